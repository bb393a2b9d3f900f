package solve

import (
	"math"

	"gosdp/gosdp/internal/verdict"
)

// At an ordinary tolerance, the solution may be so large beside the objective that no point in float64 can
// pass the verdict, whereas one with more digits can. This file has the run that looks for such a point.

// inDigitsAlone describes a best answer that has passed the verdict with all its digits, at an ordinary tolerance.
type inDigitsAlone struct {
	rounded verdict.Report // on its doubles, which is all that most callers read
	status  Status
}

// finishWithDigits makes that run if it is wanted and affordable, and chooses between its answer and the one before.
func (d *driver) finishWithDigits() {
	before, halt := d.best, d.halt
	if before == nil || d.solved() && !d.doubtsCertificate() || !d.climbsUnasked() {
		return
	}
	if d.team.Stopped() || halt != "" && !(halt == IterationLimit && d.LimitIsDefault) {
		return
	}
	climb := d.newClimb(nil, polishSeconds)
	if d.isPointWithin(before, almostFactor*d.Tol) {
		climb.Seconds = almostSeconds
	}
	climb.KeepDigits, climb.FromAfar = true, before.report.Ray || before.report.LargestError() > nearTolerance
	c, iterations := d.ifAffordable(d.onOwnData(climb), climb.Seconds), d.withinLimit(mostAsLastResort)
	if c == nil || iterations < leastIterations {
		return
	}
	if d.isPointWithin(before, nearTolerance) && before.report.RestsOnRounding(d.problem, d.widened(before.solution).Precise, d.Tol) {
		d.notes += dependsOnRounding
		return
	}
	d.best, d.halt = nil, ""
	d.newWatch(c).runUncounted(iterations)
	if d.halt != Stopped {
		d.halt = halt
	}
	switch {
	case !d.solved():
		d.best = before
	case !d.best.report.Ray:
		d.weighDigits(before)
	}
}

// doubtsCertificate reports whether the answer is an inexact certificate whose run may have been on its way to a
// distant optimum. Along a true ray the two objectives drift apart, whereas here they have grown together.
func (d *driver) doubtsCertificate() bool {
	if !d.best.report.Ray || d.best.report.LargestError() == 0 || len(d.history) == 0 {
		return false
	}
	last := d.history[len(d.history)-1]
	return math.Abs(last.Primal-last.Dual) < togetherGap*(math.Abs(last.Primal)+math.Abs(last.Dual))
}

func (d *driver) isPointWithin(a *answer, bound float64) bool {
	return !a.report.Ray && a.within(bound, d.Tol)
}

// weighDigits decides what becomes of a best answer whose digits have passed. It is optimal if its
// doubles are at least near an optimum, and if it solves the data that were meant as well as those that were stored.
func (d *driver) weighDigits(before *answer) {
	found, point := d.best, *d.best.solution
	point.Precise = nil
	rounded := d.newChecker(verdict.Hints{}).Check(d.team, &point)
	restsOnRounding := func(tol float64) bool { return found.report.RestsOnRounding(d.problem, found.solution.Precise, tol) }
	switch {
	case !rounded.Measured():
		d.best = before
	case restsOnRounding(d.Tol):
		d.notes += dependsOnRounding
		if d.isPointWithin(before, nearTolerance) || restsOnRounding(nearTolerance) {
			d.best = before
		} else {
			d.inDigits = &inDigitsAlone{rounded, NearOptimal}
		}
	case rounded.Accepted():
		d.best = &answer{solution: &point, report: rounded, method: found.method}
		d.notes += " It was finished in higher precision."
	case rounded.LargestError() <= max(nearTolerance, d.Tol):
		d.takeUnlessCleaner(before, inDigitsAlone{rounded, Optimal}, almostFactor*d.Tol)
	default:
		d.takeUnlessCleaner(before, inDigitsAlone{rounded, NearOptimal}, nearTolerance)
	}
}

// takeUnlessCleaner keeps the best answer, unless the one before has far smaller errors, and the same objective to within a share.
func (d *driver) takeUnlessCleaner(before *answer, digits inDigitsAlone, share float64) {
	optimum, earlier := d.best.report.Dual, before.report
	agrees := max(math.Abs(earlier.Primal-optimum), math.Abs(earlier.Dual-optimum)) <= share*(math.Abs(optimum)+math.Abs(earlier.Dual))
	if agrees && d.isPointWithin(before, nearTolerance) && digits.rounded.LargestError() > roundingLoss*max(d.Tol, earlier.LargestError()) {
		d.best = before
		d.notes += " A run in higher precision has confirmed the objective."
		return
	}
	d.inDigits = &digits
}
