// Package verdict measures a solution on the data of a problem. It trusts
// nothing but X and y: S is rebuilt, and cones are tested by factorisation.
package verdict

import (
	"math"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/slack"
	"gosdp/gosdp/internal/sparse"
)

// Hints make a check cheaper, and may be empty.
type Hints struct {
	// Trees gives for some blocks a pattern that holds their data.
	Trees []*sparse.Tree
	// Factored is the same problem with the entries of some constraints replaced by
	// rank-one terms, to within FactoredTolerance. S is then tested in that form,
	// and the most that the difference could hide is added to its error.
	Factored *model.Problem
	// AxisUnits is the diagonal D for which D⁻¹XD⁻¹ is equilibrated. Nil stands for I, and zeros for none that is known.
	AxisUnits []float64
	// Fits, unless nil, reports whether a factor of S may take so many bytes.
	Fits func(bytes float64) bool
}

// FactoredTolerance bounds the error in each entry of a factored constraint, relative to its largest.
const FactoredTolerance = 5e-14

// Checker measures solutions of one problem.
type Checker struct {
	problem     *model.Problem
	axes        model.Axes
	hints       Hints
	tol         float64
	largestCost float64
	slacks      map[*model.Block]*slack.Matrix // the analyses that are worth keeping

	determinantTrees []*sparse.Tree // of the blocks with a log det term
}

// New returns a Checker. Errors that are within what tol allows are only bounded from above.
func New(p *model.Problem, hints Hints, tol float64) *Checker {
	return &Checker{problem: p, axes: p.Axes(), hints: hints, tol: tol, largestCost: p.LargestCost()}
}

// Check measures a point or a certificate. A point is first measured without its
// cones. Unless promising is nil or true of that, their errors are left NaN.
func (c *Checker) Check(t *par.Team, s *model.Solution, promising func(Report) bool) Report {
	var r Report
	switch s.Claim {
	case model.PrimalInfeasible:
		r = c.checkDualRay(t, s.Y)
	case model.DualInfeasible:
		r = c.checkPrimalRay(t, s.X)
	default:
		r = c.checkPoint(t, s, promising)
	}
	if t.Stopped() {
		r.leaveConesUnmeasured()
	}
	return r
}

// effectShare is the weight, beside the gap, of what the residuals could move the
// objective by. That is a sum of worst cases, and may be 100·tol of the objective.
const effectShare = 0.2

func (c *Checker) checkPoint(t *par.Team, s *model.Solution, promising func(Report) bool) Report {
	p := c.problem
	x, costs := c.measurePrimal(t, s.X, 1), c.measureCosts(t, s)
	if t.Stopped() {
		return Unmeasured()
	}
	r := Report{Primal: x.objective + costs.primal + p.Offset, Dual: dense.Dot(p.B, s.Y) + costs.dual + p.Offset}
	beta, gamma := 1+dense.MaxAbs(p.B), 1+c.largestCost
	delta := 1 + math.Abs(r.Primal) + math.Abs(r.Dual)
	size := math.Abs(r.Primal) + math.Abs(r.Dual)
	if costs.logDetSize > 0 {
		size = math.Abs(x.objective+costs.primalSquares) + math.Abs(dense.Dot(p.B, s.Y)+costs.dualSquares) + costs.logDetSize
	}
	x.costRanges += costs.primalSquares - costs.dualSquares
	gap := math.Abs(r.Primal - r.Dual)
	if costs.logDetSize > 0 && math.IsInf(delta, 1) { // X or S is singular
		delta = 1
	}
	complementarity := math.Abs(r.Primal - r.Dual - dense.Dot(s.Y, x.residual))
	r.Errors = [6]float64{0: dense.Norm(x.residual) / beta, 4: gap / delta, 5: complementarity / delta}

	y := &dualSide{Checker: c, weight: 1, y: s.Y}
	doubt := max(gap, complementarity) + effectShare*x.effectOnObjective(s.Y)
	scale := c.objectiveScale(t, x, y, size, doubt)
	r.Own.setObjective(doubt, scale)
	r.Own.Rows, r.Own.WorstRow = x.worstRow(t, OwnFactor*c.tol)
	if promising != nil && !promising(r) {
		r.leaveConesUnmeasured()
		return r
	}

	if violation := x.enterCones(t); violation != 0 {
		r.Errors[1] = violation / beta
		r.Own.Rows, r.Own.WorstRow = x.worstRow(t, OwnFactor*c.tol)
		doubt = max(gap, complementarity) + effectShare*x.effectOnObjective(s.Y)
	}
	found := y.measure(t, dualLimits{
		plain: gamma, own: OwnFactor * c.tol, x: x,
		objective: (OwnFactor*c.tol*scale.strict - doubt) / effectShare, rounding: x.roundingOfSlack(s.Y),
	})
	r.Errors[2], r.Errors[3] = found.free/gamma, found.cones/gamma
	r.Own.Slack, r.Own.WorstBlock = found.own, found.worstBlock
	r.Own.setObjective(doubt+effectShare*found.objective, scale)
	r.Estimated = found.estimated
	return r
}

// A ray is scaled to an objective of one. Its own errors are multiplied by the cancellation in that objective.

// checkDualRay measures a y that claims that no X is feasible.
func (c *Checker) checkDualRay(t *par.Team, y []float64) Report {
	p := c.problem
	r := Report{Ray: true, Dual: dense.Dot(p.B, y)}
	if !(r.Dual > 0 && r.Dual <= math.MaxFloat64) {
		return r.refuted()
	}
	cancellation := sumOfMagnitudes(p.B, y) / r.Dual
	side := &dualSide{Checker: c, y: y}
	found := side.measure(t, dualLimits{plain: r.Dual, own: RayTolerance / cancellation})
	r.Errors[2], r.Errors[3] = found.free/r.Dual, found.cones/r.Dual
	r.Own.Slack, r.Own.WorstBlock = max(found.own, epsilon)*cancellation, found.worstBlock
	r.Reach = r.Dual / max(found.free, found.cones)
	r.Estimated = found.estimated
	return r
}

// checkPrimalRay measures an X that claims that no y is feasible.
func (c *Checker) checkPrimalRay(t *par.Team, blocks []model.Primal) Report {
	x := c.measurePrimal(t, blocks, 0)
	r := Report{Ray: true, Primal: x.objective}
	gain := -r.Primal
	if !(gain > 0 && gain <= math.MaxFloat64) {
		return r.refuted()
	}
	violation := x.enterCones(t)
	r.Errors[0], r.Errors[1] = dense.Norm(x.residual)/gain, violation/gain
	cancellation := x.costTerms / gain
	rows, worst := x.worstRow(t, RayTolerance/cancellation)
	r.Own.Rows, r.Own.WorstRow = max(rows, epsilon)*cancellation+x.costOfLift/gain, worst
	r.Reach = gain / max(dense.Norm(x.residual), violation)
	return r
}

// epsilon is the spacing of floating-point numbers at one.
const epsilon = 0x1p-52

// sumOfMagnitudes returns Σ|a_k b_k|.
func sumOfMagnitudes(a, b []float64) (sum float64) {
	for k, v := range a {
		sum += math.Abs(v * b[k])
	}
	return sum
}
