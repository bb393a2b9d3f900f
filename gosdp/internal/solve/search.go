// Package solve is one solve: it runs the planner's choice under a referee,
// tries what else may work if that falls short, and gives the verdict.
package solve

import (
	"fmt"
	"math"
	"runtime/debug"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/idle"
	"gosdp/gosdp/internal/verdict"
)

// Solve solves a minimisation. The error is a *TooLarge or an *Inapplicable; a
// solve that falls short is no error, and its Outcome says why.
func Solve(p *model.Problem, settings Settings) (*Outcome, error) {
	const usualIterations = 64
	s := &search{history: make([]Record, 0, usualIterations)}
	s.timings.Enter(engine.Planning)
	var err error
	s.job, err = newJob(p, settings)
	if err != nil {
		return nil, err
	}
	defer s.close()
	if err := s.run(); err != nil {
		return nil, err
	}
	return s.outcome(), nil
}

// search keeps the best answer of its runs.
type search struct {
	*job
	*frame  // of the current run
	history []Record
	timings engine.Timings
	halt    Status  // the limit that ended the search, if one did
	notes   string  // what was tried after the first run
	bytes   float64 // the most that a run was predicted to need
	best    *answer
	bestRay *answer // of those that were refused
	// stillIdle is set once a run has pressed on a bound that its frame set aside.
	stillIdle *idle.Bounds

	left         State // for a later solve
	stateOffered bool
	pointOffered []engine.Method
}

func (s *search) solved() bool { return s.best != nil && s.best.meets(s.Tol) }

func (s *search) over() bool {
	return s.solved() || s.halt != "" || s.stillIdle != nil || s.team.Stopped()
}

// keep takes an answer if it is the best so far.
func (s *search) keep(a *answer) {
	switch {
	case a.report.Ray && !a.meets(s.Tol):
		if a.plain <= s.Tol && (s.bestRay == nil || a.report.OwnExcess(s.Tol) < s.bestRay.report.OwnExcess(s.Tol)) {
			s.bestRay = a
		}
	case s.best == nil || a.beats(s.best, s.Tol):
		s.best = a
	}
}

// mostGuesses is the number of frames that may set bounds aside.
const mostGuesses = 3

func (s *search) run() error {
	s.frame = s.firstFrame()
	for guess := 1; ; guess++ {
		err := s.runFrame()
		if err != nil || s.stillIdle == nil || s.halt != "" || s.team.Stopped() {
			return err
		}
		if guess == 1 {
			s.notes += " A very large bound was first set aside, and turned out to matter."
		}
		if guess == mostGuesses {
			s.stillIdle.Clear()
		}
		s.frame, s.stillIdle = s.frameWithout(s.stillIdle), nil
	}
}

// runFrame solves the problem of the frame: in its units, then in others if that
// ends far from an answer, and then by what else may work in the best of them.
func (s *search) runFrame() error {
	last, err := s.runPlanned()
	if last != nil && !last.Uncertain && s.headedForRay() {
		defer s.pursueRay(last) // as the last resort
	}
	if last == nil || s.over() {
		return err
	}
	if last.Form.Separated && s.mayRetry() && s.far() {
		s.notes += " Constraints that are nearly parallel were also taken as dependent."
		s.planner.KeepRows()
		if c, _ := s.runPlanned(); c != nil {
			last = c
		}
	}
	if s.mayRetry() && s.far() {
		last = s.tryOtherUnits(last)
	}
	if !last.Uncertain {
		s.recoverFrom(last)
	}
	return nil
}

func (s *search) far() bool { return s.best == nil || s.best.distance() > nearTolerance }

// tryOtherUnits leaves the search in the frame that did best, and returns the last candidate of that.
func (s *search) tryOtherUnits(last *plan.Candidate) *plan.Candidate {
	best, notes := s.frame, s.notes
	for s.frame = range s.otherUnits(best) {
		s.notes = notes + " It was also solved in other units."
		before := s.best
		if c, _ := s.runPlanned(); c != nil && s.best != before {
			best, last = s.frame, c
		}
		if !s.mayRetry() || !s.far() {
			break
		}
	}
	s.frame = best
	return last
}

// runPlanned runs the planner's choice, and those that it hands over to. It
// returns the last of them, or nil if there was nothing to run.
func (s *search) runPlanned() (*plan.Candidate, error) {
	c, err := s.choose()
	if c == nil {
		return nil, err
	}
	tried := s.left.handedOver.List()
	for s.Method == engine.Auto && c.Uncertain {
		tried = append(tried, c.Engine)
		next := s.attemptOnBudget(c, tried)
		if next == nil {
			return c, nil
		}
		s.notes += fmt.Sprintf(" Method %q handed over to %q.", c.Method, next.Method)
		s.left.handedOver = s.left.handedOver.With(c.Engine)
		c = next
	}
	s.attemptFromStart(usual(c))
	return c, nil
}

