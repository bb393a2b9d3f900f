package verdict

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// This file judges a point that has more digits than a float64. The three tests are the same, and so are the sizes,
// which need no digits. Only what cancels is worked out in the highest precision: the residuals, the gap, S and the
// factors. Test 1 takes nothing off for rounding.

const highest = wide.QuadDouble

// PreciseObjectives returns C•X and b'y.
func PreciseObjectives(p *model.Problem, point *model.Precise) (primal, dual wide.Number) {
	primal, dual = wide.Of(p.Offset), wide.Of(p.Offset)
	for k := range p.Blocks {
		primal = highest.Add(primal, preciseInner(p.Blocks[k].C, &point.X[k]))
	}
	for row, b := range p.B {
		dual = highest.MulAdd(dual, wide.Of(b), point.Y.At(0, row))
	}
	return primal, dual
}

// rowOf is the row of a matrix in which an entry lies. A vector has only one.
func rowOf(m *wide.Matrix, index int32) int { return min(int(index), m.Rows-1) }

func preciseInner(entries []model.Entry, x *wide.Matrix) (sum wide.Number) {
	for _, e := range entries {
		sum = highest.MulAdd(sum, wide.Of(e.Value), x.At(rowOf(x, e.Row), int(e.Col)).Scaled(e.Multiplicity()))
	}
	return sum
}

// preciseResiduals returns A(X) - b.
func preciseResiduals(t *par.Team, p *model.Problem, blocks []wide.Matrix) wide.Matrix {
	residuals, one := wide.FromFloats(highest, 1, len(p.B), p.B), wide.Of(1)
	residuals.SetScaled(one.Neg(), &residuals)
	for k := range p.Blocks {
		x := blocks[k].In(highest)
		v, image := wide.NewMatrix(highest, 1, x.Cols), wide.NewMatrix(highest, 1, x.Cols)
		for part := range p.Blocks[k].Parts() {
			residuals.AddAt(0, int(part.Constraint), one, preciseInner(part.Entries, &x))
			for _, term := range part.RankOnes {
				setVector(&v, term)
				image.Zero()
				image.AddProduct(t, 1, &v, &x)
				residuals.AddAt(0, int(part.Constraint), wide.Of(term.Weight), wide.Dot(&v, &image))
			}
		}
	}
	return residuals
}

func setVector(v *wide.Matrix, term model.RankOne) {
	v.Zero()
	for l, i := range term.Index {
		v.Set(0, int(i), wide.Of(term.Value[l]))
	}
}

// PreciseSlack returns S = C - Σ y_p A_p of one block.
func PreciseSlack(b *model.Block, y *wide.Matrix) wide.Matrix {
	rows := 1
	if b.Cone.Properties().Matrix {
		rows = b.Size
	}
	s, v := wide.NewMatrix(highest, rows, b.Size), wide.NewMatrix(highest, 1, b.Size)
	for _, e := range b.C {
		s.Set(rowOf(&s, e.Row), int(e.Col), wide.Of(e.Value))
	}
	for _, e := range b.A {
		s.AddAt(rowOf(&s, e.Row), int(e.Col), wide.Of(-e.Value), y.At(0, int(e.Constraint)))
	}
	for _, term := range b.RankOnes {
		setVector(&v, term)
		weight := highest.Mul(wide.Of(-term.Weight), y.At(0, int(term.Constraint)))
		for l, i := range term.Index {
			s.AddRows(int(i), int(i), b.Size, []wide.Term{{Weight: highest.Mul(weight, wide.Of(term.Value[l]))}}, &v)
		}
	}
	s.Mirror()
	return s
}

func (c *Checker) checkPrecisePoint(t *par.Team, s *model.Solution) (r Report) {
	x, y := c.measurePrimal(t, s.X, 1), c.measureDual(s.Y, 1)
	objective := c.measureObjective(t, s, x, y)
	residuals, multipliers := preciseResiduals(t, c.problem, s.Precise.X), s.Precise.Y.In(highest)
	if t.Stopped() {
		return Unmeasured()
	}
	primal, dual := PreciseObjectives(c.problem, s.Precise)
	gap := highest.Add(primal, dual.Neg())
	x.residual, objective.primal, objective.dual = residuals.Floats(), primal[0], dual[0]
	objective.gap, objective.complementarity = math.Abs(gap[0]), math.Abs(highest.Add(gap, wide.Dot(&multipliers, &residuals).Neg())[0])
	objective.size = math.Abs(primal[0]) + math.Abs(dual[0])
	rows := c.pointLimits(objective.rowSizes, 1+dense.MaxAbs(c.problem.B))
	cones := c.pointLimits(objective.slackSizes, 1+c.problem.LargestCost())

	shifts, effect := make([]float64, c.axes.Count()), 0.0
	for k := range c.problem.Blocks {
		b, first, end := &c.problem.Blocks[k], c.axes[k], c.axes[k+1]
		if !b.Cone.Properties().Unbounded {
			copy(shifts[first:end], preciseViolations(t, b, &s.Precise.X[k], x.diagonal[first:end], nil))
		}
		effect += y.testPreciseCone(t, k, &multipliers, cones, x.diagonal, &r)
	}
	r.Errors[PrimalCone] = dense.MaxAbs(shifts) / rows.divisor
	x.addShifts(shifts)
	x.testRows(rows, &r)
	effect += x.costOfShift + highest.Roundoff()*x.costTerms
	for p, v := range s.Y {
		effect += math.Abs(v) * (x.violation(p) + highest.Roundoff()*x.terms[p])
	}
	objective.test(effect, &r)
	for k, err := range r.Errors {
		r.Excess.Errors[k] = err / c.tol
	}
	return r
}

