// Package scale equilibrates a problem. It finds a factor, called a unit, for each constraint, for each axis
// of X (see model.Axes) and for the objective, such that the scaled data are of similar size. All factors are
// powers of two, so scaling adds no rounding error. In this package the constants of a problem are the
// entries of b and C.
package scale

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// Units holds exponents of two. With D = diag(2^Axis) the new problem has
//
//	A_p ← 2^Row[p]·D A_p D,  b_p ← 2^Row[p]·b_p,  C ← 2^Objective·D C D,
//
// and so X ← D⁻¹ X D⁻¹ and y_p ← 2^(Objective - Row[p])·y_p.
type Units struct {
	Row, Axis []int
	Objective int
	// Uniform says that A is unchanged outside the Quadratic blocks, while b and C are each multiplied by one
	// factor.
	Uniform bool
}

// Apply returns the step that puts a problem into the units.
func (u *Units) Apply(p *model.Problem) *rewrite.Step {
	axes := p.Axes()
	scaled := p.With(slices.Clone(p.Blocks), make([]float64, len(p.B)))
	scaled.Offset = math.Ldexp(p.Offset, u.Objective)
	for row, b := range p.B {
		scaled.B[row] = math.Ldexp(b, u.Row[row])
	}
	for k := range scaled.Blocks {
		b := &scaled.Blocks[k]
		b.C = u.scaleEntries(b.C, axes, k)
		// A Fit gives the two rows of a complex index one unit. Any other Units may break the layout.
		if own := u.Axis[axes[k]:axes[k+1]]; b.Hermitian && !slices.Equal(own[:b.Size/2], own[b.Size/2:]) {
			b.Hermitian = false
		}
		if b.LogDet > 0 {
			scaled.Offset += math.Ldexp(u.shiftOfLogDet(b, u.Axis[axes[k]:axes[k+1]]), u.Objective)
			b.LogDet = math.Ldexp(b.LogDet, u.Objective)
		}
		if !u.Uniform || b.Cone == model.Quadratic {
			b.A = u.scaleEntries(b.A, axes, k)
			b.RankOnes = u.scaleTerms(b.RankOnes, u.Axis[axes[k]:])
		}
	}
	name := "equilibrated the rows and the variables"
	if u.Uniform {
		name = "rescaled b and C"
	}
	undo := func(_ *par.Team, s *model.Solution) *model.Solution { return u.convert(axes, s, 1) }
	return &rewrite.Step{Name: name, Problem: scaled, Undo: undo}
}

func (u *Units) scaleEntries(entries []model.Entry, axes model.Axes, block int) []model.Entry {
	scaled := make([]model.Entry, 0, len(entries))
	for _, e := range entries {
		exponent := u.Objective
		if e.Constraint != model.Objective {
			exponent = u.Row[e.Constraint]
		}
		e.Value = math.Ldexp(e.Value, exponent+u.Axis[axes.Of(block, e.Row)]+u.Axis[axes.Of(block, e.Col)])
		if e.Value != 0 {
			scaled = append(scaled, e)
		}
	}
	return scaled
}

// scaleTerms scales rank-one terms. It also moves a power of two from each vector into its weight, so that
// the vector's largest entry is near one.
func (u *Units) scaleTerms(terms []model.RankOne, axis []int) []model.RankOne {
	terms = slices.Clone(terms)
	for k := range terms {
		term, largest := &terms[k], math.MinInt
		for l, i := range term.Index {
			largest = max(largest, math.Ilogb(term.Value[l])+axis[i])
		}
		term.Value = slices.Clone(term.Value)
		for l, i := range term.Index {
			term.Value[l] = math.Ldexp(term.Value[l], axis[i]-largest)
		}
		term.Weight = math.Ldexp(term.Weight, u.Row[term.Constraint]+2*largest)
	}
	return terms
}

// Forward maps a point of p to the scaled problem.
func (u *Units) Forward(_ *par.Team, p *model.Problem, s *model.Solution) *model.Solution {
	return u.convert(p.Axes(), s, -1)
}

// convert maps a solution out of the units if the direction is 1, and into them if it is -1.
func (u *Units) convert(axes model.Axes, s *model.Solution, direction int) *model.Solution {
	out := *s
	out.X, out.Y, out.Precise = slices.Clone(s.X), slices.Clone(s.Y), u.convertPrecise(axes, s.Precise, direction)
	for p, y := range s.Y {
		out.Y[p] = math.Ldexp(y, direction*(u.Row[p]-u.Objective))
	}
	for k, x := range s.X {
		own := u.Axis[axes[k]:axes[k+1]]
		switch {
		case x.Matrix == nil:
			out.X[k].Vector = make([]float64, len(x.Vector))
			for i, v := range x.Vector {
				out.X[k].Vector[i] = math.Ldexp(v, 2*direction*u.Axis[axes.Of(k, int32(i))])
			}
		case slices.Min(own) != slices.Max(own):
			diagonal := make([]float64, len(own))
			for i, exponent := range own {
				diagonal[i] = math.Ldexp(1, direction*exponent)
			}
			out.X[k].Matrix = x.Matrix.InUnits(diagonal)
		case own[0] != 0:
			out.X[k].Matrix = x.Matrix.Scaled(math.Ldexp(1, 2*direction*own[0]))
		}
	}
	return &out
}

// Resembles reports whether two Units differ by little more than one factor for all rows and one for all
// axes, so that an engine would behave alike in both. Nil stands for the unscaled problem.
func (u *Units) Resembles(other *Units) bool {
	if u == nil {
		return other == nil || other.Resembles(nil)
	}
	if other == nil {
		other = &Units{Row: make([]int, len(u.Row)), Axis: make([]int, len(u.Axis))}
	}
	spread := func(a, b []int) int {
		least, largest := 0, 0
		for k := range a {
			change := a[k] - b[k] - (a[0] - b[0])
			least, largest = min(least, change), max(largest, change)
		}
		return largest - least
	}
	return 2*spread(u.Axis, other.Axis) < leastAxisSpread && spread(u.Row, other.Row) < leastRowSpread
}

// Near reports whether two Units differ by no more than a small change of the data can cause. Either may be
// nil, and nil is near only to nil.
func (u *Units) Near(other *Units) bool {
	if u == nil || other == nil {
		return u == other
	}
	near := func(a, b int) bool { return max(a-b, b-a) <= nearExponents }
	return u.Uniform == other.Uniform && near(u.Objective, other.Objective) &&
		slices.EqualFunc(u.Row, other.Row, near) && slices.EqualFunc(u.Axis, other.Axis, near)
}
