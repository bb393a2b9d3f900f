// Package verdict decides whether a point is optimal, or a ray a certificate. It is a
// pure function of the data, X, y and tol: it knows nothing of the run that found them,
// rebuilds S, and tests the cones by factorisation.
//
// The DIMACS errors divide by 1 + max|b| and the like, so they are absolute for small data, and one
// large number loosens them all. Hence the violation of each condition is also compared with that
// condition's own size. A condition is a row of A(X) = b, or one axis (see model.Axes) of "S lies in its
// cone". Its size is about the sum of the magnitudes of its terms: sizes.go has the definition.
//
// A point is optimal if it passes all of these tests:
//
//  1. The six DIMACS errors are within tol, once 1e-12 of each condition's size,
//     and of the objective's terms, has been taken off for rounding.
//  2. Each condition holds to within 10·tol of its size.
//  3. The gap, plus a fifth of what the residuals could move the objective by, is within
//     10·tol of |C•X| + |b'y|, apart from the same rounding. Or else the objective and
//     that error together are within 10·tol of the objective's unit: it is zero.
//
// A ray is a certificate if it passes the second test at 1e-11, whatever tol is, and
// its objective does not come from cancellation. tolerances.go has these numbers, with their reasons.
package verdict

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// Checker measures solutions of one problem. It keeps only what it has derived from the data.
type Checker struct {
	problem *model.Problem
	axes    model.Axes
	hints   Hints
	tol     float64

	primalConditions, dualConditions *conditions

	factors          map[*model.Block]*slack.Matrix // the symbolic factorisations of large blocks of S
	determinantTrees []*sparse.Tree                 // of the blocks with a log det term
	// preparing is the team that Prepare was given, or nil.
	preparing *par.Team
}

// New returns a Checker. It does not work out an error exactly where an upper bound shows that it passes.
func New(p *model.Problem, hints Hints, tol float64) *Checker {
	g := &graph{problem: p, axes: p.Axes()}
	return &Checker{
		problem: p, axes: g.axes, hints: hints, tol: tol, factors: map[*model.Block]*slack.Matrix{},
		primalConditions: conditionsOfRows(g), dualConditions: conditionsOfSlack(g),
	}
}

// Check measures a point or a certificate.
func (c *Checker) Check(t *par.Team, s *model.Solution) Report { return c.check(t, s, fully) }

// Screen is Check, but saves the factorisations of X and S where a point fails without them. Their errors are then NaN.
func (c *Checker) Screen(t *par.Team, s *model.Solution) Report { return c.check(t, s, whilePassing) }

// ScreenIfDefinite is Screen, but also saves the search for the violation of an S that is not definite. That error is then infinite.
func (c *Checker) ScreenIfDefinite(t *par.Team, s *model.Solution) Report {
	return c.check(t, s, whileDefinite)
}

// extent is how far a check goes on with a point that fails.
type extent uint8

const (
	fully extent = iota
	whilePassing
	whileDefinite
)

func (c *Checker) check(t *par.Team, s *model.Solution, extent extent) (r Report) {
	if c.preparing != nil {
		c.preparing.Join()
	}
	switch {
	case s.Claim == model.PrimalInfeasible:
		r = c.checkDualRay(t, s.Y)
	case s.Claim == model.DualInfeasible:
		r = c.checkPrimalRay(t, s.X)
	case s.Precise != nil:
		r = c.checkPrecisePoint(t, s)
	default:
		r = c.checkPoint(t, s, extent)
	}
	if t.Stopped() {
		r.leaveConesUnmeasured()
	}
	return r
}

func (c *Checker) checkPoint(t *par.Team, s *model.Solution, extent extent) (r Report) {
	x, y := c.measurePrimal(t, s.X, 1), c.measureDual(s.Y, 1)
	x.point, y.point = s, s
	y.mustBeDefinite = extent == whileDefinite
	objective := c.measureObjective(t, s, x, y)
	if t.Stopped() {
		return Unmeasured()
	}
	rows := c.pointLimits(objective.rowSizes, 1+dense.MaxAbs(c.problem.B))
	cones := c.pointLimits(objective.slackSizes, 1+c.problem.LargestCost())

	// The tests that need no factorisation come first. Test 3 is repeated once the violations of the cones are known.
	x.testRows(rows, &r)
	objective.test(x.effectOnObjective(s.Y), &r)
	if extent != fully && !r.Accepted() {
		r.leaveConesUnmeasured()
		return r
	}
	x.testCones(t, rows, objective.rowSizes, &r)
	effect := x.effectOnObjective(s.Y)
	effect += y.testCones(t, cones, x.diagonal, objective.spareEffect(effect), &r)
	objective.test(effect, &r)
	r.HiddenGap = r.Errors[DualCone] * cones.divisor * x.trace / (1 + math.Abs(r.Primal) + math.Abs(r.Dual))
	return r
}

// checkDualRay measures a y that claims that no X is feasible: b'y > 0, and -Σ y_p A_p lies in the dual cone.
func (c *Checker) checkDualRay(t *par.Team, ray []float64) Report {
	rayObjective := dense.Dot(c.problem.B, ray)
	r := Report{Ray: true, Dual: rayObjective}
	if r.testRayObjective(rayObjective, sumOfMagnitudes(c.problem.B, ray)) {
		y := c.measureDual(ray, 0)
		y.testCones(t, rayLimits(t, c.primalConditions, y.termsOfRay(), rayObjective), nil, 0, &r)
	}
	return r
}

// checkPrimalRay measures an X that claims that no y is feasible: C•X < 0, A(X) = 0, and X lies in its cone.
func (c *Checker) checkPrimalRay(t *par.Team, ray []model.Primal) Report {
	x := c.measurePrimal(t, ray, 0)
	rayObjective := -x.objective
	r := Report{Ray: true, Primal: x.objective}
	if r.testRayObjective(rayObjective, x.costTerms) {
		x.testCones(t, rayLimits(t, c.dualConditions, x.terms, rayObjective), nil, &r)
		r.testRayObjective(rayObjective-x.costOfShift, x.costTerms)
	}
	return r
}

// sumOfMagnitudes returns Σ|a_k b_k|.
func sumOfMagnitudes(a, b []float64) (sum float64) {
	for k, v := range a {
		sum += math.Abs(v * b[k])
	}
	return sum
}
