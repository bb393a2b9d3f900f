package solve

import (
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/verdict"
)

// An optimum of zero has no relative error, so the verdict measures it against a unit that the data
// suggest. A large bound can make that unit large, and the answer rough. But if some feasible X uses no
// variable that has a cost, then C•X is exactly zero, and likewise b'y for y. This file looks for such points.

// isRoughZero reports whether an answer is an optimum of zero whose gap is above tol, which the verdict has
// put down to rounding. A solve that was cut short before it could look for an exact zero does not claim it.
func (a *answer) isRoughZero(tol float64) bool {
	return a.report.Zero && max(a.report.Errors[verdict.Gap], a.report.Errors[verdict.Complementarity]) > tol
}

// Where the solution is far larger than the data suggest, as high moments are, a residual of tol may decide the whole
// optimum. A run then first nears a false one, often zero, and leaves it only as its residuals fall further.

// isNearNonzeroOptimum reports whether an iterate, in the units of its frame, is near an optimum that is far from zero.
func isNearNonzeroOptimum(p engine.Progress) bool {
	return max(p.PrimalInfeasibility, p.DualInfeasibility) <= nearTolerance &&
		math.Abs(p.Primal) >= leastNonzero && math.Abs(p.Primal-p.Dual) <= nonzeroGap*math.Abs(p.Primal)
}

// checkZero refuses an optimum of zero that may be such a false one: if another iterate has contradicted it, or
// if its residuals are not far below tol on a face, where there should be an interior. The refusal makes the run go on.
func (d *driver) checkZero(r *verdict.Report) {
	residual := max(r.Errors[verdict.PrimalResidual], r.Errors[verdict.DualResidual])
	switch {
	case !r.Zero:
	case d.sawNonzero && len(d.faces.claims) == 0:
		r.RefuseObjective(1, d.Tol)
	case d.faces.isReduced:
		r.RefuseObjective(verdict.Relative(residual/max(zeroResidualShare*d.Tol, leastZeroResidual), d.Tol), d.Tol)
	}
}

// seekExactZero replaces an optimum that is zero to within the tolerance by an exact one, if it finds one.
func (d *driver) seekExactZero(planned *plan.Candidate) {
	if !d.solved() || !d.best.report.Zero || d.problem.HasCurvedCost() {
		return
	}
	if d.best.report.Errors[verdict.Gap] == 0 || !d.best.isRoughZero(d.Tol) && planned.Seconds > quickSeconds {
		return
	}
	x, y := d.costlessX(), d.costlessY()
	found, checker := d.best.solution, d.newChecker(verdict.Hints{})
	for _, s := range []*model.Solution{{X: x, Y: y}, {X: x, Y: found.Y}, {X: found.X, Y: y}} {
		if s.X == nil || s.Y == nil {
			continue
		}
		if report := checker.Check(d.team, s); report.Accepted() {
			d.best = &answer{solution: s, report: report, method: d.best.method}
			return
		}
	}
}

// costlessX returns a feasible X that is zero on every axis with a cost, or nil.
func (d *driver) costlessX() []model.Primal {
	p, axes := d.problem, d.problem.Axes()
	hasCost := make([]bool, axes.Count())
	for k := range p.Blocks {
		for _, e := range p.Blocks[k].C {
			hasCost[axes.Of(k, e.Row)], hasCost[axes.Of(k, e.Col)] = true, true
		}
	}
	s := d.feasible(without(p, func(k int, _, i int32) bool { return hasCost[axes.Of(k, i)] }), p.B)
	if s == nil {
		return nil
	}
	x := make([]model.Primal, len(s.X))
	for k := range x {
		x[k] = primal.Restricted(d.team, s.X[k], func(i int) bool { return !hasCost[axes.Of(k, int32(i))] })
	}
	return x
}

// costlessY returns a feasible y that is zero wherever b is not, or nil.
func (d *driver) costlessY() []float64 {
	p := d.problem
	s := d.feasible(without(p, func(_ int, row, _ int32) bool { return row != model.Objective && p.B[row] != 0 }), make([]float64, len(p.B)))
	if s == nil {
		return nil
	}
	y := make([]float64, len(p.B))
	for row, b := range p.B {
		if b == 0 {
			y[row] = s.Y[row]
		}
	}
	return y
}

// without returns the blocks of p, less the coefficients for which drop holds at either of their indices.
func without(p *model.Problem, drop func(block int, row, index int32) bool) []model.Block {
	blocks := make([]model.Block, len(p.Blocks))
	for k := range blocks {
		dropEntry := func(e model.Entry) bool { return drop(k, e.Constraint, e.Row) || drop(k, e.Constraint, e.Col) }
		blocks[k] = p.Blocks[k].Without(dropEntry, func(term model.RankOne) func(int) bool {
			return func(at int) bool { return drop(k, term.Constraint, term.Index[at]) }
		})
	}
	return blocks
}

// feasible solves a problem without an objective, within the limits of this solve. It returns nil unless there is a solution.
func (d *driver) feasible(blocks []model.Block, b []float64) *model.Solution {
	settings := d.Settings
	settings.Method, settings.Noise, settings.Callback, settings.Start = engine.Auto, 0, nil, Start{}
	outcome, err := solveOnce(d.problem.With(blocks, b), settings)
	if err != nil || outcome.Status != Optimal {
		return nil
	}
	return outcome.Solution
}
