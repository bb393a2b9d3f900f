package solve

import (
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/verdict"
)

// isRoughZero reports whether an answer is an optimum of zero whose gap the verdict has put down to
// rounding. That is not claimed by a solve that was cut short before it could sharpen it.
func (a *answer) isRoughZero(tol float64) bool {
	return a.report.Zero && max(a.report.Errors[4], a.report.Errors[5]) > tol
}

// sharpenZero improves on an optimum of zero, if its gap is above tol or the problem is small. The unit
// of such an optimum may come from a large bound which does not matter. If some feasible X uses no variable
// that has a cost, then C•X is exactly zero, and likewise for y. Each is a problem without an objective.
func (d *driver) sharpenZero(planned *plan.Candidate) {
	const quick = 0.05 // seconds
	if !d.solved() || !d.best.report.Zero || d.problem.HasCurvedCost() {
		return
	}
	if d.best.report.Errors[4] == 0 || !d.best.isRoughZero(d.Tol) && planned.Seconds > quick {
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
		x[k] = restricted(d.team, s.X[k], func(i int) bool { return !hasCost[axes.Of(k, int32(i))] })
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
	blocks := slices.Clone(p.Blocks)
	for k := range blocks {
		b := &blocks[k]
		goes := func(e model.Entry) bool { return drop(k, e.Constraint, e.Row) || drop(k, e.Constraint, e.Col) }
		b.C, b.A, b.RankOnes = slices.DeleteFunc(slices.Clone(b.C), goes), slices.DeleteFunc(slices.Clone(b.A), goes), nil
		for _, term := range p.Blocks[k].RankOnes {
			rest := model.RankOne{Constraint: term.Constraint, Weight: term.Weight}
			for l, i := range term.Index {
				if !drop(k, term.Constraint, i) {
					rest.Index, rest.Value = append(rest.Index, i), append(rest.Value, term.Value[l])
				}
			}
			if len(rest.Index) > 0 {
				b.RankOnes = append(b.RankOnes, rest)
			}
		}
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
