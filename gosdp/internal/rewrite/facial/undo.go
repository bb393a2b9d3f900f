package facial

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/model/psd"
	"gosdp/gosdp/internal/model/slack"
	"gosdp/gosdp/internal/rewrite/position"
)

// undo takes a solution that has R in the place of each restricted X.
func (f *face) undo(team *par.Team, s *model.Solution) *model.Solution {
	out := &model.Solution{Claim: s.Claim}
	switch s.Claim {
	case model.PrimalInfeasible:
		out.Y = f.multipliers(team, s.Y, 0, dense.Dot(f.from.B, s.Y))
	case model.DualInfeasible:
		out.X = inBases(s.X, f.bases)
	default:
		out.X, out.Y = inBases(s.X, f.bases), f.multipliers(team, s.Y, 1, f.scaleOfSlack(team, s))
	}
	return out
}

// scaleOfSlack returns the scale to which the violation of S is relative, at a point. That is 1 + max|C|, as
// in the DIMACS error, unless tr X is so large that such a violation would move the objective by more than it
// may.
func (f *face) scaleOfSlack(team *par.Team, s *model.Solution) float64 {
	trace := 0.0
	for k, basis := range f.bases {
		if basis != nil {
			for _, value := range primal.Diagonal(team, s.X[k]) {
				trace += value
			}
		}
	}
	usual := 1 + f.from.LargestCost()
	if !(trace > 0) {
		return usual
	}
	objective := math.Abs(dense.Dot(f.from.B, s.Y) + f.from.Offset)
	return max(min(usual, objectiveRoom*objective/trace), leastSlackScale*usual)
}

// inBases returns X with V R V' in the place of each R that has a basis V.
func inBases(reduced []model.Primal, bases []*psd.Basis) []model.Primal {
	x := slices.Clone(reduced)
	for k := range x {
		switch {
		case bases[k] == nil:
		case x[k].Matrix.Size() == 0:
			x[k].Matrix = psd.Zero(len(bases[k].Start) - 1)
		default:
			x[k].Matrix = x[k].Matrix.Congruence(bases[k])
		}
	}
	return x
}

// multipliers sets the y of the rows that expose the face, so that S = weight·C - Σ y_p A_p is within
// tolerance·scale of its cone. Those rows have b_p = 0, so they can add as much to S as it needs without
// changing b'y.
func (f *face) multipliers(team *par.Team, reduced []float64, weight, scale float64) []float64 {
	y := slices.Clone(reduced)
	for p := range y {
		if f.scale[p] != 0 {
			y[p] = 0
		}
	}
	var slacks []*slack.Matrix // of the restricted PSD blocks
	for k, basis := range f.bases {
		if b := &f.from.Blocks[k]; basis != nil {
			slacks = append(slacks, slack.New(team, b, nil))
		} else if b.Cone.Properties().Separable {
			f.liftScalars(b, weight, y)
		}
	}
	shift := f.tolerance * scale
	if len(slacks) == 0 || !(shift > 0) || team.Stopped() {
		return y
	}
	// raise sets y so that S gains t·Σ A_p/scale[p], summed over the exposing rows.
	base := slices.Clone(y)
	raise := func(t float64) {
		for p, scale := range f.scale {
			if scale != 0 {
				y[p] = base[p] - t/scale
			}
		}
	}
	suffices := func(t, shift float64) bool {
		raise(t)
		return !slices.ContainsFunc(slacks, func(s *slack.Matrix) bool {
			s.Set(weight, y)
			return !s.Within(team, shift)
		})
	}
	// Rounding errors of ε·t hide how small a violation is, unless there is none. So where t may be as large as
	// it likes, and S is definite on the face, t makes all of S definite.
	if most := mostDiagonalMultiplier * scale; f.byBounds && suffices(most, 0) {
		raise(definiteMargin * bisect(team, shift, most, func(t float64) bool { return suffices(t, 0) }))
	} else {
		raise(leastMultiplier(team, shift, suffices))
	}
	return y
}

// liftScalars changes the y of the exposing rows until the removed variables of a nonnegative block have
// nonnegative slacks.
func (f *face) liftScalars(b *model.Block, weight float64, y []float64) {
	slack := position.Slack(b, y, weight)
	for part := range b.Parts() {
		if !f.exposes(part.Constraint) {
			continue
		}
		step := 0.0
		for _, e := range part.Entries {
			step = max(step, -slack[e.Row]/math.Abs(e.Value))
		}
		for _, e := range part.Entries {
			slack[e.Row] += step * math.Abs(e.Value)
		}
		y[part.Constraint] -= math.Copysign(step, f.scale[part.Constraint])
	}
}

// leastMultiplier returns the least t that suffices to make S + shift·I definite, within a factor of two, by
// bisection. If the dual optimum is not attained, t grows as 1/shift, and it adds rounding errors of ε·t to S.
// So there may be no such t, as there is none if S is not semidefinite on the face. Then the shift is raised.
func leastMultiplier(team *par.Team, shift float64, suffices func(t, shift float64) bool) float64 {
	high := upperBound(shift, suffices)
	for attempt := 1; high == 0 && attempt < toleranceRaises && !team.Stopped(); attempt++ {
		shift *= float64(1 + attempt)
		high = upperBound(shift, suffices)
	}
	return bisect(team, shift, high, func(t float64) bool { return suffices(t, shift) })
}

// bisect returns the least t between low and high that suffices, within a factor of two. high must suffice.
func bisect(team *par.Team, low, high float64, suffices func(t float64) bool) float64 {
	for high > 2*low && !team.Stopped() {
		if t := math.Sqrt(low) * math.Sqrt(high); suffices(t) {
			high = t
		} else {
			low = t
		}
	}
	return high
}

// upperBound returns a t that suffices with a margin, or zero if it finds none. It tries values around
// shift/ε, beyond which the rounding errors of t alone exceed the shift.
func upperBound(shift float64, suffices func(t, shift float64) bool) float64 {
	for _, ratio := range []float64{0x1p46, 0x1p50, 0x1p54} {
		if suffices(ratio*shift, marginOfUpperBound*shift) {
			return ratio * shift
		}
	}
	return 0
}
