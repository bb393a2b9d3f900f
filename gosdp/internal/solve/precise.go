package solve

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/noise"
)

// This file solves to a tolerance beyond float64. An ordinary solve comes first, with all its rewrites. The
// ladder of precisions goes on from its answer. Rewrites round the data, so the ladder has none but the
// equilibration, which is exact. The verdict then judges all the digits, and the answer keeps them.

// OutOfReach is the error of a tolerance that no precision can meet, or not in any reasonable time.
type OutOfReach struct{ Reason string }

func (e *OutOfReach) Error() string { return e.Reason }

// solveToTolerance is solve, for a tolerance of any size.
func (d *driver) solveToTolerance() error {
	if d.Tol >= leastOrdinaryTol {
		err := d.solveWithFaces()
		if err == nil {
			d.finishWithDigits()
		}
		return err
	}
	obstacle, err := d.obstacleToDigits()
	if err != nil {
		return err
	}
	if obstacle != "" {
		err = d.solveWithFaces()
		if err == nil && d.best != nil && d.best.solution.Claim == model.Point {
			d.notes += " The answer has only double precision, because " + obstacle + "."
		}
		return err
	}
	if err := d.solveForStart(); err != nil || d.best == nil {
		return err
	}
	if d.halt == IterationLimit && d.LimitIsDefault {
		d.halt = ""
	}
	switch {
	case d.best.solution.Claim != model.Point, d.cutShort() && !d.solved():
	case d.solved():
		d.best.solution = d.widened(d.best.solution)
	default:
		d.climbFrom(d.best)
	}
	return nil
}

// obstacleToDigits says, before any work, why the ladder will not be used, or returns nothing. A tolerance that may
// only mean "as well as you can" then gets what doubles can do. One that clearly asks for digits gets an error.
func (d *driver) obstacleToDigits() (obstacle string, err error) {
	switch {
	case !d.problem.IsSymmetricLinear():
		return "higher precision takes no exponential or power cones, log det terms or squares", nil
	case !d.mayClimb():
		return fmt.Sprintf("higher precision needs method %q or %q", engine.Auto, plan.MostAccurate), nil
	case d.Tol < leastTol:
		return "", &OutOfReach{fmt.Sprintf("tol is %g, and the highest precision reaches only %g", d.Tol, leastTol)}
	}
	c := plan.New(d.team, d.given, d.Tol, d.Fits).OnLadder(nil, plan.Climb{Tol: d.Tol, Error: handOverTol})
	bytes, isDeliberate := c.Bytes+d.Copied+plan.WorkingBytes(d.given), d.Tol < leastCasualTol
	switch fits := d.Fits(bytes); {
	case !fits && isDeliberate:
		return "", &TooLarge{Task: fmt.Sprintf("a tol of %g, which takes dense matrices in higher precision,", d.Tol), Bytes: bytes}
	case !fits:
		return fmt.Sprintf("higher precision would need about %.2g GB of memory", bytes/1e9), nil
	case isDeliberate && math.IsInf(d.TimeLimit, 1) && c.Seconds > longestUnasked:
		return "", &OutOfReach{fmt.Sprintf("a tol of %g needs higher precision, which would take about %s; "+
			"give a time limit to start all the same, or a tol of %g or more", d.Tol, roughly(c.Seconds), leastOrdinaryTol)}
	case !isDeliberate && c.Seconds > min(d.TimeLimit, d.secondsForDigits()):
		return fmt.Sprintf("higher precision would take about %s; give a time limit above that to allow it", roughly(c.Seconds)), nil
	}
	return "", nil
}

// solveForStart finds the point that the ladder goes on from, or a certificate. It aims at the tolerance itself where that may be within reach.
func (d *driver) solveForStart() error {
	d.beforeLadder = true
	if d.Tol >= leastTolInDoubles {
		return d.solveWithFaces()
	}
	tol := d.Tol
	d.Tol = handOverTol
	err := d.solveWithFaces()
	d.Tol = tol
	if d.best != nil && !d.best.report.Ray {
		d.best.report.Tighten(handOverTol, tol)
	}
	return err
}

// widened returns a point with its own numbers as its precise ones.
func (d *driver) widened(s *model.Solution) *model.Solution {
	out := *s
	out.Precise = &model.Precise{Y: wide.FromFloats(wide.DoubleDouble, 1, len(s.Y), s.Y)}
	for k, x := range s.X {
		values, n := primal.Values(d.team, x), d.problem.Blocks[k].Size
		out.Precise.X = append(out.Precise.X, wide.FromFloats(wide.DoubleDouble, len(values)/n, n, values))
	}
	return &out
}

// climbFrom goes on from the answer in doubles.
//
// A number that looks like rounding noise still counts in the later digits. So unless the caller has asked for
// more than rounding to be removed, the data are taken literally, as long as that changes only those digits.
func (d *driver) climbFrom(rough *answer) {
	isNear := rough.within(nearTolerance, d.Tol)
	if cleaned, found := d.problem, d.noise; found.Any() && d.Noise <= roundingNoise && isNear {
		d.problem, d.noise = d.given, noise.Found{}
		d.runForDigits(rough)
		if d.best.solution.Precise != nil && (d.solved() || d.cutShort()) && !d.hasLeft(rough) {
			return
		}
		d.problem, d.noise, d.best = cleaned, found, rough
	}
	if isNear {
		d.runForDigits(rough)
	}
	if !isNear || fairGain*d.best.report.LargestError() > rough.report.LargestError() {
		d.runForDigits(nil)
	}
	if !isNear || !d.hasLeft(rough) {
		return
	}
	d.notes += " Double and higher precision disagree. So the problem is sensitive even to the rounding of its data, " +
		"as where constraints are redundant only up to rounding, or one side has no interior."
	if d.Tol >= leastCasualTol { // the caller is more likely to mean the problem before that rounding
		d.best = rough
		d.notes += fmt.Sprintf(" This is the answer in double precision; a tol below %g gives the other.", leastCasualTol)
	}
}

// hasLeft reports whether the best answer differs from the one in doubles in more than the later digits.
func (d *driver) hasLeft(rough *answer) bool {
	best := d.best.report
	return best.Ray || math.Abs(best.Dual-rough.report.Dual) > nearTolerance*(1+math.Abs(rough.report.Dual))
}

// runForDigits makes one run on the current data, from an answer or from a cold start, unless the solve is over.
func (d *driver) runForDigits(from *answer) {
	if d.solved() || d.cutShort() {
		return
	}
	climb, iterations := d.newClimb(from, d.secondsForDigits()), mostForDigits
	if !d.LimitIsDefault {
		iterations = d.MaxIterations - len(d.history)
	}
	climb.KeepDigits, d.lowerBound = true, math.Inf(-1) // that bound was only as exact as doubles
	d.runOnLadder(d.onOwnData(climb), iterations)
}

// secondsForDigits is how long a run may take, apart from the caller's time limit.
func (d *driver) secondsForDigits() float64 {
	if d.Tol >= leastCasualTol && math.IsInf(d.TimeLimit, 1) {
		return polishSeconds
	}
	return math.Inf(1)
}

// roughly writes a long time in words.
func roughly(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"days", 86400}, {"hours", 3600}, {"minutes", 60}} {
		if seconds >= 2*unit.seconds {
			return fmt.Sprintf("%.0f %s", seconds/unit.seconds, unit.name)
		}
	}
	return fmt.Sprintf("%.2g seconds", min(seconds, 99))
}
