package certify

import (
	"fmt"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/verdict/proof"
)

// primalSide looks for a feasible X = VV' + margin·T². T has the roots of the typical sizes of X's diagonal.
type primalSide struct {
	*search
	correction *proof.PrimalCorrection
	equations  *equations
	squares    []float64 // the diagonal of T²
	ofMargin   []float64 // A_p•T²
	sigma      float64   // the proved least singular value of the equations, or 0
}

// newPrimalSide prepares the side for an X that is zero at the marked indices.
func (s *search) newPrimalSide(zeros []bool) *primalSide {
	root, squares := slices.Clone(s.sizes.root), slices.Clone(s.sizes.ofX)
	for i, zero := range zeros {
		if zero {
			root[i], squares[i] = 0, 0
		}
	}
	side := &primalSide{search: s, squares: squares, ofMargin: s.diagonalProducts(squares)[1:]}
	positions, sampled := s.positions(true)
	form := func() {
		side.correction = s.NewPrimalCorrection(root, positions)
		side.equations = newEquations(s.limits, "the Gram matrix of the constraints", side.correction.System)
	}
	form()
	if sampled && (slices.Contains(side.equations.diagonal, 0) || len(side.equations.dependences()) > 0) {
		positions, _ = s.positions(false) // the sample has missed what some constraint needs
		form()
	}
	if claims := side.equations.dependences(); len(claims) > 0 && s.ProveRedundant(claims) > 0 {
		form()
	}
	side.sigma = side.equations.proveRank()
	return side
}

// primal returns the side of X, which is prepared on first use.
func (s *search) primal() *primalSide {
	if s.primalSide == nil {
		zeros, _ := s.forcedZeros()
		s.primalSide = s.newPrimalSide(zeros)
	}
	return s.primalSide
}

// proveFromX offers candidates for the upper bound, or for a ray X, and tells how it went.
func (s *search) proveFromX(out *outcome) {
	if s.ray == noRay && isZero(s.B) { // X = 0 is feasible, and is optimal unless the problem is unbounded
		side := &primalSide{search: s, correction: s.NewPrimalCorrection(s.sizes.root, nil)}
		side.check(s.x.zeroed(), 0, out)
		return
	}
	if _, singular := s.forcedZeros(); singular >= 0 {
		out.obstacle = fmt.Sprintf(singularByConstraint, singular)
		return
	}
	side := s.primal()
	side.repair(s.x, 0, out)
	if s.ray == primalRay && !out.proved { // a ray is often on the boundary of the cone
		largest, zeros := slices.Max(s.sizes.x), make([]bool, len(s.Free))
		for i, x := range s.sizes.x {
			zeros[i] = x <= negligibleInRay*largest
		}
		s.newPrimalSide(zeros).repair(s.x, 0, out)
	}
	if side.sigma == 0 {
		if out.obstacle = dependentConstraints; !(dense.Sum(side.equations.diagonal) < math.MaxFloat64) {
			out.obstacle = overflow
		}
		return
	}
	price := max(dense.Dot(side.squares, s.sizes.s)/s.sizes.objective, 1) // the relative loss for a margin of 1
	s.solveAgain(out, func(loss float64) {
		margin := loss / price
		if found := s.solve(s.withPrimalMargin(margin, side.ofMargin), loss, out); found != nil {
			side.repair(s.pointOf(found.X), margin, out)
		}
	})
}

// repair moves a copy of the point onto the constraints and offers it, with a margin that is at least the given
// one, and that is raised while the check asks for more.
func (p *primalSide) repair(given point, margin float64, out *outcome) {
	x, width := point{slices.Clone(given.values), given.start}, 0
	for i := range int32(len(p.Free)) {
		if width = max(width, len(x.row(i))); p.squares[i] == 0 {
			clear(x.row(i))
		}
	}
	if p.sigma == 0 { // only a point without any residual can pass
		p.check(x, 0, out)
		return
	}
	margin = max(margin, 8*roundoff*float64(width+8)*math.Sqrt(float64(len(p.B)))/p.sigma)
	for range mostMargins {
		x = p.polished(x, margin)
		radius, err := p.check(x, margin, out)
		if err != proof.ErrCone || radius > largestMargin {
			return
		}
		margin = 4 * radius
	}
}

