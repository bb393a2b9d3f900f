package solve

import (
	"math"
	"runtime/debug"
	"sync/atomic"
	"time"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/verdict"
)

// Record is one iterate, in the terms of the problem that was given to Solve.
type Record struct {
	engine.Progress
	// Number counts from 1, through all runs.
	Number  int
	Seconds float64
}

// watch follows the runs of one candidate, as their engine.Judge. It records the iterates, and puts each point
// that a run offers to the verdict. It ends the run at a limit, or when refusals bring no progress.
type watch struct {
	*driver
	candidate *plan.Candidate
	// lastIteration is the length of the history at which this run has to end.
	lastIteration int
	// A run of unpredictable length gives up if it would take longer than its rival, the candidate that
	// would take over. Where there is none, seconds takes the place of the rival's time.
	findRival  func() *plan.Candidate
	foundRival *plan.Candidate
	seconds    float64

	checker  *verdict.Checker
	rewrites rewrite.Chain // from the frame's problem to the run's
	dualised bool          // the run's primal is the caller's dual
	refusals refusals
}

// refusals follows the points of one run that the verdict has refused.
type refusals struct {
	any                   bool
	leastExcess, leastGap engine.Least
	withoutProgress       int
}

// note counts a smaller gap as progress too. On the way to an optimum that is far smaller than its
// terms, the gap and the objective fall together, so that the relative error stays as it is.
func (r *refusals) note(report verdict.Report) {
	excess := report.LargestExcess()
	smallerExcess := r.leastExcess.Improves(excess)
	smallerGap := r.leastGap.Improves(math.Abs(report.Primal - report.Dual))
	r.any = r.any || !math.IsInf(excess, 1)
	r.withoutProgress++
	if smallerExcess || smallerGap && excess == report.Excess.Objective {
		r.withoutProgress = 0
	}
}

func (d *driver) newWatch(c *plan.Candidate) *watch {
	w := &watch{driver: d, candidate: c, lastIteration: d.MaxIterations, seconds: math.Inf(1), rewrites: c.Chain()}
	if len(d.faces.claims) > 0 { // the optimum is known, so the status should not blame the limit
		w.lastIteration--
	}
	for _, step := range w.rewrites {
		w.dualised = w.dualised != step.Dualised
	}
	return w
}

// rival returns the candidate that would take over, or nil. Planning it may be costly, so that waits until it is asked for.
func (w *watch) rival() *plan.Candidate {
	if w.findRival != nil {
		defer w.timings.Enter(w.timings.Enter(engine.Planning))
		if c := w.findRival(); w.planner.Fits(c) {
			w.foundRival = c
		}
		w.findRival = nil
	}
	return w.foundRival
}

// budget is engine.Goal.Budget.
func (w *watch) budget() float64 {
	if rival := w.rival(); rival != nil {
		return rival.Seconds
	}
	return w.seconds
}

// largeRun is the bytes from which a run first returns to the system the memory that planning or
// an earlier run has freed. That memory is not part of the run's prediction.
const largeRun = 64 << 20

// run makes one run, and keeps its best answer. It reports why the run ended, and whether it took the caller's start.
func (w *watch) run(mayStartWarm bool) (reason engine.Reason, warm bool) {
	c := w.candidate
	w.timings.Enter(engine.Setup)
	defer w.timings.Enter(engine.Planning)
	w.bytes = max(w.bytes, c.Bytes)
	if c.Bytes > largeRun {
		debug.FreeOSMemory()
	}
	w.checker = w.newChecker(c.Form.Hints())
	w.checker.Prepare(w.team)
	solver := c.NewSolver(engine.Goal{Tol: w.Tol, Budget: w.budget, Timings: &w.timings})
	if solver == nil {
		return engine.Halted, false
	}
	warm = mayStartWarm && w.warm(solver, c)
	w.refusals = refusals{}
	earlier := len(w.history)
	reason = solver.Run(w.asJudge())
	stoppedAtStart := w.team.Stopped() && len(w.history) == earlier && !warm
	if reason != engine.Accepted && !w.solved() && !stoppedAtStart {
		a := w.measureLast(solver.Best())
		a.reason = reason
		w.keep(a)
	}
	if reason != engine.TooSlow {
		w.keepState(solver, c)
	}
	return reason, warm
}

// asJudge returns the watch as an engine.StrictJudge, unless the form is dualised. The verdict's S is then the
// run's X, which is singular at a low rank, so that no point would pass as definite.
func (w *watch) asJudge() engine.Judge {
	if w.dualised {
		return struct{ engine.Judge }{w}
	}
	return w
}

// Observe implements engine.Judge. It records an iterate in the terms of the caller's problem.
func (w *watch) Observe(p engine.Progress) bool {
	if w.dualised {
		p.Primal, p.Dual = -p.Dual, -p.Primal
		p.PrimalInfeasibility, p.DualInfeasibility = p.DualInfeasibility, p.PrimalInfeasibility
		p.PrimalStep, p.DualStep = p.DualStep, p.PrimalStep
	}
	// Without some bounds the optimum may be another, and a first-order method only estimates its errors.
	w.sawNonzero = w.sawNonzero || w.dropped == nil && w.candidate.Engine.NeedsInterior() && isNearNonzeroOptimum(p)
	p.Primal, p.Dual = math.Ldexp(p.Primal, -w.objectiveExponent()), math.Ldexp(p.Dual, -w.objectiveExponent())
	record := Record{Progress: p, Number: len(w.history) + 1, Seconds: w.job.seconds()}
	w.history = append(w.history, record)
	switch {
	case w.callerStops(record):
		w.halt = Stopped
	case record.Number >= w.MaxIterations:
		w.halt = IterationLimit
	}
	return w.halt == "" && record.Number < w.lastIteration && w.refusals.withoutProgress <= mostRefusals
}

