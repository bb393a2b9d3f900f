package solve

import (
	"math"
	"sync/atomic"
	"time"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite"
)

// Record is one iterate, in the terms of the problem that was given to Solve.
type Record struct {
	engine.Progress
	// Number counts from 1, through all runs.
	Number  int
	Seconds float64
}

// referee is the engine.Judge of one run, and speaks for the caller.
type referee struct {
	*search
	examiner              *examiner
	chain                 rewrite.Chain
	dualised              bool    // the run's primal is the caller's dual
	bestExcess, bestDoubt float64 // of the points that were refused
	fruitless             int     // the refusals since either fell
	excused               int     // the offers that failed only by errors that the caller's units amplify
}

func newReferee(s *search, c *plan.Candidate) *referee {
	r := &referee{search: s, examiner: s.newExaminer(s.frame, c.Method, c.Form.Hints()), chain: c.Chain()}
	r.bestExcess, r.bestDoubt = math.Inf(1), math.Inf(1)
	for _, step := range r.chain {
		r.dualised = r.dualised != step.Dualised
	}
	return r
}

// Observe implements engine.Judge.
func (r *referee) Observe(p engine.Progress) bool {
	if r.dualised {
		p.Primal, p.Dual = -p.Dual, -p.Primal
		p.PrimalInfeasibility, p.DualInfeasibility = p.DualInfeasibility, p.PrimalInfeasibility
		p.PrimalStep, p.DualStep = p.DualStep, p.PrimalStep
	}
	p.Primal, p.Dual = math.Ldexp(p.Primal, -r.objectiveExponent()), math.Ldexp(p.Dual, -r.objectiveExponent())
	record := Record{Progress: p, Number: len(r.history) + 1, Seconds: r.seconds()}
	r.history = append(r.history, record)
	switch {
	case r.callerStops(record):
		r.halt = Stopped
	case record.Number >= r.MaxIterations:
		r.halt = IterationLimit
	}
	return r.halt == "" && r.fruitless <= mostFruitless
}

func (r *referee) callerStops(record Record) bool {
	if r.Callback == nil {
		return false
	}
	defer r.timings.Enter(r.timings.Enter(engine.Callback))
	return r.Callback(record)
}

// mostExcused is how often a run is sent on for the sake of errors that the caller's units amplify.
const mostExcused = 2

// Offer implements engine.Judge. It also ends, as accepted, a run that presses on a bound that was set aside.
func (r *referee) Offer(inner *model.Solution) engine.Verdict { return r.judge(inner, false) }

// OfferIfDefinite implements engine.StrictJudge.
func (r *referee) OfferIfDefinite(inner *model.Solution) engine.Verdict { return r.judge(inner, true) }

func (r *referee) judge(inner *model.Solution, onlyDefinite bool) engine.Verdict {
	defer r.timings.Enter(r.timings.Enter(engine.Verifying))
	refusal := engine.Verdict{Excess: math.Inf(1)}
	inFrame := r.chain.Undo(r.team, inner)
	if r.team.Stopped() {
		return refusal
	}
	// The first point is measured in full, so that it stands if the run then pursues an optimum that is not attained.
	a := r.examiner.examine(r.team, inFrame, inner.Claim == model.Point && math.IsInf(r.bestDoubt, 1))
	if r.team.Stopped() || onlyDefinite && a.report.Errors[3] != 0 {
		return refusal
	}
	reply := engine.Verdict{Accepted: a.report.Within(r.Tol), Excess: a.report.Excess(r.Tol)}
	if a.meets(r.Tol) && !reply.Accepted {
		r.excused++
		reply.Accepted = r.excused > mostExcused
	}
	if !math.IsInf(a.plain, 1) {
		r.keep(a)
	}
	if !r.solved() {
		r.noteBoundsPressedBy(a)
		reply.Accepted = r.stillIdle != nil
	}
	if !a.report.Ray {
		r.countRefusal(reply.Excess, max(a.doubt, leastDoubt))
	}
	return reply
}

// leastDoubt is how far below its unit an objective is pursued.
const leastDoubt = 1e-24

// mostFruitless is the number of refusals without a gain that end a run. The run
// cannot see this itself, since its own errors may go on falling.
const mostFruitless = 5

func (r *referee) countRefusal(excess, doubt float64) {
	const gain = 0.8
	r.fruitless++
	if excess < gain*r.bestExcess || doubt < gain*r.bestDoubt {
		r.fruitless = 0
	}
	r.bestExcess, r.bestDoubt = min(r.bestExcess, excess), min(r.bestDoubt, doubt)
}

// grace is how long the errors may be measured after a stop.
const grace = 400 * time.Millisecond

// examineLate undoes and measures the best iterate of a run that was not accepted.
func (r *referee) examineLate(inner *model.Solution) *answer {
	r.timings.Enter(engine.Verifying)
	inFrame := r.chain.Undo(r.team, inner)
	if !r.team.Stopped() {
		a := r.examiner.examine(r.team, inFrame, true)
		if !r.team.Stopped() {
			return a
		}
	}
	var late atomic.Bool
	team := par.New(r.Threads, &late)
	defer team.Close()
	inFrame = r.chain.Undo(team, inner)
	solution := r.examiner.undo(team, inFrame)
	defer time.AfterFunc(grace, func() { late.Store(true) }).Stop()
	return r.examiner.measure(team, solution, inFrame, true)
}
