package ipm

import (
	"cmp"
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm/extended"
	"gosdp/gosdp/internal/host/machine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Climb says what a run on the ladder of precisions is for, and where it begins.
type Climb struct {
	Tol float64
	// KeepDigits asks for points with all their digits. Otherwise they must pass once rounded to float64.
	KeepDigits bool
	// From is nil for a cold start. Or it returns an approximate optimum, whose relative errors are about Error,
	// and the gap that this comes to. The units of the run may be such that the gap is far less than Error.
	From  func() (point *model.Solution, gap float64)
	Error float64
	// FromAfar makes a cold start far larger than the data suggest, for a solution that may be.
	FromAfar bool
	// Seconds ends the run once the cost model has charged it that much. It may be infinite.
	Seconds float64
	// Fits reports whether so much memory may be used, which decides how high the run may climb.
	Fits func(bytes float64) bool
}

// OnLadder returns the plan of the dense method in higher precision, or nil unless the cones are
// symmetric and the objective is linear. It is priced with half of its iterations on the rung that the tolerance is likely to need.
func OnLadder(t *par.Team, p *model.Problem, climb Climb) *engine.Plan {
	if !p.IsSymmetricLinear() {
		return nil
	}
	cost, iterations := extended.CostOf(p, t.Threads()), float64(doubleDoubleIterations)
	if climb.Error > 0 {
		iterations = max(iterationsPerDigit*math.Log10(climb.Error/climb.Tol), leastWarmIterations)
	}
	likely := wide.DoubleDouble
	for likely < wide.QuadDouble && math.Pow(likely.Roundoff(), reachOfRung) > climb.Tol {
		likely++
	}
	seconds := iterations * (cost.Seconds(wide.DoubleDouble) + cost.Seconds(likely)) / 2
	plan := &engine.Plan{Method: Dense, Seconds: seconds, Bytes: machine.WithGarbage(cost.Bytes(likely))}
	plan.NewSolver = func(goal engine.Goal) engine.Solver {
		s := &ladder{Climb: climb, scales: scalesOf(p), team: t, problem: p, cost: cost, top: likely, timings: goal.Timings}
		for s.top < wide.QuadDouble && climb.Fits(machine.WithGarbage(cost.Bytes(s.top+1))) {
			s.top++
		}
		s.start()
		l := newLoop(t, s, goal, plan.Seconds, centrings(p))
		l.stall.patience = doubleDoublePatience
		for kind, aim := range l.rayAims {
			if climb.FromAfar {
				l.rayAims[kind] = min(aim, farRayError)
			}
		}
		return l
	}
	return plan
}

// ladder is the stepper that follows the infeasible central path in higher precision. It begins in
// double-double, and takes its iterate as it is to the next precision once a direction is inaccurate.
type ladder struct {
	Climb
	scales
	team    *par.Team
	problem *model.Problem
	cost    extended.Cost
	top     wide.Precision
	timings *engine.Timings

	iterate     *extended.Iterate
	guards      driftGuards
	firstMu     float64
	now         measures
	primalInGap float64 // y'r
	wasBold     bool    // the last step was one of the end game
	spent       float64 // seconds, by the cost model
	best        *model.Solution
}

func (s *ladder) start() {
	s.iterate, s.guards = extended.NewIterate(s.team, s.problem, wide.DoubleDouble), newDriftGuards(doubleDoubleDriftLead)
	if s.From != nil {
		point, gap := s.From()
		gap = min(gap, s.Error*(1+2*math.Abs(dense.Dot(s.problem.B, point.Y))))
		s.firstMu = s.iterate.StartNear(point, stepBack*gap)
	}
	if s.firstMu == 0 {
		margin := float64(doubleDoubleStart)
		if s.FromAfar {
			margin = farStart
		}
		x, slack := margin*cmp.Or(s.sizeOfX, 1), margin*cmp.Or(s.sizeOfS, 1)
		s.iterate.StartCold(x, slack)
		s.firstMu = x * slack
	}
	s.save()
}

func (s *ladder) begin() ([]*model.Solution, bool) {
	s.timings.Enter(engine.Phase(s.iterate.Precision.String()))
	s.measure()
	return nil, !s.team.Stopped()
}

func (s *ladder) step(aim aim) (measures, bool) {
	for !s.tryStep(aim) {
		if s.iterate.Precision == s.top || s.team.Stopped() {
			return measures{}, false
		}
		s.iterate = s.iterate.In(s.team, s.iterate.Precision+1)
		s.timings.Enter(engine.Phase(s.iterate.Precision.String()))
		s.iterate.Measure()
	}
	s.now.abandoned = s.spent > s.Seconds
	return s.now, true
}

// tryStep makes a step in the current precision, and reports whether it could.
func (s *ladder) tryStep(aim aim) bool {
	it, regularisation := s.iterate, s.regularisation()
	s.timings.Factorisations++
	s.spent += s.cost.Seconds(it.Precision)
	if s.team.Stopped() || !it.Factor(regularisation) {
		return false
	}
	sigma, margin, isBold := 1.0, 1-leastFraction, false
	if !aim.centring && !s.wasBold {
		sigma, margin, isBold = s.predict(aim)
	}
	kept := s.guards.kept(sigma)
	it.FindDirection(sigma*s.mu(), kept.primal, kept.dual)
	// Refinement mends A(dX), but not the rest of dX, which is as far off. So it is only for where no rung would help.
	gap := max(sigma*s.now.Gap, aim.tol/10)
	if excess := s.missExcess(gap); !(excess <= 1) {
		if it.Precision < s.top && regularisation == 0 {
			return false
		}
		it.Refine()
		it.Miss()
		s.timings.Refinements++
	}
	primal, dual := it.Overshoots(margin)
	s.now.PrimalStep, s.now.DualStep = 1/(1+primal), 1/(1+dual)
	if s.team.Stopped() || !it.Move(s.now.PrimalStep, s.now.DualStep) {
		return false
	}
	s.wasBold = isBold
	s.guards.step(s.now.steps(), kept)
	s.measure()
	return true
}

// predict returns σ, and the share of the iterate that the step must leave.
//
// From the central path near a regular optimum, the predictor overshoots the boundary only by the order of μ.
// The end game takes that overshoot as σ, and follows each such bold step by one that only centres.
// The correct digits then grow by a factor, and not by a constant.
func (s *ladder) predict(aim aim) (sigma, margin float64, isBold bool) {
	it := s.iterate
	it.FindDirection(0, 0, 0)
	primal, dual := it.Overshoots(0)
	overshoot, left := max(primal, dual), it.UseAsPredictor(1/(1+primal), 1/(1+dual))/s.now.complementarity
	sigma, margin = centringParameter(left, 1/(1+overshoot), 0), 1-leastFraction
	if !s.KeepDigits || overshoot > endGameOvershoot || s.now.worst() > farError {
		return sigma, margin, false
	}
	sigma = min(1, max(overshoot, leastSigma, aim.tol/10/s.now.Gap))
	return sigma, min(margin, endGameMargin*sigma), true
}

// missExcess is the error of A(dX), as a multiple of what is harmless to a step that aims at the given relative gap.
func (s *ladder) missExcess(gap float64) float64 {
	norm, inGap := s.iterate.Miss()
	gap = min(gap, s.now.complementarity/s.now.gapScale())
	excess := norm / (s.primalScale * max(gap, harmlessError*s.now.PrimalInfeasibility))
	if s.KeepDigits { // an answer that is to be rounded will have a larger y'r than this anyway
		excess = max(excess, inGap/max(gap*s.now.gapScale(), harmlessError*math.Abs(s.primalInGap)))
	}
	return excess / harmlessError
}

// regularisation is the share by which the diagonal of the Schur matrix is raised. Where the optimum is not
// attained, y grows as the gap falls, so that the product of the gap and the rounding of the answer stays the same.
// If that product shows that both cannot reach the tolerance, y has to be held back, at the price of a tiny residual.
func (s *ladder) regularisation() float64 {
	isOutgrown := s.now.Gap*s.now.rounding > outgrownProduct*s.Tol*s.Tol
	if isOutgrown && s.now.Gap < farError && s.now.PrimalInfeasibility < harmlessError*s.Tol {
		return holdingBack
	}
	return 0
}

func (s *ladder) mu() float64 { return s.now.complementarity / max(s.iterate.Degree, 1) }

// measure measures the iterate, and shows it to the guards.
func (s *ladder) measure() {
	sums, now, p := s.iterate.Measure(), &s.now, s.problem
	now.Primal, now.Dual, now.complementarity, s.primalInGap = sums.Primal, sums.Dual, sums.Complementarity, sums.PrimalInGap
	s.setErrors(now, dense.Norm(sums.PrimalResidual), sums.DualResidualNorm)
	now.Gap = max(math.Abs(sums.Gap), now.complementarity) / now.gapScale() // the rounded objectives have lost its digits
	if s.KeepDigits {                                                       // as in the embedding, the residuals go on falling on the way to a distant optimum, while the gap grows
		now.homogeneous = max(now.PrimalInfeasibility, now.DualInfeasibility)
	} else {
		inRows, inSlack, inGap := s.iterate.RoundingErrors()
		now.rounding = max(inRows/s.primalScale, inSlack/s.dualScale, inGap/now.gapScale())
	}
	now.rays = [rayKinds]float64{
		rayOfY:    s.errorOfRayY(now.Dual-p.Offset, sums.RayResidualNorm),
		rayOfStep: math.Inf(1),
		rayOfX:    s.errorOfRayX(now.Primal-p.Offset, p.B, sums.PrimalResidual, 0),
	}
	s.guards.observe(now, s.mu(), s.firstMu, sums.PrimalInGap, sums.DualInGap)
}

func (s *ladder) save() {
	s.best = &model.Solution{X: s.iterate.X(), Y: s.iterate.Y()}
	if s.KeepDigits {
		s.best.Precise = s.iterate.Precise()
	}
}

func (s *ladder) saved() *model.Solution { return s.best }

func (s *ladder) ray(kind rayKind) *model.Solution {
	if kind == rayOfX {
		return &model.Solution{Claim: model.DualInfeasible, X: s.iterate.X()}
	}
	return &model.Solution{Claim: model.PrimalInfeasible, Y: s.iterate.Y()}
}
