package solve

import (
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/verdict"
)

// answer is a solution of the caller's problem, with the verdict on it.
type answer struct {
	solution *model.Solution
	report   verdict.Report
	method   engine.Method
	reason   engine.Reason // why its run ended
	// hasValueOfFace says that the objective is the optimum that a solve on the faces has claimed, whatever the errors are.
	hasValueOfFace bool
}

// errorWithHiddenGap is the largest error, where the gap that a violation of S could hide counts as one more.
func errorWithHiddenGap(r verdict.Report) float64 {
	return max(r.LargestError(), r.HiddenGap/mostHiddenGap)
}

// within reports whether an answer that was measured at tol would about meet a larger tolerance.
func (a *answer) within(larger, tol float64) bool { return a.report.LenientExcess()*tol <= larger }

// beats prefers an answer that may be claimed, and then the one with smaller errors.
func (a *answer) beats(b *answer, tol float64) bool {
	switch {
	case a.report.Accepted() != b.report.Accepted():
		return a.report.Accepted()
	case a.report.Accepted():
		return errorWithHiddenGap(a.report) < errorWithHiddenGap(b.report)
	case a.within(tol, tol) && b.within(tol, tol): // both lack only the digits of a tiny objective
		return a.report.LargestExcess() < b.report.LargestExcess()
	case a.within(nearTolerance, tol) && b.within(nearTolerance, tol):
		return a.report.LargestError() < b.report.LargestError()
	}
	return a.report.LenientExcess() < b.report.LenientExcess()
}

// keep takes an answer if it is the best so far. A refused ray is no result, but the message may mention the best one.
func (d *driver) keep(a *answer) {
	d.checkGrowth(a)
	d.checkAgainstOthers(&a.report)
	switch {
	case a.report.Ray && !a.report.Accepted():
		isClose := 0 < a.report.LargestError() && a.report.LargestError() <= d.Tol
		if isClose && (d.bestRay == nil || a.report.LargestExcess() < d.bestRay.report.LargestExcess()) {
			d.bestRay = a
		}
	case d.best == nil || a.beats(d.best, d.Tol):
		d.best = a
	}
	d.noteViolatedBounds(a)
}

// checkAgainstOthers refuses a point that the rest of the solve contradicts.
func (d *driver) checkAgainstOthers(r *verdict.Report) {
	if !r.Ray && r.Measured() {
		d.checkWeakDuality(r)
		d.faces.checkValue(r, d.Tol)
		d.checkZero(r)
	}
}

// checkWeakDuality refuses a point whose objective is well below the b'y of an earlier feasible y. On an
// ill-conditioned problem, a later run may meet every condition to within tol and yet reach the optimum
// of a neighbouring problem. The verdict sees only that point, and so cannot tell.
func (d *driver) checkWeakDuality(r *verdict.Report) {
	below := (d.lowerBound - max(r.Primal, r.Dual)) / (math.Abs(r.Primal) + math.Abs(r.Dual))
	if below > nearTolerance && !r.Zero {
		r.RefuseObjective(below, d.Tol)
	}
	if r.DualIsFeasible() {
		d.lowerBound = max(d.lowerBound, r.Dual)
	}
}

// noteViolatedBounds sets stillIdle if an answer violates a bound that its frame set aside.
func (d *driver) noteViolatedBounds(a *answer) {
	if d.idle != nil && !d.doneWithFrame() && (!a.report.Ray || a.report.LargestExcess() > blockedRayExcess) {
		d.stillIdle = d.idle.WithoutViolated(d.team, a.solution)
	}
}

// newChecker returns the verdict's checker for the caller's problem. The hints are about
// the frame's problem, so it drops those that the frame's rewrites make untrue.
func (d *driver) newChecker(hints verdict.Hints) *verdict.Checker {
	hints.Fits = d.Fits
	if d.units != nil || d.dropped != nil {
		hints.Factored = nil
	}
	if d.dropped != nil {
		hints.Trees = nil
	}
	return verdict.New(d.problem, hints, d.Tol)
}
