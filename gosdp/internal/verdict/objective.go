package verdict

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// objective holds the two objectives of a point, and what their error is measured against.
type objective struct {
	*Checker
	x                    *primalSide
	y                    []float64
	rowSizes, slackSizes *pointSizes
	primal, dual         float64
	gap, complementarity float64
	size                 float64 // |C•X| + |b'y|
	squares              float64 // the quadratic costs, of both objectives together

	terms, least *float64 // found when first needed
}

func (c *Checker) measureObjective(t *par.Team, s *model.Solution, x *primalSide, y *dualSide) *objective {
	costs, linearDual := c.measureCosts(t, s), dense.Dot(c.problem.B, s.Y)
	o := &objective{Checker: c, x: x, y: s.Y, squares: costs.primalSquares - costs.dualSquares}
	o.primal, o.dual = x.objective+costs.primal+c.problem.Offset, linearDual+costs.dual+c.problem.Offset
	o.gap, o.complementarity = math.Abs(o.primal-o.dual), math.Abs(o.primal-o.dual-dense.Dot(s.Y, x.residual))
	o.size = math.Abs(o.primal) + math.Abs(o.dual)
	explained := o.size
	if costs.logDetSize > 0 {
		o.size = math.Abs(x.objective+costs.primalSquares) + math.Abs(linearDual+costs.dualSquares) + costs.logDetSize
		explained = math.Inf(1) // a logarithm says nothing of the size of its argument
	}
	o.rowSizes = &pointSizes{
		conditions: c.primalConditions, team: t,
		terms: x.terms, values: x.diagonal, multipliers: s.Y, objective: explained,
	}
	o.slackSizes = &pointSizes{
		conditions: c.dualConditions, team: t,
		terms: y.terms, values: s.Y, multipliers: x.diagonal, objective: explained,
	}
	return o
}

// errorWith bounds the error of the objective. The effect is what the residuals could move it by: Σ|y_p r_p| + X•S⁻.
func (o *objective) errorWith(effect float64) float64 {
	return max(o.gap, o.complementarity) + effectShare*effect
}

// spareEffect is how much more effect test 3 would allow. If the test fails already, it is as much as would
// double the error. A bound on the effect of S need not be sharper than this.
func (o *objective) spareEffect(effect float64) float64 {
	err := o.errorWith(effect)
	if allowed, _ := o.allowed(err); allowed > err {
		return (allowed - err) / effectShare
	}
	return err / effectShare
}

// allowed is the most that test 3 allows the error to be, and whether that is for an optimum of zero.
func (o *objective) allowed(err float64) (allowed float64, zero bool) {
	allowed = tolFactor * o.tol * o.size
	if err < allowed || o.problem.LargestLogDet() > 0 {
		return allowed, false
	}
	allowed += o.roundingOfTerms(allowed)
	if o.size > clearOfZero*err {
		return allowed, false
	}
	room := tolFactor*o.tol*o.unit() - o.size
	return max(allowed, room), room > 0
}

// roundingOfTerms is the error that rounding explains. It is left out where it is negligible beside what is allowed anyway.
func (o *objective) roundingOfTerms(allowed float64) float64 {
	if o.rounding()*(o.x.costTerms+sumOfMagnitudes(o.problem.B, o.y)+o.squares) < allowed/100 {
		return 0
	}
	return o.rounding() * min(o.cappedTerms(), widestTerms*o.leastTerm())
}

// unit is what the error of an objective of zero is measured against. Its terms may cancel, or all vanish.
func (o *objective) unit() float64 {
	return max(o.leastTerm(), unitShare*min(o.cappedTerms(), widestTerms*o.leastTerm()))
}

// test fills in the objectives, the last two DIMACS errors and test 3.
func (o *objective) test(effect float64, r *Report) {
	r.Primal, r.Dual = o.primal, o.dual
	delta := 1 + math.Abs(o.primal) + math.Abs(o.dual)
	if o.problem.LargestLogDet() > 0 && math.IsInf(delta, 1) { // X or S is singular
		delta = 1
	}
	err := o.errorWith(effect)
	allowed, zero := o.allowed(err)
	for k, gap := range [2]float64{o.gap, o.complementarity} {
		r.Errors[Gap+k] = gap / delta
		if gap > o.tol*delta {
			rounding := o.roundingOfTerms(o.tol * delta)
			if zero {
				rounding = max(rounding, o.rounding()*o.leastTerm())
			}
			gap = max(0, gap-rounding)
		}
		r.Excess.Errors[Gap+k] = gap / (o.tol * delta)
	}
	r.Zero, r.Excess.Objective = zero, ratio(err, allowed)
	if r.ZeroWithin = 0; zero {
		r.ZeroWithin = tolFactor * o.tol * o.unit()
	}
	r.Excess.Terms = r.Excess.Objective
	if r.Excess.Objective > narrowExcess {
		terms := o.cappedTerms()
		if o.size <= clearOfZero*err {
			terms = max(terms, o.leastTerm())
		}
		r.Excess.Terms = min(r.Excess.Terms, err/(tolFactor*o.tol*terms))
	}
}

// cappedTerms is the sum of the magnitudes of both objectives' terms, with no variable above the size that the data give it.
func (o *objective) cappedTerms() float64 {
	if o.terms != nil {
		return *o.terms
	}
	terms, roots := o.squares, make([]float64, len(o.x.diagonal))
	for axis, entry := range o.x.diagonal {
		roots[axis] = math.Sqrt(min(entry, o.rowSizes.upperSize(axis)))
	}
	for k := range o.problem.Blocks {
		for _, e := range o.problem.Blocks[k].C {
			terms += e.Multiplicity() * math.Abs(e.Value) * roots[o.axes.Of(k, e.Row)] * roots[o.axes.Of(k, e.Col)]
		}
	}
	for row, b := range o.problem.B {
		if b != 0 {
			terms += math.Abs(b) * min(math.Abs(o.y[row]), o.slackSizes.upperSize(row))
		}
	}
	o.terms = &terms
	return terms
}

// leastTerm is the smallest term of either objective, when each variable is just large enough to affect a condition.
func (o *objective) leastTerm() float64 {
	if o.least == nil {
		least := math.Exp2(min(o.rowSizes.inherit().leastCostTerm(), o.slackSizes.inherit().leastCostTerm()))
		if math.IsInf(least, 1) { // no variable with a cost is linked to a constant, so the optimum is zero in every unit
			least = 1
		}
		o.least = &least
	}
	return *o.least
}
