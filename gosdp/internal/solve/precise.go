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

// OutOfReach is the error of a tolerance that cannot be met in any reasonable time.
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
	case d.best.solution.Claim != model.Point:
		d.challenge(d.best)
	case d.solved():
		d.best.solution = d.widened(d.best.solution)
	case !d.cutShort():
		d.climbFrom(d.best)
	}
	if d.Tol < leastTol && !d.solved() {
		d.notes += fmt.Sprintf(" The highest precision is meant for a tol of %g or more.", leastTol)
	}
	return nil
}

// asksForDigits tells a tolerance that is meant as it stands from one that may only mean "as well as you can".
func (j *job) asksForDigits() bool { return leastTol <= j.Tol && j.Tol < leastCasualTol }

// obstacleToDigits says, before any work, why the ladder will not be used, or returns nothing. The solve then gets what
// doubles can do. But one that asks for digits gets an error, unless a limit may be what is meant to end it.
func (d *driver) obstacleToDigits() (obstacle string, err error) {
	switch {
	case !d.problem.IsSymmetricLinear():
		return "higher precision takes no exponential, power or relative entropy cones, log det terms or squares", nil
	case !d.mayClimb():
		return fmt.Sprintf("higher precision needs method %q or %q", engine.Auto, plan.MostAccurate), nil
	}
	c := plan.New(d.team, d.given, d.Tol, d.Fits).OnLadder(nil, plan.Climb{Tol: max(d.Tol, leastTol), Error: handOverTol})
	bytes, mayRefuse := c.Bytes+d.Copied+plan.WorkingBytes(d.given), d.asksForDigits() && d.LimitIsDefault
	switch fits := d.Fits(bytes); {
	case !fits && mayRefuse:
		return "", &TooLarge{Task: fmt.Sprintf("a tol of %g, which takes dense matrices in higher precision,", d.Tol), Bytes: bytes}
	case !fits:
		return fmt.Sprintf("higher precision would need about %.2g GB of memory", bytes/1e9), nil
	case c.Seconds <= d.mostPredictedSeconds():
		return "", nil
	case mayRefuse && math.IsInf(d.TimeLimit, 1):
		return "", &OutOfReach{fmt.Sprintf("a tol of %g needs higher precision, which would take about %s; "+
			"give a time limit above that to start all the same, or a tol of %g or more", d.Tol, roughly(c.Seconds), leastOrdinaryTol)}
	}
	return fmt.Sprintf("higher precision would take about %s; give a time limit above that to allow it", roughly(c.Seconds)), nil
}

// mostPredictedSeconds is the longest that the ladder may be expected to take, if it is to start.
func (d *driver) mostPredictedSeconds() float64 {
	switch hasLimit := !math.IsInf(d.TimeLimit, 1); {
	case hasLimit && d.asksForDigits():
		return mostOverestimate * d.TimeLimit
	case hasLimit:
		return d.TimeLimit
	case d.asksForDigits():
		return longestUnasked
	}
	return polishSeconds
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

// challenge looks for an optimum beyond the sizes that a certificate in doubles rules out.
// A problem that needs many digits often has such a solution. If none is found, the certificate stands.
func (d *driver) challenge(certificate *answer) {
	if !d.asksForDigits() || certificate.report.LargestError() <= d.Tol {
		return
	}
	d.best = nil
	d.runForDigits(nil, true)
	if !d.solved() || d.best.report.Ray {
		d.best = certificate
	}
}

// climbFrom goes on from the answer in doubles.
//
// A number that looks like rounding noise still counts in the later digits. So unless the caller has asked for
// more than rounding to be removed, the data are taken literally, as long as that changes only those digits.
func (d *driver) climbFrom(rough *answer) {
	isNear, isSound := rough.within(nearTolerance, d.Tol), rough.report.LargestExcess()*d.Tol <= almostFactor*handOverTol
	if cleaned, found := d.problem, d.noise; found.Any() && d.Noise <= roundingNoise && isNear {
		d.problem, d.noise = d.given, noise.Found{}
		d.runForDigits(rough, false)
		if d.best.solution.Precise != nil && (d.solved() || d.cutShort()) && !d.hasLeft(rough) {
			return
		}
		d.problem, d.noise, d.best = cleaned, found, rough
	}
	if isNear {
		d.runForDigits(rough, false)
	}
	for _, fromAfar := range []bool{!isNear, isNear} {
		if !d.errorsWithin(min(nearTolerance, rough.report.LargestError()) / fairGain) {
			d.runForDigits(nil, fromAfar)
		}
	}
	if rough.hasValueOfFace && !d.solved() && d.hasLeft(rough) {
		d.best = rough
	}
	if !isSound || !d.hasLeft(rough) {
		return
	}
	d.notes += " Double and higher precision disagree. So the problem is sensitive even to the rounding of its data, " +
		"as where constraints are redundant only up to rounding, or one side has no interior."
	if !d.asksForDigits() { // the caller is more likely to mean the problem before that rounding
		d.best = rough
		d.notes += fmt.Sprintf(" This is the answer in double precision; a tol such as %g gives the other.", leastCasualTol/10)
	}
}

// hasLeft reports whether the best answer differs from the one in doubles in more than the later digits.
func (d *driver) hasLeft(rough *answer) bool {
	best := d.best.report
	return best.Ray || math.Abs(best.Dual-rough.report.Dual) > nearTolerance*(1+math.Abs(rough.report.Dual))
}

// runForDigits makes one run on the current data, from an answer or from a cold start, unless the solve is over.
func (d *driver) runForDigits(from *answer, fromAfar bool) {
	if d.solved() || d.cutShort() {
		return
	}
	climb, iterations := d.newClimb(from, d.secondsForDigits()), mostForDigits
	if !d.LimitIsDefault {
		iterations = d.MaxIterations - len(d.history)
	}
	climb.KeepDigits, climb.FromAfar = true, fromAfar
	d.lowerBound = math.Inf(-1) // that bound was only as exact as doubles
	d.newWatch(d.onOwnData(climb)).runUncounted(iterations)
}

// secondsForDigits is how long a run may take, apart from the caller's time limit.
func (d *driver) secondsForDigits() float64 {
	if !d.asksForDigits() && math.IsInf(d.TimeLimit, 1) {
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
