package facial

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/entry"
)

// Three constraints may fix X_ii = a, X_jj = b and X_ij = ±√(ab), as when two points must be in the same
// cluster or on the same side of a cut. That minor of order two is singular. So v'Xv = 0 for v = e_i/√a ∓
// e_j/√b, and X lies on a face, although no single constraint exposes it.

// minor is such a triple of constraints. Σ weight[k]·A_rows[k] is the term vv'.
type minor struct {
	block  int
	rows   [3]int32 // that fix X_ij, X_ii and X_jj
	weight [3]float64
	term   model.RankOne
}

// HasSingularMinors reports whether the constraints fix any singular minor of order two.
func HasSingularMinors(p *model.Problem) bool { return len(singularMinors(p)) > 0 }

// ReduceMinors is Reduce for a problem whose rows fix singular minors of order two. It returns nil if they fix none.
func ReduceMinors(team *par.Team, p *model.Problem, tol float64) *rewrite.Step {
	minors := singularMinors(p)
	if len(minors) == 0 {
		return nil
	}
	exposed := expose(p, minors)
	reduced := Reduce(team, exposed.Problem, tol)
	if reduced == nil {
		return nil
	}
	chain := rewrite.Chain{exposed, reduced, widenSlack(reduced.Problem, fixedDiagonal(p, minors), tol)}
	return &rewrite.Step{Name: reduced.Name, Problem: reduced.Problem, Undo: chain.Undo}
}

// fixedDiagonal lists the entries of the rows that fix some X_ii > 0, in the blocks of the minors.
func fixedDiagonal(p *model.Problem, minors []minor) (entries []model.Entry) {
	summands := entry.CountSummands(p)
	for k, each := range minors {
		if k > 0 && each.block == minors[k-1].block {
			continue
		}
		for _, e := range p.Blocks[each.block].A {
			if e.Row == e.Col && summands[e.Constraint] == 1 && p.B[e.Constraint]/e.Value > 0 {
				entries = append(entries, e)
			}
		}
	}
	return entries
}

// widenSlack returns a step that leaves the problem as it is, and whose Undo makes S more definite on the
// face.
//
// The multipliers of the minors grow as the reciprocal of the least eigenvalue of S on the face, and their
// rounding errors soon exceed that eigenvalue. So Undo adds a constant to the diagonal of S wherever the
// diagonal of X is fixed. That lowers b'y by the constant times the fixed trace, which is kept to a share of
// the gap that tol allows.
func widenSlack(p *model.Problem, diagonal []model.Entry, tol float64) *rewrite.Step {
	trace := 0.0
	for _, e := range diagonal {
		trace += p.B[e.Constraint] / e.Value
	}
	undo := rewrite.UndoInY(func(y []float64, claim model.Claim) {
		if claim != model.Point {
			return
		}
		rise := shareOfGap * tol * math.Abs(dense.Dot(p.B, y)+p.Offset) / trace
		for _, e := range diagonal {
			y[e.Constraint] -= rise / e.Value
		}
	})
	return &rewrite.Step{Problem: p, Undo: undo}
}

func singularMinors(p *model.Problem) (minors []minor) {
	var summands []int32
	for k := range p.Blocks {
		b := &p.Blocks[k]
		if b.Cone != model.PSD || b.LogDet != 0 {
			continue
		}
		if summands == nil {
			summands = entry.CountSummands(p)
		}
		fixes := func(e model.Entry) bool { return summands[e.Constraint] == 1 && p.B[e.Constraint] != 0 }
		var diagonal []model.Entry
		for _, e := range b.A {
			if e.Row != e.Col || !fixes(e) {
				continue
			}
			if diagonal == nil {
				diagonal = make([]model.Entry, b.Size)
			}
			diagonal[e.Row] = e
		}
		if diagonal == nil {
			continue
		}
		for _, e := range b.A {
			first, second := diagonal[e.Row], diagonal[e.Col]
			if e.Row == e.Col || !fixes(e) || first.Value == 0 || second.Value == 0 {
				continue
			}
			u, v := math.Sqrt(first.Value/p.B[first.Constraint]), math.Sqrt(second.Value/p.B[second.Constraint])
			correlation := u * v * p.B[e.Constraint] / (2 * e.Value)
			if math.Abs(math.Abs(correlation)-1) <= singularCorrelation {
				v = -math.Copysign(v, correlation)
				minors = append(minors, minor{
					block:  k,
					rows:   [3]int32{e.Constraint, first.Constraint, second.Constraint},
					weight: [3]float64{u * v / e.Value, 1 / p.B[first.Constraint], 1 / p.B[second.Constraint]},
					term:   model.RankOne{Constraint: e.Constraint, Weight: 1, Index: []int32{e.Row, e.Col}, Value: []float64{u, v}},
				})
			}
		}
	}
	return minors
}

// expose replaces the row of each X_ij by v'Xv = 0.
func expose(p *model.Problem, minors []minor) *rewrite.Step {
	blocks, b := slices.Clone(p.Blocks), slices.Clone(p.B)
	replaced, terms := make([]bool, len(b)), make([][]model.RankOne, len(blocks))
	for _, each := range minors {
		b[each.rows[0]], replaced[each.rows[0]] = 0, true
		terms[each.block] = append(terms[each.block], each.term)
	}
	for k := range blocks {
		if len(terms[k]) == 0 {
			continue
		}
		block := &blocks[k]
		block.A = slices.DeleteFunc(slices.Clone(block.A), func(e model.Entry) bool { return replaced[e.Constraint] })
		block.RankOnes = slices.Concat(block.RankOnes, terms[k])
		slices.SortStableFunc(block.RankOnes, func(s, t model.RankOne) int { return cmp.Compare(s.Constraint, t.Constraint) })
	}
	undo := rewrite.UndoInY(func(y []float64, _ model.Claim) {
		// The multipliers of the minors are huge. Summing them in double-double rounds each y only once.
		added := make([]wide.Number, len(y))
		for _, each := range minors {
			for k, row := range each.rows {
				added[row] = wide.DoubleDouble.MulAdd(added[row], wide.Of(each.weight[k]), wide.Of(y[each.rows[0]]))
			}
		}
		for row, sum := range added {
			if replaced[row] {
				y[row] = 0
			}
			y[row] += sum[0]
		}
	})
	return &rewrite.Step{Problem: p.With(blocks, b), Undo: undo}
}
