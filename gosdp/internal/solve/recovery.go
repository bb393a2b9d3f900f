package solve

import (
	"fmt"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/drift"
	"gosdp/gosdp/internal/engine/extended"
	"gosdp/gosdp/internal/engine/ipm"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
)

const (
	// recoveryIterations is what all further runs may take together.
	recoveryIterations = 100
	// A run is not begun with fewer than leastIterations left to it.
	leastIterations = 25
	// narrowly is the factor within which a miss of the tolerance is a narrow one.
	narrowly = 5
)

// recovery is what follows a first run that has fallen short.
type recovery struct {
	*search
	first         *plan.Candidate
	lastIteration int // that the history may reach
}

func (s *search) recoveryAfter(first *plan.Candidate) *recovery {
	return &recovery{search: s, first: first, lastIteration: min(len(s.history)+recoveryIterations, s.MaxIterations-1)}
}

// recoverFrom tries what else may work, the likeliest first.
func (s *search) recoverFrom(first *plan.Candidate) {
	r := s.recoveryAfter(first)
	r.tryCertificates()
	r.tryOtherMethods()
	r.tryWithFaces()
	finished := r.tryExtendedPrecision()
	if !finished {
		r.tryHoldingResiduals()
	}
	r.tryLargerStart()
}

// mayRetry leaves out a run that the iteration limit would probably cut short.
func (s *search) mayRetry() bool {
	return !s.over() && len(s.history)+leastIterations < s.MaxIterations
}

// mayRetry also minds the iterations of the recovery.
func (r *recovery) mayRetry() bool {
	return r.search.mayRetry() && len(r.history)+leastIterations <= r.lastIteration
}

// errorIsWithin reports whether there is an answer with no larger error.
func (r *recovery) errorIsWithin(bound float64) bool {
	return r.best != nil && r.best.distance() <= bound
}

// worthwhile reports whether a candidate fits, is not slower than the first by orders
// of magnitude, and is quick if the tolerance was missed only narrowly.
func (r *recovery) worthwhile(c *plan.Candidate) bool {
	const patience, alwaysWorth = 100, 60 // a factor, and seconds
	const quick = 1                       // seconds
	seconds := max(patience*r.first.Seconds, alwaysWorth)
	if r.errorIsWithin(narrowly * r.Tol) {
		seconds = quick
	}
	return r.planner.Fits(c) && c.Seconds < seconds
}

// retry makes a run that ends with the iterations of the recovery.
func (r *recovery) retry(run trial) {
	unlimited, limited := run.Plan, *run.Plan
	limited.NewSolver = func(goal engine.Goal) engine.Solver {
		solver := unlimited.NewSolver(goal)
		if solver == nil {
			return nil
		}
		return limitedSolver{solver, r}
	}
	run.Candidate = withPlan(run.Candidate, &limited)
	r.attempt(run)
}

func withPlan(c *plan.Candidate, p *engine.Plan) *plan.Candidate {
	other := *c
	other.Plan = p
	return &other
}

type limitedSolver struct {
	engine.Solver
	recovery *recovery
}

func (s limitedSolver) Run(judge engine.Judge) engine.Reason {
	return s.Solver.Run(limitedJudge{judge, s.recovery})
}

type limitedJudge struct {
	engine.Judge
	recovery *recovery
}

func (j limitedJudge) Observe(p engine.Progress) bool {
	return j.Judge.Observe(p) && len(j.recovery.history) < j.recovery.lastIteration
}

// pursueRay lets the dense method decide, if that is quick, where a chordal one stalled on
// its way to a ray. They lose the digits of a long ray sooner, and their best point may
// then seem almost feasible, only because its terms dwarf the data.
func (s *search) pursueRay(stalled *plan.Candidate) {
	const quick = 1 // seconds
	point, notes := s.best, s.notes
	settled := point == nil || point.report.Ray || s.solved() && point.reason == engine.Accepted
	if settled || s.lateRayWillDo(point) || stalled.Method == ipm.Dense {
		return
	}
	s.best = nil
	if s.mayRetry() {
		if c, _ := s.planner.Named(ipm.Dense); s.planner.Fits(c) && c.Seconds < max(quick, stalled.Seconds) {
			s.attempt(usual(c))
			s.recoveryAfter(c).tryExtendedPrecision()
		}
	}
	if !s.solved() || !s.best.report.Ray {
		s.best, s.notes = point, notes
		return
	}
	s.notes = notes + fmt.Sprintf(" Method %q stalled short of the certificate, and %q found it.", stalled.Method, ipm.Dense)
}