// attemptOnBudget runs an Uncertain candidate against the best of the engines
// that have not been tried. It returns that one if it is to take over.
func (s *search) attemptOnBudget(c *plan.Candidate, tried []engine.Engine) *plan.Candidate {
	var rival *plan.Candidate
	planned := false
	run := usual(c)
	run.budget = func() float64 {
		if !planned {
			defer s.timings.Enter(s.timings.Enter(engine.Planning))
			rival, planned = s.planner.Auto(tried...), true
		}
		if !s.planner.Fits(rival) {
			return math.Inf(1)
		}
		return rival.Seconds
	}
	s.attemptFromStart(run)
	if s.over() || math.IsInf(run.budget(), 1) {
		return nil
	}
	return rival
}

// candidate returns the planner's best for the method that was asked for.
func (s *search) candidate() (*plan.Candidate, error) {
	s.timings.Enter(engine.Planning)
	if s.Method == engine.Auto {
		return s.auto(), nil
	}
	return s.planner.Named(s.Method)
}

// auto passes over the engines that gave way in the solve that this one starts from, if another fits.
func (s *search) auto() *plan.Candidate {
	s.left.handedOver = s.earlier().handedOver
	passed := s.left.handedOver.List()
	c := s.planner.Auto(passed...)
	if len(passed) == 0 || s.planner.Fits(c) {
		return c
	}
	s.left.handedOver = 0
	return s.planner.Auto()
}

// choose returns the candidate to run first, or nil if there is nothing to run.
func (s *search) choose() (*plan.Candidate, error) {
	c, refusal := s.candidate()
	if certificate := s.planner.Certificate; certificate != nil {
		a := s.newExaminer(s.frame, s.defaultMethod(), verdict.Hints{}).examine(s.team, certificate, true)
		s.keep(a)
		s.noteBoundsPressedBy(a)
		if s.over() {
			return nil, nil
		}
		// It does not hold up on the caller's data, so let a run decide.
		s.planner.Distrust()
		return s.choose()
	}
	switch {
	case refusal != nil:
		return nil, &Inapplicable{s.Method, refusal}
	case c == nil || s.planner.Fits(c):
		return c, nil
	case s.Method == engine.Auto:
		return nil, &TooLarge{Task: fmt.Sprintf("no method fits: the smallest, %q,", c.Method), Bytes: c.Bytes}
	}
	err := &TooLarge{Task: fmt.Sprintf("method %q", c.Method), Bytes: c.Bytes}
	if other := s.planner.Auto(); s.planner.Fits(other) && other.Method != s.Method {
		err.Alternative = other.Method
	}
	return nil, err
}

// trial is one run of an engine.
type trial struct {
	*plan.Candidate
	primalScale, dualScale float64 // of the start
	ray                    model.Claim
	budget                 func() float64
	warm                   bool // it may take the caller's start
}

func usual(c *plan.Candidate) trial {
	return trial{Candidate: c, primalScale: 1, dualScale: 1, budget: func() float64 { return math.Inf(1) }}
}

// largeRun is the bytes from which a run first gives back what planning or an
// earlier run left, since that is not in its prediction.
const largeRun = 64 << 20

// attemptFromStart is attempt from the caller's start if that is of use, and then from the usual one if that was not.
func (s *search) attemptFromStart(c trial) {
	c.warm = true
	gaveWay := s.attempt(c)
	if gaveWay && !s.over() {
		s.notes += " The start led to no answer, so the solve began again without it."
		c.warm, s.left.run = false, nil
		s.attempt(c)
	}
}

// attempt makes one run and keeps its answer if that is the best so far. It reports whether
// the run took the caller's start, and then came to a halt by itself.
func (s *search) attempt(c trial) (gaveWay bool) {
	s.timings.Enter(engine.Setup)
	defer s.timings.Enter(engine.Planning)
	s.bytes = max(s.bytes, c.Bytes)
	if c.Bytes > largeRun {
		debug.FreeOSMemory()
	}
	solver := c.NewSolver(engine.Goal{
		Tol: s.Tol, Ray: c.ray, PrimalScale: c.primalScale, DualScale: c.dualScale, Budget: c.budget, Timings: &s.timings,
	})
	if solver == nil {
		return false
	}
	warm := c.warm && s.warm(solver, c.Candidate)
	r := newReferee(s, c.Candidate)
	reason := solver.Run(r)
	if reason != engine.Accepted && !s.solved() && c.ray == model.Point {
		s.keepLate(r, solver, reason)
	}
	if reason != engine.TooSlow {
		s.keepState(solver, c.Candidate)
	}
	return warm && reason != engine.TooSlow
}

// keepLate takes the best iterate of a run that was not accepted.
func (s *search) keepLate(r *referee, solver engine.Solver, reason engine.Reason) {
	a := r.examineLate(solver.Best())
	a.reason = reason
	s.keep(a)
	if !s.over() {
		s.noteBoundsPressedBy(a)
	}
}

// noteBoundsPressedBy sets stillIdle, if an answer fails by a bound that was set aside.
func (s *search) noteBoundsPressedBy(a *answer) {
	// On a ray, what is left of the start may lean on any bound, but too little to matter.
	const leaning = 1e-3
	own := max(a.report.Own.Rows, a.report.Own.Slack)
	if s.idle != nil && !a.meets(s.Tol) && (!a.report.Ray || own > leaning) {
		s.stillIdle = s.idle.WithoutPressed(s.team, a.solution)
	}
}
