package prune

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// Pad maps a point or a certificate of the reduced problem to the original one, with zeros for what was removed. That is
// all that the variable needs which the faces confine. The other one, call it M, is then semidefinite only on the indices that were kept.
func (r *Reduced) Pad(team *par.Team, s *model.Solution) *model.Solution {
	out := &model.Solution{Claim: s.Claim, Y: s.Y}
	if s.X != nil {
		out.X = r.primals(team, r.padded(team, s.X))
	}
	return out
}

// Lift is Pad, but also brings M into its cone, to within slack·I. It returns nil if that takes numbers that overflow.
//
// It goes from the last face to the first. Let M be definite on the indices K that a face keeps, and let it remove D. M is then
// definite on both if the Schur complement M_DD - M_DK·M_KK⁻¹·M_KD is. Three changes achieve that, none of which alters
// M_KK, the constraints or the objective:
//
//  1. M_KD is changed to minimise the trace of M_DK·M_KK⁻¹·M_KD.
//  2. M_DD is brought near that product, and a little above it.
//  3. A multiple of the exposing matrix makes up what is still missing.
//
// The last would do alone. But M_KK is nearly singular at an optimum, so each multiple would be about the square of the one
// before, over a tiny eigenvalue. Where the optimum of M is not attained, that growth cannot be avoided.
func (r *Reduced) Lift(team *par.Team, s *model.Solution, slack float64) *model.Solution {
	l := &lifting{Reduced: r, team: team, weight: rewrite.ConstantWeight(s.Claim)}
	switch {
	case r.side == OfX && s.Y != nil:
		l.y = slices.Clone(s.Y)
		l.rebuildS()
	case r.side == OfS && s.X != nil:
		l.m = r.padded(team, s.X)
	default:
		return r.Pad(team, s)
	}
	l.findShifts(slack)
	l.addShifts()
	for l.face = len(r.exposing); l.face > 0; l.face-- {
		l.shrinkColumns()
		l.fitCorners()
		if !l.addExposing() {
			return nil
		}
	}
	if r.side == OfS {
		return &model.Solution{Claim: s.Claim, X: r.primals(team, l.m), Y: s.Y}
	}
	return r.Pad(team, &model.Solution{Claim: s.Claim, X: s.X, Y: l.y})
}

// lifting is the state of a Lift.
type lifting struct {
	*Reduced
	team *par.Team
	face int // the number of the current one
	// m holds all entries of each block of M, with the shifts on the diagonal of the indices that stay.
	m      [][]float64
	shifts [][]float64
	// On a face of X, M is weight·C - Σ y_p A_p.
	y      []float64
	weight float64
}

// move adds t times a solution of the system of directions.
func (l *lifting) move(t float64, direction []float64) {
	if l.side == OfX {
		dense.Axpy(t, direction[len(l.coordinates):], l.y)
		l.rebuildS()
		l.addShifts()
		return
	}
	for k, c := range l.coordinates {
		addAt(&l.problem.Blocks[c.block], l.m[c.block], c.row, c.col, t*direction[k])
	}
}

func (l *lifting) rebuildS() {
	l.m = l.zeros()
	for k, values := range l.m {
		b := &l.problem.Blocks[k]
		for _, e := range b.C {
			addAt(b, values, e.Row, e.Col, l.weight*e.Value)
		}
		for _, e := range b.A {
			addAt(b, values, e.Row, e.Col, -l.y[e.Constraint]*e.Value)
		}
		for _, term := range b.RankOnes {
			for e := range term.Entries() {
				addAt(b, values, e.Row, e.Col, -l.y[e.Constraint]*e.Value)
			}
		}
	}
}

// part copies some rows and columns of block k of M, which must be a matrix.
func (l *lifting) part(k int, rows, cols []int32) dense.Mat {
	out, n := dense.NewMat(len(rows), len(cols)), l.problem.Blocks[k].Size
	for i, row := range rows {
		for j, col := range cols {
			out.Row(i)[j] = l.m[k][int(row)*n+int(col)]
		}
	}
	return out
}

// sizeOf is the largest entry of a contiguous matrix, or one if it has none.
func sizeOf(m dense.Mat) float64 { return cmp.Or(dense.MaxAbs(m.Data), 1) }

// findShifts finds by how much the diagonal of M must be raised to be definite on the indices that stay, beyond
// rounding. A run may leave it singular there, or just outside its cone. Each shift is at least the slack.
func (l *lifting) findShifts(slack float64) {
	l.shifts = make([][]float64, len(l.m))
	for k := range l.m {
		b, kept := &l.problem.Blocks[k], l.indices(k, stays)
		if b.Cone != model.PSD || len(kept) == 0 || len(kept) == b.Size {
			continue
		}
		part, shifts := l.part(k, kept, kept), make([]float64, len(kept))
		// The entries may span many orders of magnitude. So what rounding needs is a share of each, and only the rest is uniform.
		suffices := func(share, uniform float64) bool {
			trial := l.part(k, kept, kept)
			for i := range kept {
				rounding := roundingMargin * math.Abs(part.At(i, i))
				shifts[i] = share*rounding + uniform
				trial.Row(i)[i] += shifts[i]/safetyFactor - rounding
			}
			return dense.Cholesky(l.team, trial)
		}
		size := sizeOf(part)
		if !suffices(0, slack) {
			for uniform := slack; !suffices(roundingShares, uniform) && uniform < size && !l.team.Stopped(); {
				uniform = max(shiftGrowth*uniform, leastShift*min(size, 1))
			}
		}
		l.shifts[k] = shifts
	}
}

func (l *lifting) addShifts() {
	for k, shifts := range l.shifts {
		for n, i := range l.indices(k, stays)[:len(shifts)] {
			addAt(&l.problem.Blocks[k], l.m[k], i, i, shifts[n])
		}
	}
}