// testPreciseCone is testCones for one block.
func (d *dualSide) testPreciseCone(t *par.Team, k int, y *wide.Matrix, l *limits, diagonal []float64, r *Report) (effect float64) {
	b, first, end := &d.problem.Blocks[k], int(d.axes[k]), int(d.axes[k+1])
	if d.isZero(k) {
		return 0
	}
	s, terms := PreciseSlack(b, y), d.terms[first:end]
	violations := preciseViolations(t, b, &s, terms, nil)
	if b.Cone.Properties().Unbounded {
		r.Errors[DualResidual] = math.Hypot(r.Errors[DualResidual], dense.Norm(violations)/l.divisor)
	} else {
		r.Errors[DualCone] = max(r.Errors[DualCone], dense.MaxAbs(violations)/l.divisor)
	}
	if uniform := dense.MaxAbs(violations); b.Cone.Properties().Matrix && 0 < uniform && uniform <= l.absolute {
		// One shift for all axes may be too much for some. So try shifts in proportion to what each is allowed.
		units := make([]float64, b.Size)
		for i := range units {
			units[i] = max(min(l.allowed(first+i, uniform), ample*uniform), tiny)
		}
		if slices.Min(units) < uniform {
			violations = preciseViolations(t, b, &s, terms, units)
		}
	}
	for i, violation := range violations {
		r.noteSlack(k, l.excess(first+i, violation))
		effect += violation * diagonal[first+i]
	}
	return effect
}

// preciseViolations returns, for each axis of a block, a shift that brings v into the dual cone, in spite
// of the rounding of the given terms. The shifts of a matrix are a multiple of the units, or all alike if those are nil.
func preciseViolations(t *par.Team, b *model.Block, v *wide.Matrix, terms, units []float64) []float64 {
	violations := make([]float64, len(terms))
	for i, term := range terms {
		violations[i] = highest.Roundoff() * term
	}
	switch b.Cone {
	case model.PSD:
		return shiftsOfMatrix(t, v, violations, units)
	case model.Nonnegative:
		for i, lost := range violations {
			violations[i] = max(0, lost-v.Float(0, i))
		}
	case model.Free:
		for i, lost := range violations {
			violations[i] = lost + math.Abs(v.Float(0, i))
		}
	case model.SecondOrder: // ‖v₁‖ - v₀ = (‖v₁‖² - v₀²)/(‖v₁‖ + v₀)
		all := v.In(highest)
		head, norm := all.At(0, 0), dense.Norm(all.Floats()[1:])
		outside := norm - head[0]
		if head[0] > 0 {
			outside = highest.MulAdd(wide.Dot(&all, &all), head.Scaled(-2), head)[0] / (norm + head[0])
		}
		violations[0] = max(0, violations[0]+outside)
	default:
		panic(b.Cone.UnknownTo("the verdict in higher precision"))
	}
	return violations
}

// shiftsOfMatrix finds, to within a factor of two, the least multiple of the units that makes v - diag(lost) definite.
func shiftsOfMatrix(t *par.Team, v *wide.Matrix, lost, units []float64) []float64 {
	factor, shifts := wide.NewFactor(highest, v.Rows), make([]float64, v.Rows)
	if units == nil {
		units = slices.Repeat([]float64{1}, v.Rows)
	}
	isEnough := func(multiple float64) bool {
		factor.Copy(v)
		for i, unit := range units {
			factor.AddAt(i, i, wide.Of(1), wide.Of(multiple*unit-lost[i]))
		}
		return factor.Decompose(t, nil)
	}
	if isEnough(0) {
		return shifts
	}
	lo, hi := math.Ilogb(tiny), 1024 // exponents, of which the last stands for infinity
	for hi-lo > 1 {
		if mid := (lo + hi) / 2; isEnough(math.Ldexp(1, mid)) {
			hi = mid
		} else {
			lo = mid
		}
	}
	dense.Axpy(math.Ldexp(1, hi), units, shifts)
	return shifts
}

// Tighten turns the report of a point in float64 into one for a tolerance that is beyond float64, and so refuses it.
func (r *Report) Tighten(from, to float64) {
	e := &r.Excess
	dense.Scale(from/to, e.Errors[:])
	e.Rows, e.Slack, e.Objective, e.Terms = from/to*e.Rows, from/to*e.Slack, from/to*e.Objective, from/to*e.Terms
	r.RefuseObjective(roundingShare, to)
}