func (w *watch) callerStops(record Record) bool {
	if w.Callback == nil {
		return false
	}
	defer w.timings.Enter(w.timings.Enter(engine.Callback))
	return w.Callback(record)
}

// Offer implements engine.Judge. A run that has violated a bound that was set aside is told
// that it was accepted, which ends it, so that the driver can put the bound back.
func (w *watch) Offer(ofRun *model.Solution) engine.Verdict {
	defer w.timings.Enter(w.timings.Enter(engine.Verifying))
	// The first point is measured in full, so that it can be returned if the run then pursues an optimum that is not attained.
	if w.refusals.any {
		return w.judge(w.measure(ofRun, w.checker.Screen))
	}
	return w.judge(w.measure(ofRun, w.checker.Check))
}

// OfferIfDefinite implements engine.StrictJudge.
func (w *watch) OfferIfDefinite(ofRun *model.Solution) (_ engine.Verdict, definite bool) {
	defer w.timings.Enter(w.timings.Enter(engine.Verifying))
	a := w.measure(ofRun, w.checker.ScreenIfDefinite)
	if math.IsInf(a.report.Errors[verdict.DualCone], 1) {
		return engine.Verdict{Excess: math.Inf(1)}, false
	}
	return w.judge(a), true
}

// judge keeps a measured answer if it is the best, and tells the run how it fared.
func (w *watch) judge(a *answer) engine.Verdict {
	if w.team.Stopped() {
		return engine.Verdict{Excess: math.Inf(1)}
	}
	if a.report.Measured() {
		w.keep(a)
	} else {
		w.noteViolatedBounds(a)
	}
	if !a.report.Ray {
		w.refusals.note(a.report)
	}
	if excess := w.polishExcess(a.report); a.report.Accepted() && excess > 1 {
		w.lastIteration = min(w.lastIteration, len(w.history)+polishIterations)
		return engine.Verdict{Excess: excess}
	}
	return engine.Verdict{Accepted: a.report.Accepted() || w.stillIdle != nil, Excess: a.report.LargestExcess()}
}

// measure puts a solution of the run to the verdict. The result is void if the team was stopped.
func (w *watch) measure(ofRun *model.Solution, check func(*par.Team, *model.Solution) verdict.Report) *answer {
	inFrame := w.rewrites.Undo(w.team, ofRun)
	a := w.answerTo(w.team, inFrame)
	if !w.team.Stopped() {
		a.report = check(w.team, a.solution)
	}
	if a.report.Ray && !a.report.Accepted() {
		return w.bestTrimmed(inFrame, a)
	}
	return a
}

// polishExcess measures what the verdict lets pass, but a few more iterations often remove, as a multiple of what is wanted.
// That is an error which was put down to rounding or, for a method that does not keep S inside its cone, the gap that this could hide.
func (w *watch) polishExcess(r verdict.Report) float64 {
	if w.candidate.Engine.NeedsInterior() {
		return r.LargestError() / w.wantedError()
	}
	return errorWithHiddenGap(r) / w.Tol
}

// wantedError is tol, or a digit less on a tiny problem. An iteration there costs less than the
// call around it, and X has fewer correct digits than the objective.
func (w *watch) wantedError() float64 {
	if c := w.candidate; c.Uncertain || c.Seconds > tinySeconds {
		return w.Tol
	}
	return max(w.Tol/10, min(w.Tol, leastExtraAim))
}

// answerTo maps a solution of the frame's problem to the caller's. The answer is not yet measured.
func (w *watch) answerTo(t *par.Team, inFrame *model.Solution) *answer {
	return &answer{solution: w.toCaller(t, inFrame), method: w.candidate.Method}
}

// grace is how long the errors may still be measured after a time limit or an interrupt.
const grace = 400 * time.Millisecond

// measureLast measures the best iterate of a run that was not accepted.
func (w *watch) measureLast(ofRun *model.Solution) *answer {
	return w.measureEvenIfStopped(w.checker, func(t *par.Team) *answer { return w.answerTo(t, w.rewrites.Undo(t, ofRun)) })
}

// measureEvenIfStopped builds an answer and measures it. If the team has been stopped, before or meanwhile, a new
// team does the work: the caller should still get a point, and its errors if they are quick to find.
func (d *driver) measureEvenIfStopped(checker *verdict.Checker, build func(*par.Team) *answer) *answer {
	d.timings.Enter(engine.Verifying)
	if !d.team.Stopped() {
		a := build(d.team)
		if !d.team.Stopped() {
			a.report = checker.Check(d.team, a.solution)
		}
		if !d.team.Stopped() {
			return a
		}
	}
	var graceIsOver atomic.Bool
	team := par.New(d.Threads, &graceIsOver)
	defer team.Close()
	a := build(team)
	defer time.AfterFunc(grace, func() { graceIsOver.Store(true) }).Stop()
	a.report = checker.Check(team, a.solution)
	return a
}
