package solve

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/verdict"
)

// This file has the runs on the ladder of precisions, and those among them that
// a solve makes unasked, at an ordinary tolerance. lastresort.go has the last of those, and precise.go the other tolerances.

// mayClimb reports whether the method that was asked for allows the ladder, which is the dense method.
func (j *job) mayClimb() bool { return j.Method == engine.Auto || j.Method == plan.MostAccurate }

// newClimb describes a run that may take the given time, from an answer or, if that is nil, from a cold start.
func (d *driver) newClimb(from *answer, seconds float64) plan.Climb {
	climb := plan.Climb{Tol: d.Tol, Seconds: seconds, Fits: d.Fits}
	if from != nil {
		climb.Error = max(errorWithHiddenGap(from.report), leastStartError)
		climb.From = func() (*model.Solution, float64) {
			gap := climb.Error * (1 + math.Abs(from.report.Primal) + math.Abs(from.report.Dual))
			return d.fromCaller(d.team, d.problem, from.solution), math.Ldexp(gap, d.objectiveExponent())
		}
	}
	return climb
}

// onOwnData returns a run on the caller's problem. Its only rewrite is the equilibration, which is exact.
func (d *driver) onOwnData(climb plan.Climb) *plan.Candidate {
	d.frame = d.frameWithout(nil)
	return d.planner.OnLadder(nil, climb)
}

// unaskedSeconds is how long a run in higher precision may take when the tolerance does not call for it.
func (d *driver) unaskedSeconds() float64 {
	if d.errorsWithin(nearTolerance) {
		return polishSeconds
	}
	return rescueSeconds
}

// ifAffordable returns an unasked run, or nil if it is not expected to finish in the given time and the caller's.
func (d *driver) ifAffordable(c *plan.Candidate, seconds float64) *plan.Candidate {
	if !d.planner.Fits(c) || c.Seconds > min(seconds, d.TimeLimit-d.seconds()) {
		return nil
	}
	return c
}

func (d *driver) climbsUnasked() bool {
	return d.mayClimb() && !d.beforeLadder && d.problem.IsSymmetricLinear()
}

// onwardsOnLadder goes on from an answer that is near an optimum. That takes few iterations where only the
// condition of the Newton system has stopped doubles.
func onwardsOnLadder(d *driver, _ *plan.Candidate) *plan.Candidate {
	if !d.climbsUnasked() || !d.errorsWithin(nearTolerance) {
		return nil
	}
	return d.ifAffordable(d.onOwnData(d.newClimb(d.best, polishSeconds)), polishSeconds)
}

// afreshOnLadder starts cold, since an iterate that has drifted is no place to go on from. It needs no facial reduction.
func afreshOnLadder(d *driver, planned *plan.Candidate) *plan.Candidate {
	if !d.climbsUnasked() {
		return nil
	}
	if planned.Form.Reduced {
		d.planner.KeepFaces()
		if c := d.replanned(planned.Method); c != nil {
			planned = c
		}
	}
	seconds := d.unaskedSeconds()
	return d.ifAffordable(d.planner.OnLadder(planned.Form, d.newClimb(nil, seconds)), seconds)
}

// checkGrowth refuses a precise point whose X or y, in the units of the frame, is about as large as the inverse of its own
// violation. That side may have no feasible point nearby. With enough digits, a problem with a duality gap has such points.
func (d *driver) checkGrowth(a *answer) {
	if a.solution.Precise == nil || !a.report.Accepted() {
		return
	}
	point, errors := d.fromCaller(d.team, d.problem, &model.Solution{X: a.solution.X, Y: a.solution.Y}), a.report.Errors
	ofX, ofY := max(errors[verdict.PrimalResidual], errors[verdict.PrimalCone]), max(errors[verdict.DualResidual], errors[verdict.DualCone])
	largest := ofY * dense.MaxAbs(point.Y)
	for _, x := range point.X {
		largest = max(largest, ofX*dense.MaxAbs(primal.Diagonal(d.team, x)))
	}
	a.report.RefuseObjective(verdict.Relative(largest/mostViolationBySize, d.Tol), d.Tol)
}
