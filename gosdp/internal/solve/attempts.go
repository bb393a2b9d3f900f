package solve

import (
	"slices"
	"strings"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
)

// attempt is one way to go on after the planned run has fallen short.
type attempt struct {
	// note completes the sentence "The solve was tried again …" in the result's message.
	note string
	// plan returns the run to make, or nil where the attempt does not apply. It may change the frame for that run.
	plan func(d *driver, planned *plan.Candidate) *plan.Candidate
	// final says that if this attempt ends near an optimum, those after it would get no nearer.
	final bool
	// repeats says that the run is the planned one again, whose time the caller has accepted.
	repeats bool
	// allowance, if set, is the most iterations of a long run. They do not count against the default limit.
	allowance int
}

// attempts are made in this order, until one gives an answer that may be claimed.
var attempts = append([]attempt{
	{note: "from another start", plan: onAnotherPath, repeats: true, allowance: mostIterations},
	{note: "in a homogeneous embedding", plan: embedded},
	{note: "with the bounds that had been set aside", plan: withAllBounds},
	{note: "as a search for an unbounded direction", plan: forPrimalRay},
	{note: "with another scaling", plan: scaledByAAlone},
	{note: "without facial reduction or the separation of nearly parallel constraints", plan: unreduced},
	{note: "in an embedding without those", plan: unreducedAndEmbedded},
	{note: "by the next method in the plan", plan: aheadOfDense, allowance: mostAheadOfDense},
	byMethod(plan.MostAccurate),
	{note: "from its best point in higher precision", plan: onwardsOnLadder, allowance: leastIterations},
	{note: "in double-double arithmetic or higher", plan: afreshOnLadder, allowance: mostOnLadder, final: true},
}, slices.Concat(byOtherMethods(true), byOtherMethods(false))...)

// attemptAfter goes through the attempts.
func (d *driver) attemptAfter(planned *plan.Candidate) {
	if planned.Uncertain { // a first-order method was asked for, or nothing else fits
		return
	}
	first := d.frame
	var made []string
	for _, a := range attempts {
		if d.doneWithFrame() || len(made) > 0 && d.leavesItToLadder() {
			break
		}
		if len(d.history)+leastIterations >= d.MaxIterations && !(a.allowance > 0 && d.LimitIsDefault) {
			continue
		}
		d.frame = first
		c := a.plan(d, planned)
		if !d.planner.Fits(c) || !a.repeats && c.Seconds > d.secondsForAttempt(planned) {
			continue
		}
		made = append(made, a.note)
		d.runAttempt(a, c, planned)
		if a.final && d.errorsWithin(nearTolerance) {
			break
		}
	}
	if len(made) > 0 {
		d.notes += " The solve was tried again " + strings.Join(made, ", then ") + "."
	}
}

// runAttempt stays below the caller's limit, so that the status tells why the solve really failed.
func (d *driver) runAttempt(a attempt, c, planned *plan.Candidate) {
	w := d.newWatch(c)
	if a.allowance > 0 {
		w.seconds = firstOrderShare * c.Seconds
		w.runUncounted(d.withinLimit(a.allowance))
		return
	}
	w.lastIteration, w.seconds = min(len(d.history)+mostIterations, d.MaxIterations-1), quickAfter(planned)
	w.run(false)
}

// runUncounted makes a run of at most so many iterations. They count against the caller's limit, but not against the default one.
func (w *watch) runUncounted(iterations int) {
	before, limit := len(w.history), w.MaxIterations
	w.lastIteration = before + iterations
	if !w.LimitIsDefault {
		w.run(false)
		return
	}
	w.MaxIterations = w.lastIteration + 1
	w.run(false)
	w.uncounted += len(w.history) - before
	w.MaxIterations = limit + len(w.history) - before
}

// withinLimit cuts the iterations of an unasked run, so that it ends before a limit that the caller has set.
func (d *driver) withinLimit(iterations int) int {
	if d.LimitIsDefault {
		return iterations
	}
	return min(iterations, d.MaxIterations-1-len(d.history))
}

