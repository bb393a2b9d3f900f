package gosdp

import (
	"errors"
	"fmt"
	"math"

	"gosdp/gosdp/internal/ipm"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/verify"
)

// Solve solves a problem. An Optimal or infeasible status has been verified on
// the problem's own data. The error is an *InputError, a *MemoryError, or a bug
// in this package; a solve that falls short is no error, and its Result says why.
func Solve(p *Problem, options Options) (result *Result, err error) {
	defer recoverTo(&err)
	var bytes float64
	defer func() { release(bytes) }()
	j, err := newJob(p, options)
	if err != nil {
		return nil, err
	}
	defer j.close()
	s := &search{job: j, history: make([]Iteration, 0, min(j.options.MaxIterations, 64))}
	err = s.run()
	if bytes = s.bytes; err != nil {
		return nil, err
	}
	result = s.result()
	*s, j.planner = search{}, nil // so that release finds the workspace unused
	return result, nil
}

// search runs the loop, more than once if it falls short, and keeps the best answer.
type search struct {
	*job
	history []Iteration
	halt    Status // the limit that ended the search, if one did
	notes   string // what was tried after the first attempt
	bytes   float64
	best    *answer
}

// answer is a solution of the caller's problem, with its errors there.
type answer struct {
	solution *model.Solution
	report   verify.Report
	method   Method
	reason   ipm.Reason
}

func (s *search) solved() bool { return s.best != nil && s.best.report.Worst() <= s.options.Tol }

func (s *search) over() bool { return s.solved() || s.halt != "" || s.team.Stopped() }

// keep takes an answer if it is the best so far.
func (s *search) keep(a *answer) {
	if a != nil && (s.best == nil || a.report.Worst() < s.best.report.Worst()) {
		s.best = a
	}
}

func (s *search) run() error {
	first, err := s.choose()
	if first == nil {
		return err
	}
	s.keep(s.attempt(first, usualStart))
	s.tryOtherMethods(first)
	s.tryLargerStart(first)
	return nil
}

// choose returns the candidate to run first, or nil if there is nothing to run.
func (s *search) choose() (*plan.Candidate, error) {
	var c *plan.Candidate
	method, named := methodNumber(s.options.Method)
	if named {
		c = s.planner.Named(method)
	} else {
		c = s.planner.Auto()
	}
	if certificate := s.planner.Certificate; certificate != nil {
		if s.best = s.judge(s.team, certificate, methods[method], nil, math.Inf(1)); s.over() {
			return nil, nil
		}
		s.best = nil // it does not hold up on the caller's data, so let the loop decide
		s.planner.Distrust()
		return s.choose()
	}
	if c == nil {
		return nil, nil
	}
	err := s.budget.require(fmt.Sprintf("method %q", methods[c.Method]), c.Bytes)
	var tooLarge *MemoryError
	if !errors.As(err, &tooLarge) {
		return c, nil
	}
	if !named {
		tooLarge.Task = fmt.Sprintf("no method fits: the smallest, %q,", methods[c.Method])
	} else if other := s.planner.Auto(); s.planner.Fits(other) && other.Method != method {
		tooLarge.Alternative = methods[other.Method]
	}
	return nil, tooLarge
}

// tryLargerStart starts again from further inside the cones. The loop stalls
// early if its start is much smaller than the solution, and late if the solution
// is at infinity; a nearly optimal answer is worth that only in a quick solve.
func (s *search) tryLargerStart(c *plan.Candidate) {
	const quick, iterationsNeeded = 0.01, 50 // predicted seconds; of one run
	for k, scale := range [][2]float64{{1e2, 1e2}, {1e4, 1e4}, {1, 1e4}, {1e4, 1}} {
		near := s.best != nil && s.best.report.Worst() <= nearTolerance
		if s.over() || c.Seconds > quick && (near || k > 1) || len(s.history)+iterationsNeeded > s.options.MaxIterations {
			return
		}
		if k == 0 {
			s.notes += " It was started again from a larger point."
		}
		s.keep(s.attempt(c, scale))
	}
}

// tryOtherMethods goes on, under Auto, from a chordal method that stalled to another that fits.
func (s *search) tryOtherMethods(first *plan.Candidate) {
	if s.options.Method != Auto || first.Method == plan.Dense {
		return
	}
	// Nobody would wait for a method that is slower by orders of magnitude.
	const patience, alwaysWorth = 100, 60 // a factor, and seconds
	for _, method := range []plan.Method{plan.Completion, plan.Dense} {
		if method == first.Method || s.over() {
			continue
		}
		if c := s.planner.Named(method); s.planner.Fits(c) && c.Seconds < max(patience*first.Seconds, alwaysWorth) {
			s.notes += fmt.Sprintf(" Method %q stalled, so %q was tried.", methods[first.Method], methods[method])
			s.keep(s.attempt(c, usualStart))
		}
	}
}

var usualStart = [2]float64{1, 1}

// attempt runs the loop once, from X and S of the given scales, and returns nil if it was stopped before it began.
func (s *search) attempt(c *plan.Candidate, scale [2]float64) *answer {
	s.bytes = max(s.bytes, c.Bytes)
	if c.Bytes > 16*smallMemory { // what planning or an earlier attempt left is not in the prediction
		release(c.Bytes)
	}
	solver := c.Build(scale[0], scale[1])
	if solver == nil {
		return nil
	}
	r := &referee{search: s, candidate: c, chain: c.Chain(), sign: s.sign}
	for _, step := range r.chain {
		if step.Dualised {
			r.dualised, r.sign = !r.dualised, -r.sign
		}
	}
	reason := solver.Run(s.options.Tol, r)
	if reason == ipm.Accepted {
		return r.accepted
	}
	a := s.judgeLate(solver.Best(), r)
	a.reason = reason
	return a
}

// referee speaks for the caller to one run of the loop.
type referee struct {
	*search
	candidate *plan.Candidate
	chain     rewrite.Chain
	dualised  bool    // the loop's primal is the caller's dual
	sign      float64 // of the loop's objective in the caller's
	accepted  *answer
}

// Observe implements ipm.Judge.
func (r *referee) Observe(p ipm.Progress) bool {
	if r.dualised {
		p.Primal, p.Dual = p.Dual, p.Primal
		p.PrimalInfeasibility, p.DualInfeasibility = p.DualInfeasibility, p.PrimalInfeasibility
		p.Steps.Primal, p.Steps.Dual = p.Steps.Dual, p.Steps.Primal
	}
	record := Iteration{
		Number: len(r.history) + 1, PrimalObjective: r.sign * p.Primal, DualObjective: r.sign * p.Dual,
		PrimalInfeasibility: p.PrimalInfeasibility, DualInfeasibility: p.DualInfeasibility, Gap: p.Gap,
		PrimalStep: p.Steps.Primal, DualStep: p.Steps.Dual, Seconds: r.seconds(),
	}
	r.history = append(r.history, record)
	if r.options.Callback != nil && r.options.Callback(record) {
		r.halt = Stopped
	} else if record.Number >= r.options.MaxIterations {
		r.halt = IterationLimit
	}
	return r.halt == ""
}

// Accept implements ipm.Judge.
func (r *referee) Accept(inner *model.Solution) bool {
	solution := r.chain.Undo(r.team, inner)
	if r.team.Stopped() {
		return false
	}
	r.accepted = r.judge(r.team, solution, methods[r.candidate.Method], r.candidate.Form.KnownTrees(), r.options.Tol)
	return r.accepted.report.Worst() <= r.options.Tol
}