func (p *primalSide) check(x point, margin float64, out *outcome) (radius float64, err error) {
	bound, radius, err := p.CheckPrimal(p.candidate(x, margin), p.correction)
	out.note(bound-p.primalValue, err)
	return radius, err
}

// residual returns b - A(X) and its scaled norm.
func (p *primalSide) residual(x point, margin float64) (r []float64, norm float64) {
	r = p.products(x, x)[1:]
	for row, b := range p.B {
		r[row] = p.bWeight()*b - r[row] - margin*p.ofMargin[row]
	}
	return r, p.equations.norm(r)
}

// polished takes Gauss-Newton steps on V until the residual is well within what the margin covers, or stops falling.
func (p *primalSide) polished(x point, margin float64) point {
	r, norm := p.residual(x, margin)
	step, trial := x.zeroed(), x.zeroed()
	for count := 0; count < mostNewtonSteps && norm > margin*p.sigma/4; count++ {
		p.stepAlong(step, x, p.multipliers(step, x, r))
		before := norm
		for halvings := 0; halvings <= mostHalvings && norm == before; halvings++ {
			dense.Combine(p.team, trial.values, 1, x.values, math.Ldexp(1, -halvings), step.values)
			if trialR, trialNorm := p.residual(trial, margin); trialNorm < norm {
				x, trial, r, norm = trial, x, trialR, trialNorm
			}
		}
		if norm > 0.7*before {
			break
		}
	}
	return x
}

// stepAlong sets the step of V to T²WV/2, with W = Σ w_p A_p. A free variable moves by T⁴W. Those are the least
// changes, in the units of T, that have their effect on the constraints.
func (p *primalSide) stepAlong(step, x point, w []float64) {
	clear(step.values)
	for entries := range p.Positions() {
		sum := 0.0
		for _, e := range entries {
			if e.Constraint != proof.Objective {
				sum += w[e.Constraint] * e.Value
			}
		}
		switch i, j := entries[0].Row, entries[0].Col; {
		case sum == 0:
		case p.Free[i]:
			step.row(i)[0] = p.squares[i] * p.squares[i] * sum
		default:
			dense.Axpy(p.squares[i]*sum/2, x.row(j), step.row(i))
			if i != j {
				dense.Axpy(p.squares[j]*sum/2, x.row(i), step.row(j))
			}
		}
	}
	for _, term := range p.Terms {
		projected := x.projected(term)
		for k, i := range term.Index {
			dense.Axpy(p.squares[i]*w[term.Constraint]*term.Weight*term.Value[k]/2, projected, step.row(i))
		}
	}
}

// multipliers finds the w whose step changes A(X) by r, to first order, by preconditioned conjugate gradients.
// It overwrites step.
func (p *primalSide) multipliers(step, x point, given []float64) []float64 {
	w, r, direction := make([]float64, len(given)), slices.Clone(given), make([]float64, len(given))
	enough, previous := gradientTol*p.equations.norm(r), math.Inf(1)
	for count := 0; count < mostGradientSteps && p.equations.norm(r) > enough; count++ {
		z := slices.Clone(r)
		p.equations.solve(z)
		product := dense.Dot(r, z)
		dense.Combine(p.team, direction, 1, z, product/previous, direction)
		previous = product
		p.stepAlong(step, x, direction)
		for i := range int32(len(p.Free)) { // VV' changes by twice the symmetric product, and a free variable by once
			if !p.Free[i] {
				dense.Scale(2, step.row(i))
			}
		}
		image := p.products(step, x)[1:]
		curvature := dense.Dot(direction, image)
		if !(curvature > 0) {
			break
		}
		dense.Axpy(product/curvature, direction, w)
		dense.Axpy(-product/curvature, image, r)
	}
	return w
}