// leavesItToLadder reports whether a solve that will go on in higher precision has tried enough in doubles.
func (d *driver) leavesItToLadder() bool {
	return d.beforeLadder && (d.errorsWithin(nearTolerance) || len(d.history) > mostIterations)
}

func (d *driver) secondsForAttempt(planned *plan.Candidate) float64 {
	if d.errorsWithin(almostFactor*d.Tol) || d.faces.hasAcceptedLift() {
		return almostSeconds
	}
	return max(slowerBy*planned.Seconds, alwaysSeconds)
}

func (d *driver) errorsWithin(bound float64) bool {
	return d.best != nil && d.best.within(bound, d.Tol)
}

// replanned returns the current planner's best candidate of a method, or nil.
func (d *driver) replanned(method engine.Method) *plan.Candidate {
	c, _ := d.planner.Named(method)
	return c
}

// onAnotherPath repeats a run that has stalled just short of the tolerance. Where a side has no interior, the last digit
// can be at the limit of double precision, and whether a run gets it depends on how well centred its last iterates happen
// to be. Most runs do. The embedding, whose residuals fall no faster than its gap, meets the same limit earlier.
func onAnotherPath(d *driver, planned *plan.Candidate) *plan.Candidate {
	if !d.errorsWithin(nearMissFactor * d.Tol) {
		return nil
	}
	return withGoal(planned, func(goal *engine.Goal) { goal.FarStart = true })
}

// withGoal returns a candidate that makes the same run, but with a changed goal.
func withGoal(c *plan.Candidate, change func(*engine.Goal)) *plan.Candidate {
	changed := *c.Plan
	changed.NewSolver = func(goal engine.Goal) engine.Solver {
		change(&goal)
		return c.NewSolver(goal)
	}
	return c.With(&changed)
}

// embedded follows the homogeneous self-dual embedding, which converges to a certificate
// where there is no optimum, and needs no strictly feasible point.
func embedded(_ *driver, planned *plan.Candidate) *plan.Candidate { return planned.Embedded() }

// withAllBounds puts back the bounds that were set aside. A run that ended
// far from an answer may have needed them, without ever violating one.
func withAllBounds(d *driver, planned *plan.Candidate) *plan.Candidate {
	if d.dropped == nil || d.errorsWithin(nearTolerance) {
		return nil
	}
	d.frame = d.frameWithout(nil)
	return d.replanned(planned.Method)
}

// forPrimalRay drops b, and so looks only for an X along which the objective falls. Where the objective
// has squares or a log det, the embedding finds such a ray to only half of the digits that it needs.
func forPrimalRay(d *driver, planned *plan.Candidate) *plan.Candidate {
	if !d.problem.HasCurvedCost() || d.errorsWithin(nearTolerance) {
		return nil
	}
	return withGoal(planned, func(goal *engine.Goal) { goal.Ray = model.DualInfeasible })
}

// scaledByAAlone equilibrates A without regard to b and C. The usual scaling also brings each of their
// entries towards one, which is wrong where a chain of constraints makes the solution span many orders.
func scaledByAAlone(d *driver, planned *plan.Candidate) *plan.Candidate {
	if d.errorsWithin(nearTolerance) {
		return nil
	}
	f := d.frameScaledByA(d.frame)
	if f == nil {
		return nil
	}
	d.frame = f
	return d.replanned(planned.Method)
}

// unreduced does without two rewrites that can cost accuracy. After facial reduction the multipliers of the caller's
// problem may have to be huge, and rows that were separated may have differed by rounding alone.
func unreduced(d *driver, planned *plan.Candidate) *plan.Candidate {
	if !planned.Form.Reduced && !planned.Form.Separated {
		return nil
	}
	d.planner.KeepFaces()
	d.planner.KeepRows()
	return d.replanned(planned.Method)
}

// unreducedAndEmbedded follows unreduced. Without facial reduction the problem has no interior, which suits the embedding.
func unreducedAndEmbedded(d *driver, planned *plan.Candidate) *plan.Candidate {
	if !planned.Form.Reduced {
		return nil
	}
	if c := unreduced(d, planned); c != nil {
		return c.Embedded()
	}
	return nil
}
