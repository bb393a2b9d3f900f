package entropy

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Violation bounds how far v is outside the cone. Adding that multiple of the barrier's centre, which is
// scaled so that its largest entry is 1, brings v inside. The bound is at most twice the least such multiple.
func (c *Cone) Violation(t *par.Team, v []float64) float64 {
	size, b := dense.MaxAbs(v), c.NewBarrier()
	if !(size <= math.MaxFloat64) {
		return math.Inf(1)
	}
	point, centre, moved := scaledBy(v, size), make([]float64, len(v)), make([]float64, len(v))
	if size == 0 || b.MoveTo(t, point) {
		return 0
	}
	b.Centre(t, centre)
	centre = scaledBy(centre, dense.MaxAbs(centre))
	isInside := func(shift float64) bool {
		dense.Combine(t, moved, 1, point, shift, centre)
		return b.MoveTo(t, moved)
	}
	outside, inside := negligibleShift, ampleShift
	switch {
	case isInside(outside):
		return 0
	case !isInside(inside):
		return math.Inf(1)
	}
	for inside > 2*outside {
		if middle := math.Sqrt(inside * outside); isInside(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return inside * size
}

func scaledBy(v []float64, size float64) []float64 {
	scaled := slices.Clone(v)
	for k := range scaled {
		scaled[k] /= size
	}
	return scaled
}

// DualViolation bounds how far d = (τ, V) is outside the dual cone: adding that much to τ, or to the diagonal of V,
// brings it inside. near is a guess at the vector of the cone that is complementary to d, or nil. It only saves time.
//
// The dual cone has no formula. But f is convex and homogeneous, so f(v) ≥ ∇f(w)•v for every v and w. Hence
// τt + V•v ≥ (V + τ∇f(w))•v on the cone, and any w that makes V + τ∇f(w) semidefinite proves that d is in the
// dual. Such a w is called a witness. The result always comes from the least eigenvalue at some w, so a
// search that fails can make it too large, but never too small.
func (c *Cone) DualViolation(t *par.Team, d, near []float64) float64 {
	size := dense.MaxAbs(d)
	switch {
	case !(size <= math.MaxFloat64):
		return math.Inf(1)
	case size == 0:
		return 0
	}
	s := witnessSearch{curvature: curvature{function: newFunction(c)}, team: t, d: scaledBy(d, size)}
	s.d[0] = max(s.d[0], 0)
	if near == nil || !s.startAt(slices.Clone(near)) && !s.startAt(c.lifted(near)) {
		identity := make([]float64, len(d))
		c.addIdentity(identity, 1)
		if !s.startAt(identity) {
			return math.Inf(1)
		}
	}
	return max(0, -d[0], size*s.leastShift())
}

// lifted moves a guess that lies just outside the definite matrices into them.
func (c *Cone) lifted(near []float64) []float64 {
	w := slices.Clone(near)
	c.addIdentity(w, guessMargin*dense.MaxAbs(near[1:]))
	return w
}

// witnessSearch follows the minimisers of V•w + τ·f(w) - μ·log det w over tr w = 1, as μ falls to zero. At each,
// V + τ∇f(w) = μ·w⁻¹ + λI, and -λ tends to the least shift that brings V into the dual cone.
type witnessSearch struct {
	curvature
	team *par.Team
	d, w []float64
}

// startAt takes over a vector as the first w, and reports whether its matrices are definite.
func (s *witnessSearch) startAt(w []float64) bool {
	identity := make([]float64, len(w))
	s.addIdentity(identity, 1)
	w[0] = 0
	trace := dense.Dot(identity, w)
	s.w = scaledBy(w, trace)
	return trace > 0 && s.moveTo(s.team, s.w)
}

// linear is V•w + τ·f(w), for the w that the function is at. No shift below minus this is enough.
func (s *witnessSearch) linear(w []float64) float64 { return dense.Dot(s.d, w) + s.d[0]*s.value }

// slack returns V + τ∇f(w) in the scratch.
func (s *witnessSearch) slack() pair {
	p := s.enter(s.team, s.d, asCoefficients)
	p.add(s.d[0], s.gradient)
	return p
}

// shift is minus the least eigenvalue of the slack.
func (s *witnessSearch) shift(spectra *[2]spectrum) float64 {
	defer s.team.Scratch().Release(s.team.Scratch().Mark())
	p, shift := s.slack(), math.Inf(-1)
	for k, m := range [2]matrix{p.x, p.y} {
		if m.rows > 0 {
			if !spectra[k].decompose(s.team, m) {
				return math.Inf(1)
			}
			shift = max(shift, -spectra[k].values[0])
		}
	}
	return shift
}

// leastShift returns the least shift of any w on the way. It stops at a witness, or near the lower bound.
func (s *witnessSearch) leastShift() float64 {
	spectra := &[2]spectrum{newSpectrum(s.order, s.hermitian), newSpectrum(s.orderOfY, s.hermitian)}
	upper, lower := s.shift(spectra), -s.linear(s.w)
	// On the path, upper - lower is of the order of μ times the degree. Near it, that is the square of this error.
	gap := upper - lower
	mu := max(math.Abs(lower), gap*min(gap, 1)) / float64(s.Degree())
	inHessian := mu
	for step := 0; step < mostWitnessSteps && s.d[0] > 0 && upper > max(2*lower, negligibleShift) && mu > leastWitnessMu; step++ {
		decrement, ok := s.step(mu, inHessian)
		if !ok {
			break
		}
		upper, lower = min(upper, s.shift(spectra)), max(lower, -s.linear(s.w))
		if inHessian = mu; decrement < centredDecrement {
			mu *= witnessReduction
		}
	}
	return upper
}

// step takes a damped Newton step towards the minimiser for mu, and returns its decrement. Just after μ has
// fallen, the Hessian is that of the earlier μ, which makes the step the tangent of the path.
func (s *witnessSearch) step(mu, inHessian float64) (decrement float64, ok bool) {
	const armijo = 0.01
	t, tau := s.team, s.d[0]
	defer t.Scratch().Release(t.Scratch().Mark())
	s.prepareSecond(t)
	if !s.factorAt(t, inHessian/tau) {
		return 0, false
	}
	gradient, direction, identity, ofTrace := s.slack(), s.tempPair(t), s.tempPair(t), s.tempPair(t)
	s.addInverses(gradient, -mu)
	identity.zero()
	s.eachVariable(identity, identity, func(_ *spectrum, m, _ matrix) { m.addToDiagonal(1) })
	gradient.add(float64(s.Degree()-1)*mu-s.linear(s.w), identity) // takes off about λI, which would only cancel later
	direction.zero()
	direction.add(-1/tau, gradient)
	s.solve(t, direction)
	ofTrace.zero()
	ofTrace.add(1, identity)
	s.solve(t, ofTrace)
	direction.add(-identity.dot(direction)/identity.dot(ofTrace), ofTrace)

	fall, before := -gradient.dot(direction), s.linear(s.w)-mu*s.logDet()
	decrement = math.Sqrt(max(fall, 0) / inHessian)
	change, trial := t.Scratch().Zeros(len(s.w)), t.Scratch().Take(len(s.w))
	s.leave(t, change, asEntries, direction)
	for length := 1.0; length > leastWitnessStep && !t.Stopped(); length /= 2 {
		dense.Combine(t, trial, 1, s.w, length, change)
		// A step within the Dikin ellipsoid always lowers the function, even if rounding hides that.
		if s.moveTo(t, trial) && (length*decrement < 0.5 || s.linear(trial)-mu*s.logDet() <= before-armijo*length*fall) {
			copy(s.w, trial)
			return decrement, true
		}
	}
	return 0, false
}
