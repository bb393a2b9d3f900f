package lowrank

import (
	"math"
	"math/rand/v2"
	"slices"

	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model/slack"
)

// The phases of a run.
const (
	descending engine.Phase = "descent"
	certifying engine.Phase = "certificate"
)

// stepper is a method of descent at a fixed width.
type stepper interface {
	// resume takes ownership of a feasible factor of the problem's width, and returns the point for advance.
	resume(v []float64) *point
	// advance makes a round of steps, and returns an evaluated point.
	advance(*point) *point
	// release returns the factor that the next round would start from. Only resume may follow it.
	release(*point) []float64
}

// solver is one run of the method.
type solver struct {
	*problem
	goal    engine.Goal
	fits    func(bytes float64) bool
	stepper stepper
	rng     *rand.Rand

	// tol starts as the goal's, and falls with each offer that the judge refuses.
	tol float64
	// safetyFactor is how many times the estimated indefiniteness of S the shift must be before S is tested.
	safetyFactor float64
	// refusalCut is the factor by which refusals have lowered tol. It lowers the allowance for rounding too, as S was definite.
	refusalCut float64
	// objectiveScale is about the largest that the absolute terms of C•X can add up to.
	objectiveScale float64
	// slack tests S. It uses the Lanczos method until analyseSlack has prepared a factorisation.
	slack    *slack.Matrix
	analysed bool
	// certificates counts the attempts at a certificate, and failures those in which S was not definite.
	certificates, failures int
	judgeHasTested         bool // see offerIfDefinite
	// nextRayBound is the value of b'y from which the next proof of infeasibility is offered.
	nextRayBound float64

	// warmFactor is the factor of a warm start, until Run takes it.
	warmFactor []float64

	// mayTryCholesky says that the problem suits that preconditioner, and that the run has not had it yet.
	mayTryCholesky bool
	// hasWidened is set once columns have been added, and searchedAt is the work at the last search for a saddle.
	hasWidened bool
	searchedAt float64

	history history
	best    snapshot
	// rivalSeconds is the result of Goal.Budget, or zero before that has been called.
	rivalSeconds float64
	predicted    float64 // the seconds of a typical run
}

// newSolver returns nil if the team was stopped.
func newSolver(t *par.Team, shape *structure, goal engine.Goal, fits func(float64) bool, width int) *solver {
	s := &solver{problem: newProblem(t, shape), goal: goal, fits: fits, tol: goal.Tol, safetyFactor: safetyStep, refusalCut: 1}
	if s.problem == nil {
		return nil
	}
	s.rng, s.slack = newRandom(), slack.Unfactored(&s.form.Block)
	s.setWidth(width)
	if shape.sweepable {
		s.stepper = newSweeper(s.problem)
	} else {
		s.stepper = newTrustRegion(s.problem)
	}
	// With a side constraint it pays only on a long graph, where the smooth modes are what slows the run.
	s.mayTryCholesky = shape.suitsCholesky() && shape.slack == nil && (s.side == nil || shape.depth >= shape.breadth)
	if shape.slack != nil {
		s.useSlack(shape.slack)
		s.stepper.(*trustRegion).useCholesky(shape.slack, goal.Timings)
	}
	if s.side != nil {
		s.side.mu = s.side.newTermMatrix()
	}
	s.objectiveScale = s.meanRowSum() * s.trace
	s.predicted = shape.expectedSeconds(width, t.Threads(), goal.Tol)
	s.best = snapshot{error: math.Inf(1)}
	return s
}

// newRandom returns a generator with a fixed seed, so that runs repeat exactly.
func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// Run implements engine.Solver.
func (s *solver) Run(judge engine.Judge) engine.Reason {
	s.goal.Timings.Enter(descending)
	v := s.warmFactor
	s.warmFactor = nil
	if v == nil {
		v = s.start(s.rng)
		if c := s.cholesky(); c != nil && c.factor(make([]float64, len(s.form.B)), 0) {
			c.smooth(v)
		}
	}
	if s.team.Stopped() {
		return engine.Halted
	}
	return s.runFrom(judge, v)
}

// runFrom is the main loop. It takes ownership of a feasible factor.
func (s *solver) runFrom(judge engine.Judge, v []float64) engine.Reason {
	x := s.stepper.resume(v)
	for {
		x = s.stepper.advance(x)
		if s.team.Stopped() {
			return engine.Halted
		}
		a := s.assess(x)
		relativeError := s.excess(a, 1) * s.tol
		if s.team.Stopped() {
			return engine.Halted
		}
		if math.IsInf(relativeError, 1) {
			return engine.BrokeDown
		}
		s.keepIfBest(x, a, relativeError)
		s.history.note(s.elapsed(), relativeError)

		ready := s.excess(a, s.safetyFactor) <= 1
		recordDue := s.elapsed() >= recordSpacing*s.history.recordedAt || ready && s.certificates == 0
		if recordDue && !s.observe(judge, a) {
			return engine.Halted
		}
		testFailed := false
		if ready {
			definite, accepted := s.certify(judge, x, a)
			if accepted {
				return engine.Accepted
			}
			testFailed = !definite
		}
		if s.provesInfeasible(judge, x, a) {
			return engine.Accepted
		}
		switch {
		case s.team.Stopped():
			return engine.Halted
		case s.history.stalled():
			return engine.Stalled
		case s.tooSlow():
			return engine.TooSlow
		}
		x = s.adaptStepper(x, a)
		x = s.adaptRank(x, a, testFailed)
	}
}

// bySweeps reports whether the stepper is the sweeper.
func (s *solver) bySweeps() bool {
	_, is := s.stepper.(*sweeper)
	return is
}

// cholesky returns the preconditioner of that kind, or nil if the stepper has none.
func (s *solver) cholesky() *cholesky {
	if r, is := s.stepper.(*trustRegion); is {
		return r.cholesky
	}
	return nil
}

// adaptTrustRegion tells the trust region which error lags. It also changes to the
// Cholesky preconditioner, once a step with Jacobi's takes far longer than one with that would.
func (s *solver) adaptTrustRegion(r *trustRegion, a assessment) {
	r.feasibilityLags = s.excess(a, 0) > a.indefiniteness*s.trace/a.allowedGap
	slow := r.products >= manyProducts && s.width == tall.Align
	if !s.mayTryCholesky || !slow || !s.analyseSlack() || !s.slack.Proved() {
		return
	}
	byJacobi := float64(r.products) * cgPasses * s.passSeconds()
	if byJacobi > leastCholeskyGain*(s.slack.FactorSeconds()+choleskyProducts*s.slack.SolveSeconds(s.width)) {
		s.mayTryCholesky = false
		r.useCholesky(s.slack, s.goal.Timings)
	}
}

// adaptStepper tunes the sweeps, or replaces them by the trust region once they make no more progress.
func (s *solver) adaptStepper(x *point, a assessment) *point {
	sweeps, bySweeps := s.stepper.(*sweeper)
	if !bySweeps {
		s.adaptTrustRegion(s.stepper.(*trustRegion), a)
		return x
	}
	if sweeps.exhausted(a.indefiniteness) && s.fits(runBytes(s.form, s.width, false)) {
		s.stepper = newTrustRegion(s.problem)
		return s.resume(slices.Clone(x.v))
	}
	sweeps.adapt(x, a.indefiniteness)
	return x
}
