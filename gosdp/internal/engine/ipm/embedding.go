package ipm

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
)

// Embedded returns a plan of Engine with the homogeneous self-dual embedding as its stepper, and nil for the plan of
// another engine. The embedding takes more iterations than path following, but it needs no interior,
// and converges to a certificate where there is no optimum. It takes no warm start, and leaves none.
func Embedded(p *engine.Plan) *engine.Plan {
	if p.Uncertain || p.Method != Dense && p.Method != Conversion && p.Method != Completion {
		return nil
	}
	embedded := *p
	embedded.NewSolver = func(goal engine.Goal) engine.Solver {
		solver := p.NewSolver(goal)
		run, followsPath := solver.(warmableLoop)
		if !followsPath {
			return solver
		}
		run.stepper = newEmbedding(run.stepper.(*pathFollowing).newton)
		return run.loop
	}
	return &embedded
}

// embedding is the stepper that follows the central path of the homogeneous self-dual problem
//
//	A(X) = τb,   S = τC - A'(y),   κ = b'y - C•X,   τ, κ ≥ 0.
//
// A solution with τ > 0 is τ times an optimum, and one with κ > 0 holds a certificate. After each step all
// unknowns are divided by τ. So the iterate is always a point of the problem itself, and
// grows without bound if it tends to a certificate. tau.go has the equations of the directions.
type embedding struct {
	*newton
	kappa, dKappa float64
	tau           float64 // what τ would be without the divisions

	alongRay bool   // the iterate is more like a certificate than like an optimum
	target   target // of the current direction
	// What a unit of dτ adds to the right-hand side, to the solution (dy, z), and to gapResidual.
	rhsOfTau, dyOfTau []float64
	gapOfTau          float64
}

// target is what a direction aims at. The zero value is that of the predictor.
type target struct {
	sigma  float64 // the fraction of μ and of the residuals that a full step leaves
	mu     float64 // the μ that it reaches
	weight float64 // of the predictor's second-order terms
	second float64 // dτ₀·dκ₀
}

// newEmbedding starts on the central path, where τκ = μ.
func newEmbedding(s *newton) *embedding {
	s.leeway = nil // an error would stay in the residual, where the division by τ magnifies it
	return &embedding{
		newton: s, kappa: s.start.X * s.start.S, tau: 1,
		rhsOfTau: dense.Allocate(len(s.dy)), dyOfTau: dense.Allocate(len(s.dy)),
	}
}

// stepFinder finds a direction of the embedding, and then the length of the step along it.
type stepFinder interface {
	predictorCorrector
	stepLength() float64
}

func (s *embedding) step(aim aim) (measures, bool) { return s.stepBy(s, aim) }

func (s *embedding) stepBy(by stepFinder, aim aim) (measures, bool) {
	const rounding = 1e-16
	s.aim = aim
	s.alongRay = s.now.Gap > openGap && min(s.now.rays[rayOfY], s.now.rays[rayOfX]) < 1
	demand := usualDemand
	if s.alongRay {
		demand = demandAlongRay
	}
	if !s.findDirection(by, demand) || !s.advance(by) {
		return measures{}, false
	}
	s.measure()
	s.now.homogeneous = max(s.tau*max(s.now.PrimalInfeasibility, s.now.DualInfeasibility), rounding)
	return s.now, true
}

func (s *embedding) prepare() {
	s.prepareRightSides()
	s.prepareRightSideOfTau()
}

// predict also finds the effect of dτ, as the difference of two directions whose dτ differ by 1.
func (s *embedding) predict() bool {
	s.target = target{}
	further := s.solveAt(s.likelyTauStep() + 1)
	copy(s.dyOfTau, s.dy)
	residual := s.solveAt(s.likelyTauStep())
	dense.Axpy(-1, s.dy, s.dyOfTau)
	s.gapOfTau = max(further-residual, s.kappa) // in exact arithmetic it is κ plus a square
	s.closeGap(residual)
	s.blocks.predict(s.team)
	s.predicted = equalSteps(min(s.maxSteps(1, predictorAccuracy).Shorter(), s.scalarStep()))
	return s.finishAlongPredictor()
}

// correct uses that a step α along the predictor would leave 1 - α of μ.
func (s *embedding) correct() float64 {
	if s.aim.centring {
		return s.correctTowards(target{sigma: 1})
	}
	step := s.predicted.Shorter()
	return s.correctTowards(target{sigma: centringParameter(1-step, step, 0), weight: secondOrderWeight(step), second: s.dTau * s.dKappa})
}

// correctTowards finds the direction for a target, whose μ it fills in, and returns its directionError.
func (s *embedding) correctTowards(aim target) float64 {
	s.target = aim
	s.target.mu = s.target.sigma * (s.now.complementarity + s.kappa) / (s.blocks.degree + 1)
	s.closeGap(s.solveAt(s.likelyTauStep()))
	s.blocks.correct(s.team, s.target.mu, s.target.weight)
	return s.refine()
}

// scalarStep is the step at which τ or κ reaches zero. It is infinite if neither falls.
func (s *embedding) scalarStep() float64 { return 1 / max(0, -s.dTau, -s.dKappa/s.kappa) }

func (s *embedding) stepLength() float64 {
	fraction := stepFraction(s.predicted.Shorter())
	return min(safeSteps(s, fraction).Shorter(), fraction*s.scalarStep())
}

// advance takes one step for all unknowns, and shortens it until the iterate can be factored. It reports whether it could.
func (s *embedding) advance(by stepFinder) bool {
	s.goal.Timings.Enter(stepping)
	step := by.stepLength()
	taken, tau := 0.0, 1.0 // the iterate is always that after the step taken, divided by its τ
	for shrink := firstShrink; shrink > leastShrink && !s.team.Stopped(); shrink *= shrink {
		s.move((step-taken)/tau, (step-taken)/tau)
		s.scale(tau / (1 + step*s.dTau))
		taken, tau = step, 1+step*s.dTau
		if primal, dual := s.blocks.factor(s.team); primal && dual {
			s.now.setSteps(equalSteps(step))
			s.kappa = (s.kappa + step*s.dKappa) / tau
			s.tau *= tau
			return !s.team.Stopped()
		}
		step *= shrink
	}
	return false
}

// scale multiplies X, y and S by a positive factor.
func (s *embedding) scale(factor float64) {
	s.blocks.blend(s.team, s.X, factor, 0, nil)
	dense.Combine(s.team, s.S, factor, s.S, 0, s.S)
	dense.Scale(factor, s.y)
}
