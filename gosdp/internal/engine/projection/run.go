package projection

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// The phases of an iteration.
const (
	projecting   engine.Phase = "projection"
	solving      engine.Phase = "linear solves"
	accelerating engine.Phase = "acceleration"
)

// solver is one run.
type solver struct {
	*splitting // nil if AA' could not be factored
	team       *par.Team
	flat       *flat
	goal       engine.Goal
	cost       cost
	anderson   *anderson
	balance    *balance
	errors     *errorEstimator
	pace       engine.Pace // of the error
	smoothPace engine.Pace // of the geometric mean of the error and the residual

	// The number of the current iteration, and those of events that are spaced out.
	iteration, nextReview, lastRescale, nextRayOffer int

	current, best *point
	// aim is the estimated error below which a point is offered to the judge.
	aim float64
	// errorPerResidual is their ratio at the last measurement. It predicts when the next is worth making.
	errorPerResidual float64
	// work is the modelled time of the iterations, in nanoseconds on one thread.
	work, workAtRescale float64
	firstSigma          float64
	// leastBudget is a lower bound on Goal.Budget, which is costly to call because it plans the rival.
	leastBudget float64
	isWarm      bool // the run began from an earlier solve
}

func newSolver(t *par.Team, a *analysis, c cost, memory int, goal engine.Goal) *solver {
	f := a.form
	s := &solver{
		team: t, flat: f.flat, goal: goal, cost: c, nextReview: 1, lastRescale: leastInterval,
		current: f.flat.newPoint(), best: f.flat.newPoint(), aim: goal.Tol,
	}
	groups := f.newGroups()
	units := f.equilibrate(t, groups)
	scaled := f.scale(t, a.pattern, units, make([]float64, len(f.shears)))
	goal.Timings.Factorisations++
	if scaled != nil {
		s.splitting = newSplitting(t, scaled, goal.Timings)
		s.anderson = newAnderson(s.state, s.residual, memory)
		s.balance, s.errors = newBalance(groups, scaled), newErrorEstimator(t, scaled, goal.Tol)
		s.setFirstPenalty()
	}
	return s
}

// setFirstPenalty chooses σ so that X and σS have the same size, as far as the data suggest their sizes.
func (s *solver) setFirstPenalty() {
	s.sigma = 1
	if s.primalSize > 0 && s.dualSize > 0 {
		s.sigma = s.primalSize / s.dualSize
	}
	s.firstSigma = s.sigma
}

// Best implements engine.Solver.
func (s *solver) Best() *model.Solution { return s.flat.solution(s.team, s.best, model.Point) }

// Run implements engine.Solver.
func (s *solver) Run(judge engine.Judge) engine.Reason {
	if s.splitting == nil {
		return s.failure()
	}
	// mostNorm is the residual above which the last step is taken back. It is infinite after a plain step.
	lastNorm, mostNorm := 0.0, math.Inf(1)
	for {
		s.iteration++
		s.evaluate(inexactness * lastNorm)
		s.work += s.cost.iteration - s.cost.eigenproblems + s.cones.takeNanoseconds()
		s.timings.Enter(accelerating)
		norm := dense.Norm(s.residual)
		if mostNorm < math.Inf(1) && !(norm <= mostNorm) {
			s.anderson.retreat()
			mostNorm = math.Inf(1)
			continue
		}
		if s.team.Stopped() || !(norm < math.Inf(1)) {
			return s.failure()
		}
		if s.iteration+watchedSteps >= s.nextReview {
			s.balance.watch(s.splitting)
		}
		reviewing := s.iteration >= s.nextReview
		if reviewing || norm*s.errorPerResidual < s.aim {
			reason, over := s.examine(judge, norm, reviewing)
			if over {
				return reason
			}
		}
		if reviewing {
			s.nextReview = s.iteration + max(leastInterval, int(intervalShare*float64(s.iteration)))
			if s.iteration > 1 && s.adapt() {
				s.anderson.forget()
				before := norm
				norm = dense.Norm(s.residual)
				s.errorPerResidual = s.errorPerResidual * before / norm // the error itself has not changed
			}
		}
		if s.iteration >= strideFrom && s.best.error < farError && s.anderson.stride == nil {
			s.anderson.beginStrides()
		}
		lastNorm, mostNorm = norm, s.anderson.step(s.team, norm)
	}
}

// spent is the time of the run so far in seconds. It comes from the cost model and not from the clock, so
// that the decisions based on it are the same in every run.
func (s *solver) spent() float64 { return s.cost.setup/rates.Second + s.cost.onTeam(s.work) }

func (s *solver) failure() engine.Reason {
	if s.team.Stopped() {
		return engine.Halted
	}
	return engine.BrokeDown
}

// adapt changes the penalty and the units if the balance of the last steps calls for it, and reports
// whether it did.
func (s *solver) adapt() bool {
	sigma := s.sigma * s.balance.penaltyFactor()
	sigma = min(max(sigma, s.firstSigma/penaltyRange), s.firstSigma*penaltyRange)
	rescaled := false
	isDue := float64(s.iteration) >= rescaleGrowth*float64(s.lastRescale)
	// An iterate that diverges along a ray has to settle on it, and each change of units would turn that ray.
	isOnRay := s.nextRayOffer > s.iteration
	if isDue && !isOnRay && s.work-s.workAtRescale >= rescaleWork*s.cost.rescaleTime {
		s.lastRescale, s.workAtRescale = s.iteration, s.work
		c := s.balance.changeOfUnits(s.splitting)
		rescaled = c != nil && s.rescale(c)
	}
	if !rescaled && max(sigma/s.sigma, s.sigma/sigma) < leastPenaltyChange {
		return false
	}
	s.setPenalty(sigma)
	s.reflect()
	s.timings.Enter(accelerating)
	return true
}
