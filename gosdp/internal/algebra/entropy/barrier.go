package entropy

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Barrier is F = -log ψ - log det X - log det Y at one point, where ψ = t - f. With a = ∇ψ/ψ = (1, -∇f)/ψ,
//
//	-∇F = a + (0, X⁻¹, Y⁻¹),    ∇²F = aa' + M/ψ,
//
// where M is the matrix of type curvature, which does not involve t. No formula is known for the conjugate of F.
type Barrier struct {
	curvature
	psi float64
}

// NewBarrier returns a barrier that is at no point yet.
func (c *Cone) NewBarrier() *Barrier { return &Barrier{curvature: curvature{function: newFunction(c)}} }

// Centre writes the point with X = I, Y = I and ψ = 1, and moves there.
func (b *Barrier) Centre(t *par.Team, out []float64) {
	clear(out)
	b.addIdentity(out, 1)
	b.moveTo(t, out)
	out[0], b.psi = b.value+1, 1
}

// MoveTo goes to a point, and reports whether it is inside the cone. If not, the barrier is at no point.
func (b *Barrier) MoveTo(t *par.Team, v []float64) bool {
	if !b.moveTo(t, v) {
		return false
	}
	b.psi = v[0] - b.value
	return b.psi > 0 && b.psi <= math.MaxFloat64
}

// MinusGradient writes -∇F.
func (b *Barrier) MinusGradient(t *par.Team, out []float64) {
	defer t.Scratch().Release(t.Scratch().Mark())
	p := b.tempPair(t)
	p.zero()
	b.addInverses(p, 1)
	b.leaveWithSlope(t, out, p, 1)
}

// leaveWithSlope writes p plus a multiple of a, as a vector of the dual cone.
func (b *Barrier) leaveWithSlope(t *par.Team, out []float64, p pair, multiple float64) {
	out[0] = multiple / b.psi
	p.add(-out[0], b.gradient)
	b.leave(t, out, asCoefficients, p)
}

// LeastDualNorm is a lower bound on √(d'(∇²F)⁻¹d), the part that ψ contributes. It needs no Factor.
func (b *Barrier) LeastDualNorm(d []float64) float64 { return math.Abs(b.psi * d[0]) }

// Factor prepares the methods below, which may then be called concurrently. It reports whether it could.
func (b *Barrier) Factor(t *par.Team) bool {
	b.prepareSecond(t)
	return b.factorAt(t, b.psi)
}

// Hessian sets out = ∇²F·u.
func (b *Barrier) Hessian(t *par.Team, out, u []float64) {
	defer t.Scratch().Release(t.Scratch().Mark())
	h, p := b.enter(t, u, asEntries), b.tempPair(t)
	p.zero()
	b.addSecond(t, p, 1/b.psi, h)
	b.addSecondOfLogDet(t, p, 1, h)
	b.leaveWithSlope(t, out, p, (u[0]-b.gradient.dot(h))/b.psi)
}

// Solve sets out = (∇²F)⁻¹·d. The equation of t gives a'·out = ψ·d_t, which leaves a system in M for the matrices.
func (b *Barrier) Solve(t *par.Team, out, d []float64) {
	defer t.Scratch().Release(t.Scratch().Mark())
	r := b.enter(t, d, asCoefficients)
	r.add(d[0], b.gradient)
	b.solve(t, r)
	out[0] = b.psi*d[0] + b.gradient.dot(r)
	b.leave(t, out, asEntries, r)
	dense.Scale(b.psi, out)
}

// Third writes ∇³F[u, u]. With σ = a'u and the derivatives of f along u, that is
//
//	-(2σ² + u'f₂/ψ)·a + (f₃ - 2σ·f₂)/ψ + the third derivative of the log det terms.
func (b *Barrier) Third(t *par.Team, out, u []float64) {
	defer t.Scratch().Release(t.Scratch().Mark())
	h, second, p := b.enter(t, u, asEntries), b.tempPair(t), b.tempPair(t)
	sigma := (u[0] - b.gradient.dot(h)) / b.psi
	second.zero()
	b.addSecond(t, second, 1/b.psi, h)
	p.zero()
	p.add(-2*sigma, second)
	b.addThird(t, p, 1/b.psi, h)
	b.eachVariable(p, h, func(s *spectrum, out, h matrix) { s.addThirdOfLogDet(t, out, h) })
	b.leaveWithSlope(t, out, p, -2*sigma*sigma-second.dot(h))
}
