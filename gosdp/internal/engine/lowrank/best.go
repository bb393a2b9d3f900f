package lowrank

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// snapshot is the best point so far.
type snapshot struct {
	error float64
	v     dense.Mat
	// shared says that v is the sweeper's own factor, and no copy. The sweeps only descend, so their
	// latest point serves as the best, and its groups are feasible even if a round is interrupted.
	shared        bool
	axes          axes
	y             []float64
	sideResiduals []float64
	// accepted is the answer that the judge accepted, if its X was built in the storage of v.
	accepted *model.Solution
}

// keepIfBest records a point if it is the best so far. Its y gets the shift that S is estimated to need.
func (s *solver) keepIfBest(x *point, a assessment, relativeError float64) {
	if relativeError < s.best.error || s.bySweeps() {
		s.best.error = relativeError
		s.setBest(x, a, s.dualAt(x, a, s.safetyFactor*a.indefiniteness))
	}
}

// setBest makes x, with the multipliers y, the best point.
func (s *solver) setBest(x *point, a assessment, y []float64) {
	best := &s.best
	best.axes, best.y, best.sideResiduals = a.axes, y, append(best.sideResiduals[:0], x.side.residual...)
	if s.bySweeps() {
		best.v, best.shared = s.view(x.v), true
		return
	}
	if best.shared || best.v.Cols != s.width {
		best.v, best.shared = s.view(s.newFactor()), false
	}
	copy(best.v.Data, x.v)
}

// Best implements engine.Solver.
func (s *solver) Best() *model.Solution {
	switch {
	case s.best.accepted != nil:
		return s.best.accepted
	case s.best.y == nil: // stopped in the first round
		zeros := make([]float64, len(s.form.B))
		return &model.Solution{X: s.form.UndoPrimal(dense.NewMat(s.n, 1), zeros), Y: zeros}
	}
	v := dense.NewMat(s.n, s.best.v.Cols)
	v.Copy(s.best.v)
	return s.solutionIn(v)
}

// offer makes x, with the multipliers y, the best point, and shows it to the judge. A copy of the factor would
// add half to the memory of the sweeps, so they give x's own factor away, and rebuild it after a refusal.
func (s *solver) offer(x *point, a assessment, y []float64, judge func(*model.Solution) engine.Verdict) engine.Verdict {
	s.setBest(x, a, y)
	sweeps, bySweeps := s.stepper.(*sweeper)
	if !bySweeps {
		return judge(s.Best())
	}
	solution := s.solutionIn(s.best.v)
	verdict := judge(solution)
	if verdict.Accepted {
		s.best.accepted = solution
		return verdict
	}
	x.v = s.newFactor()
	sweeps.smooth(x)
	s.best.v = s.view(x.v)
	return verdict
}

// solutionIn returns the best point as a solution of the problem. v must hold the best factor, and is overwritten.
func (s *solver) solutionIn(v dense.Mat) *model.Solution {
	residuals := s.bestResiduals()
	gatherRows(v, s.position)
	// After a stop or a change of width, the axes may belong to an earlier factor.
	if !s.team.Stopped() && s.best.axes.vectors.Cols == v.Cols {
		v = s.onPrincipalAxes(v)
	}
	return &model.Solution{X: s.form.UndoPrimal(v, residuals), Y: s.form.UndoDual(slices.Clone(s.best.y))}
}

// gatherRows moves row from[i] to row i, in place, along the cycles of that permutation.
func gatherRows(v dense.Mat, from []int32) {
	filled, saved := make([]bool, v.Rows), make([]float64, v.Cols)
	for first := range v.Rows {
		if filled[first] {
			continue
		}
		copy(saved, v.Row(first))
		i := first
		for ; int(from[i]) != first; i = int(from[i]) {
			copy(v.Row(i), v.Row(int(from[i])))
			filled[i] = true
		}
		copy(v.Row(i), saved)
		filled[i] = true
	}
}

// onPrincipalAxes rotates the best factor to its principal axes in place, and drops the negligible columns.
func (s *solver) onPrincipalAxes(v dense.Mat) dense.Mat {
	best, team := &s.best, par.Serial()
	rank := max(best.axes.above(negligibleColumn*min(s.tol, best.error)*s.meanSquare()), 1)
	axes, room := best.axes.leading(team, rank), dense.NewMat(batchRows, v.Cols)
	rotated := dense.View(v.Data[:s.n*rank], s.n, rank)
	for first := 0; first < s.n; first += batchRows {
		rows := room.Sub(0, 0, min(batchRows, s.n-first), v.Cols)
		rows.Copy(v.Sub(first, 0, rows.Rows, v.Cols))
		dense.Mul(team, 1, rows, axes, 0, rotated.Sub(first, 0, rows.Rows, rank))
	}
	return rotated
}

// bestResiduals returns A_p•VV' - b_p at the best point. Only balls and side constraints can have a residual.
func (s *solver) bestResiduals() []float64 {
	residuals, width := make([]float64, len(s.form.B)), s.best.v.Cols
	for _, b := range s.batches {
		for k := 0; k < b.count && b.kind == normal.Ball; k++ {
			rows := b.ofRows(s.best.v.Data, width)[k*b.size*width:][:b.size*width]
			p := s.groups[b.group+k].Constraint
			residuals[p] = s.form.B[p] * min(dense.Dot(rows, rows)-1, 0)
		}
	}
	for k, r := range s.best.sideResiduals {
		residuals[s.side.constraints[k].number] = r
	}
	return residuals
}
