package derivative

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// plainlyZero picks the eigenvalues of X that complementarity shows to be zero, even at an inaccurate point.
func plainlyZero(x, s float64) bool { return x < plainRatio*s || x < vanishing }

// weaklyZero also picks those that fall to zero together with S. Newton's method approaches them only linearly.
func weaklyZero(x, s float64) bool {
	return plainlyZero(x, s) || x < weakSize && x < weakRatio*math.Abs(s)
}

// finalShifts are the least that rounding and the accuracy of the point allow.
func (p *point) finalShifts() shifts {
	switch {
	case !p.isLarge():
		return denseShifts
	case p.hasRole(coupled):
		return shifts{sparseShift, coupledShift}
	}
	return shifts{sparseShift, denseShifts.dual}
}

// consistent is the relative residual up to which a system counts as solved.
func (p *problem) consistent() float64 {
	if p.isLarge() {
		return looselyConsistent
	}
	return closelyConsistent
}

// isLarge reports whether the block is a matrix that is held as a sparse one.
func (b *block) isLarge() bool { return b.kind == semidefinite && b.role != whole }

func (p *problem) isLarge() bool {
	return slices.ContainsFunc(p.blocks, func(b block) bool { return b.isLarge() })
}

// factorAbove factors K with shifts of at least the given size, and raises them until that succeeds. It returns
// nil if none does.
func (p *point) factorAbove(t *par.Team, least float64, c *Context) *factorisation {
	final := p.finalShifts()
	for shift := max(least, final.primal); shift < largestShift; shift *= shiftGrowth {
		dual := final.dual
		if !p.isLarge() {
			dual = max(dual, shift)
		}
		if f := p.factor(t, shifts{shift, dual}, c); f != nil {
			return f
		}
	}
	return nil
}

// withGuessedRanks returns the point without the faint columns of its large matrices, or nil if it has none.
func (p *point) withGuessedRanks(t *par.Team, c *Context) *point {
	v, isNarrower := slices.Clone(p.v), false
	for k := range p.blocks {
		if p.blocks[k].isLarge() {
			var dropped bool
			v[k], dropped = p.curvatures[k].withoutFaintColumns(t, v[k])
			isNarrower = isNarrower || dropped
		}
	}
	if !isNarrower {
		return nil
	}
	p = p.at(t, v, p.y)
	// Meeting the constraints again takes no conjugate gradients, and so is far cheaper than a Newton step.
	for step := 0; step < mostNewtonSteps && !p.hasRole(coupled) && largest(p.residual.u) > p.inaccuracy/2; step++ {
		f := p.factor(t, denseShifts, c)
		if f == nil {
			return nil
		}
		z, r := p.newVector(), p.newVector()
		copy(r.u, p.residual.u)
		f.solve(t, z, r)
		clear(z.u)
		p = p.movedBack(t, z)
	}
	return p
}

// polish improves a point by Newton's method. It returns the last point, or nil if that is no solution, and a
// factorisation near it, or nil.
//
// The shifts follow the residual, as in the method of Levenberg and Marquardt, which converges quadratically
// even where the solution is not unique. A factorisation is used again for as long as its steps do well.
func polish(t *par.Team, p *point, c *Context) (*point, *factorisation) {
	var f *factorisation
	step := func() *point {
		return p.movedBack(t, f.solveShifted(t, p.residual, newtonAccuracy*p.inaccuracy))
	}
	for factorisations, flops := 0, 0.0; ; {
		if p.inaccuracy <= p.goal(c.Tol, flops > patientFlops || factorisations >= mostNewtonSteps/2) {
			v, dropped := p.pruned(t, weaklyZero)
			if !dropped {
				return p, f
			}
			p, f = p.at(t, v, p.y), nil
			continue
		}
		if f != nil && !p.hasRole(approximate) {
			if next := step(); next.inaccuracy < reuseProgress*p.inaccuracy {
				p = next
				continue
			}
		}
		if factorisations++; factorisations > mostNewtonSteps || !(p.inaccuracy < hopeless) {
			return nil, nil
		}
		if v, dropped := p.pruned(t, plainlyZero); dropped || !slices.EqualFunc(v, p.v, sameWidth) {
			p = p.at(t, v, p.y)
		}
		if f = p.factorAbove(t, damping*p.inaccuracy, c); f == nil {
			return nil, nil
		}
		p, flops = step(), flops+f.flops()
	}
}

func sameWidth(a, b dense.Mat) bool { return a.Cols == b.Cols }

// goal is the residual at which Newton's method ends. A large problem may settle for one near the caller's
// tolerance: at once if the steps need conjugate gradients, and otherwise when they have become costly. Its S may have
// many eigenvalues near zero, along which the optimum is far away and each step gains little.
func (p *problem) goal(tol float64, isCostly bool) float64 {
	switch {
	case p.hasRole(approximate):
		return max(polished, iterativeGoal*tol)
	case p.isLarge() && isCostly:
		return max(polished, costlyGoal*tol)
	}
	return polished
}