// headedForRay reports whether a ray was almost accepted, or one objective ran away from the other.
func (s *search) headedForRay() bool {
	const runawayGap = 0.9 // the relative gap tends to 1 along a ray
	return s.bestRay != nil || len(s.history) > 0 && s.history[len(s.history)-1].Gap > runawayGap
}

// tryCertificates looks for each ray alone, where the run ended far from any optimum.
func (r *recovery) tryCertificates() {
	const far = 1e-2
	for k, ray := range []model.Claim{model.PrimalInfeasible, model.DualInfeasible} {
		if !r.mayRetry() || r.errorIsWithin(far) {
			return
		}
		if k == 0 {
			r.notes += " The constraints were also tested on their own."
		}
		run := usual(r.first)
		run.ray = ray
		r.retry(run)
	}
}

// tryOtherMethods goes on, under Auto, from a chordal method that stalled to another that fits.
func (r *recovery) tryOtherMethods() {
	if r.Method != engine.Auto || r.first.Method == ipm.Dense {
		return
	}
	for _, method := range []engine.Method{ipm.Completion, ipm.Dense} {
		if method == r.first.Method || !r.mayRetry() {
			continue
		}
		c, _ := r.planner.Named(method)
		if r.worthwhile(c) {
			r.notes += fmt.Sprintf(" Method %q stalled, so the solve went on with %q.", r.first.Method, method)
			r.retry(usual(c))
		}
	}
}

// tryWithFaces does without facial reduction, after which no moderate multiplier may exist.
// The later runs do so too.
func (r *recovery) tryWithFaces() {
	if !r.first.Form.Reduced || !r.mayRetry() {
		return
	}
	r.planner.KeepFaces()
	c, _ := r.planner.Named(r.first.Method)
	if r.Method == engine.Auto {
		c = r.planner.Auto(plan.OtherEngines(r.first.Engine)...)
	}
	if r.worthwhile(c) {
		r.notes += " It was solved again without facial reduction."
		r.retry(usual(c))
		r.first = c
	}
}

// tryExtendedPrecision solves a small problem again in double-double, and reports whether it did.
func (r *recovery) tryExtendedPrecision() bool {
	// The seconds that it may be predicted to take, for a better answer and for any answer.
	const toPolish, toRescue = 3, 15
	if !r.mayRetry() || r.Method != engine.Auto && r.first.Method != ipm.Dense {
		return false
	}
	seconds := float64(toRescue)
	if r.errorIsWithin(nearTolerance) {
		seconds = toPolish
	}
	p := extended.Plan(r.team, r.first.Form.Problem, ipm.Dense, seconds)
	if p == nil || !r.Fits(p.Bytes) {
		return false
	}
	r.notes += " It was solved again in double-double arithmetic."
	r.retry(usual(withPlan(r.first, p)))
	return true
}

// tryHoldingResiduals keeps the iterates small from the start. In the first run
// that begins only once they have grown, which can be too late for the last digits.
func (r *recovery) tryHoldingResiduals() {
	if !r.mayRetry() || !r.worthwhile(r.first) {
		return
	}
	r.notes += " It was solved again with the iterates kept small."
	guard := drift.NewGuard(true)
	if r.errorIsWithin(narrowly * r.Tol) {
		guard = drift.NewGentleGuard()
	}
	r.retry(usual(withPlan(r.first, ipm.HoldingResiduals(r.first.Plan, guard))))
}

// tryLargerStart starts again from further inside the cones. The loop stalls
// early if its start is much smaller than the solution.
func (r *recovery) tryLargerStart() {
	for k, scale := range []float64{1e2, 1e4} {
		if !r.mayRetry() || r.errorIsWithin(nearTolerance) {
			return
		}
		if k == 0 {
			r.notes += " It was started again from a larger point."
		}
		run := usual(r.first)
		run.primalScale, run.dualScale = scale, scale
		r.retry(run)
	}
}
