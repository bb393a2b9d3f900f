package derivative

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// conjugateGradients improves x as a solution of M·x = b, given the residual r = b - M·x, which it overwrites. It
// stops when no entry of r is above the target, or at a direction without positive curvature.
func conjugateGradients(t *par.Team, x, r []float64, target float64, mul, precondition func(out, in []float64)) {
	z, p, mp := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	rz, isAboveTarget := 1.0, func(value float64) bool { return math.Abs(value) > target }
	for range mostGradientSteps {
		if t.Stopped() {
			panic(ErrStopped)
		}
		precondition(z, r)
		before := rz
		if rz = dense.SharedDot(t, r, z); !(rz > 0) || !slices.ContainsFunc(r, isAboveTarget) {
			return
		}
		dense.Combine(t, p, 1, z, rz/before, p)
		mul(mp, p)
		curvature := dense.SharedDot(t, p, mp)
		if !(curvature > 0) {
			return
		}
		dense.Combine(t, x, 1, x, rz/curvature, p)
		dense.Combine(t, r, 1, r, -rz/curvature, mp)
	}
}

// solveShifted solves with [[H + δI, J'], [J, -εI]], to a residual of about the target.
//
// If a block is approximate, the factored matrix differs from that only in H. Its first solve meets the second block
// row. Conjugate gradients then move W within the null space of J, onto which the factored matrix projects (Gould,
// Hribar and Nocedal, 2001). That ignores ε, which the caller's refinement makes up for.
func (f *factorisation) solveShifted(t *par.Team, r vector, target float64) vector {
	z, rest := f.newVector(), f.view(slices.Clone(r.all))
	f.solve(t, z, rest)
	if !f.hasRole(approximate) {
		return z
	}
	top, u, none := len(z.all)-len(z.u), make([]float64, len(z.u)), make([]float64, len(z.u))
	mul := func(out, in []float64) {
		product, factor := f.view(out), f.view(in)
		for k := range f.curvatures {
			f.curvatures[k].mul(t, product.w[k], factor.w[k], f.shifts.primal)
		}
	}
	project := func(out, in []float64) {
		f.solve(t, vector{w: f.view(out).w, u: u}, vector{w: f.view(in).w, u: none})
		dense.Axpy(1, u, z.u)
	}
	product := make([]float64, top)
	mul(product, z.all[:top])
	dense.Axpy(-1, product, rest.all[:top])
	conjugateGradients(t, z.all[:top], rest.all[:top], target, mul, project)
	return z
}

// refine solves K·z = r by iterative refinement, with the factorisation of this point or of a nearby one. It stops
// at the target, or when a step leaves more than the share progress of the residual. It returns that residual too.
//
// Each step multiplies the error along an eigenvector of K by about shift/(shift + |λ|). So what is left of the
// residual is its part in the null space of K.
func (p *point) refine(t *par.Team, f *factorisation, r vector, target, progress float64) (z, rest vector) {
	z, rest = p.newVector(), p.view(slices.Clone(r.all))
	size := largest(rest.all)
	for step := 0; step < mostRefinements && size > target; step++ {
		next, left := f.solveShifted(t, rest, max(target/2, innerAccuracy*size)), p.newVector()
		dense.Axpy(1, z.all, next.all)
		p.mul(t, left, next)
		dense.Combine(t, left.all, 1, r.all, -1, left.all)
		if t.Stopped() {
			panic(ErrStopped)
		}
		// The first step may raise the largest entry, since it moves the error from one block row to the other.
		after := largest(left.all)
		if math.IsNaN(after) || step > 0 && after >= size {
			break
		}
		z, rest = next, left
		if step > 0 && after > progress*size {
			break
		}
		size = after
	}
	return z, rest
}
