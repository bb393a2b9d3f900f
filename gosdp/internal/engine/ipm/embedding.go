package ipm

import (
	"math"

	"gosdp/gosdp/internal/cone"
	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/engine"
)

// Embedded returns a plan of Engine with the homogeneous self-dual embedding as its stepper.
// That takes more iterations, but it converges to a certificate where there is no optimum, and
// needs no interior. It returns nil for the plan of another engine. The run takes no warm start, and leaves none.
func Embedded(p *engine.Plan) *engine.Plan {
	if p.Uncertain || p.Method != Dense && p.Method != Conversion && p.Method != Completion {
		return nil
	}
	embedded := *p
	embedded.NewSolver = func(goal engine.Goal) engine.Solver {
		run := p.NewSolver(goal)
		s, isOurs := run.(*solver)
		if !isOurs {
			return run
		}
		s.stepper = newEmbedding(s)
		return coldSolver{s}
	}
	return &embedded
}

// coldSolver hides the methods of engine.Warmable.
type coldSolver struct{ engine.Solver }

// embedding is the stepper that follows the central path of the homogeneous self-dual problem
//
//	A(X) = τb,   S = τC - A'(y),   κ = b'y - C•X,   τ, κ ≥ 0.
//
// A solution with τ > 0 is τ times an optimum, and one with κ > 0 holds a certificate. After each
// step everything is divided by τ, so the loop sees a point of the problem itself, which grows
// without bound along a certificate. A direction towards σ·μ, with η = 1 - σ, has
//
//	A(dX) = ηr + dτ·b,   dS = ηR + dτ·C - A'(dy),   dκ = σμ - κ - κ·dτ - weight·dτ₀·dκ₀.
//
// It is the loop's ordinary direction, which has dτ = 0, plus dτ times a column that all directions share.
type embedding struct {
	*solver
	kappa, dKappa float64
	tau           float64 // the product of all divisors so far
	// column is the change of (dy, z) with dτ, less (y, the free variables). slope is that of gapMiss.
	column []float64
	slope  float64
}

func newEmbedding(s *solver) *embedding {
	return &embedding{solver: s, kappa: s.start.X * s.start.S, tau: 1, column: make([]float64, len(s.dy))}
}

func (s *embedding) prepare() { s.prepareRightSides() }

func (s *embedding) predict() bool {
	miss := s.ordinaryDirection(1, 0, 0)
	copy(s.column, s.dy)
	s.slope = miss + s.complementarity + s.kappa
	miss = s.ordinaryDirection(0, 0, 0)
	dense.Axpy(1, s.dy, s.column)
	s.slope = max(s.slope+miss, s.kappa)

	s.addColumn(-miss / s.slope)
	s.dKappa = -s.kappa * (1 + s.dTau)
	s.blocks.predict(s.team)
	step := min(shorter(s.blocks.maxSteps(s.team, 1, predictorAccuracy)), s.scalarStep())
	s.predicted = cone.Steps{Primal: step, Dual: step}
	return true
}

func (s *embedding) correct(centring bool) float64 {
	sigma, weight := 1.0, 0.0
	if !centring {
		step := shorter(s.predicted)
		sigma, weight = math.Pow(1-step, max(1, 3*step*step)), s.secondOrderWeight()
	}
	mu := sigma * (s.complementarity + s.kappa) / (s.blocks.degree + 1)
	second := weight * s.dTau * s.dKappa
	s.addColumn(-s.ordinaryDirection(sigma, mu, weight) / s.slope)
	s.dKappa = mu - s.kappa*(1+s.dTau) - second
	s.blocks.correct(s.team, mu, weight)
	return s.refine()
}

// ordinaryDirection finds the direction with dτ = 0 that keeps a part of both residuals, and returns r'dy - R•dX.
func (s *embedding) ordinaryDirection(kept, mu, weight float64) float64 {
	s.kept = keptResiduals{kept, kept}
	s.setTauStep(0)
	s.solveDual(mu, weight)
	s.blocks.correct(s.team, mu, weight)
	s.refine()
	return dense.Dot(s.primalResidual, s.dy[:len(s.y)]) - dense.SharedDot(s.team, s.dualResidual, s.DX)
}

// addColumn gives an ordinary direction its dτ. It sets dy and dS, and dX on the free variables.
func (s *embedding) addColumn(dTau float64) {
	t, m, free := s.team, len(s.y), s.blocks.freeStart
	s.setTauStep(dTau)
	dense.Axpy(dTau, s.column, s.dy)
	dense.Combine(t, s.DS, 1-s.kept.dual+dTau, s.dualResidual, dTau, s.S)
	s.blocks.subtractAdjoint(t, s.DS, s.dy)
	dense.Axpy(dTau, s.y, s.dy[:m])
	dense.Axpy(dTau, s.X[free:], s.dy[m:])
	s.freeDirection(s.DX[free:], s.dy, s.DS)
}

// scalarStep is the step at which τ or κ reaches zero. It is infinite if neither falls.
func (s *embedding) scalarStep() float64 { return 1 / max(0, -s.dTau, -s.dKappa/s.kappa) }

// advance takes one step for all unknowns, and shortens it until the iterate can be factored.
func (s *embedding) advance() bool {
	step := min(shorter(s.safeSteps()), s.stepFraction()*s.scalarStep())
	taken, tau := 0.0, 1.0
	for shrink := firstShrink; shrink > leastShrink && !s.team.Stopped(); shrink *= shrink {
		s.move((step-taken)/tau, (step-taken)/tau)
		s.scale(tau / (1 + step*s.dTau))
		taken, tau = step, 1+step*s.dTau
		s.now.Steps = cone.Steps{Primal: step, Dual: step}
		if primal, dual := s.blocks.factor(s.team); primal && dual {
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
	s.blocks.scale(s.team, s.X, factor)
	dense.Combine(s.team, s.S, factor, s.S, 0, s.S)
	dense.Scale(factor, s.y)
}

// merit is the residual of the homogeneous problem. It falls with each step until
// rounding stops it, also while the iterate is on its way out to a distant optimum.
func (s *embedding) merit() float64 {
	return s.tau * max(s.now.PrimalInfeasibility, s.now.DualInfeasibility)
}
