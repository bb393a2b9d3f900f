package ipm

import (
	"math"

	"gosdp/gosdp/internal/cone"
	"gosdp/gosdp/internal/dense"
)

const (
	// A step goes leastFraction of the way to the boundary, and up to extraFraction
	// further as the predictor's steps near 1, which shows a well-centred iterate.
	leastFraction, extraFraction = 0.9, 0.09
	// The boundary need only be known to this part of the distance that is kept from it.
	boundaryAccuracy = 0.2
	// The predictor's steps only choose μ, so they may be rough.
	predictorAccuracy = 0.03
	// A predictor that is blocked before trustedStep is far too long for its square
	// to stand for the second-order term, which is then weighed down in proportion.
	trustedStep = 0.02
)

// step makes one predictor-corrector step from an iterate that is measured and
// factored, and leaves the next one factored. It reports whether it could. A
// centring step keeps μ.
func (s *solver) step(centring bool) bool {
	s.watchDrift()
	if !s.findDirection(centring) {
		return false
	}
	s.goal.Timings.Enter(stepping)
	fraction := leastFraction + extraFraction*shorter(s.predicted)
	steps := s.curvature.tie(s.blocks.maxSteps(s.team, 1/fraction, boundaryAccuracy*(1-fraction)))
	return s.advance(cone.Steps{Primal: min(1, fraction*steps.Primal), Dual: min(1, fraction*steps.Dual)})
}

// updateSystem brings the Newton system to the iterate.
func (s *solver) updateSystem(balance float64) bool {
	timings := s.goal.Timings
	timings.Enter(factoring)
	defer timings.Enter(directions)
	timings.Factorisations++
	return s.system.Update(s.team, balance)
}

// balance is the size of X over that of S, which only the free variables' ρ needs to follow.
func (s *solver) balance() float64 {
	if len(s.blocks.free) == 0 {
		return s.start.balance()
	}
	return dense.SharedNorm(s.team, s.X[:s.blocks.freeStart]) / dense.SharedNorm(s.team, s.S)
}

// findDirection updates the system, again and more regularised while that gives a poor direction.
func (s *solver) findDirection(centring bool) bool {
	const (
		poor = 100 // a directionError that would undo several iterations
		// After the strict attempts any finite direction will do.
		strictAttempts, attempts = 2, 5
	)
	balance := s.balance()
	for attempt := range attempts {
		updated := s.atStart || s.updateSystem(balance)
		if attempt == 0 {
			s.prepare() // after the update, which sets ρ
		}
		miss := math.Inf(1)
		if updated {
			s.predict()
			if s.atStart && !s.enlargeStart() {
				return false
			}
			miss = s.correct(centring)
		}
		if s.team.Stopped() {
			return false
		}
		accurate := miss < poor || attempt >= strictAttempts && miss < math.MaxFloat64
		s.system.Review(accurate)
		if accurate {
			return true
		}
	}
	return false
}

func shorter(s cone.Steps) float64 { return min(s.Primal, s.Dual) }

// predict finds the direction that aims at μ = 0, and how far it could go.
func (s *solver) predict() {
	s.guards.aimAt(0)
	s.solveDual(0, 0)
	s.blocks.predict(s.team)
	s.predicted = s.curvature.tie(s.blocks.maxSteps(s.team, 1, predictorAccuracy))
}

// correct finds the direction of the step, and returns its directionError.
func (s *solver) correct(centring bool) float64 {
	target, weight := s.complementarity, 0.0
	if !centring && target > 0 {
		target, weight = s.targetComplementarity(), min(1, shorter(s.predicted)/trustedStep)
	}
	s.guards.aimAt(target / s.complementarity)
	mu := target / max(s.blocks.degree, 1)
	s.solveDual(mu, weight)
	s.blocks.correct(s.team, mu, weight)
	return s.refine()
}

// targetComplementarity is the X•S that the corrector aims at: by Mehrotra's rule,
// with less ambition after short steps, and none far past the tolerance.
func (s *solver) targetComplementarity() float64 {
	const (
		pastTolerance = 0.1  // the least target, as a part of the tolerance
		endGame       = 1e-2 // the error below which the residuals' part of the gap is watched
		residualShare = 0.5  // of that part, below which X•S is not taken
	)
	now := s.complementarity
	ratio := max(s.predictedComplementarity()/now, 0)
	predicted, taken := shorter(s.predicted), shorter(s.now.Steps)
	exponent := max(1, 3*predicted*predicted, 2*taken*taken)
	target := max(now*math.Pow(ratio, exponent), pastTolerance*s.tol*s.gapScale())
	// The residuals may hold the objectives further apart than X•S does.
	// Lowering μ further would then only cost the accuracy to remove them.
	if s.now.worst() < endGame && !s.warmAndFeasible() {
		target = max(target, residualShare*math.Abs(s.now.Primal-s.now.Dual-now))
	}
	return max(min(now, target), s.leastTarget())
}

// predictedComplementarity is X•S after the predictor's steps.
func (s *solver) predictedComplementarity() float64 {
	if s.curvature.cones != nil {
		return s.predictedExcess()
	}
	primal, dual := s.predicted.Primal, s.predicted.Dual
	x, dx := s.X[:s.blocks.freeStart], s.DX[:s.blocks.freeStart]
	return s.complementarity + primal*dense.SharedDot(s.team, dx, s.S) + dual*dense.SharedDot(s.team, x, s.DS) + primal*dual*dense.SharedDot(s.team, dx, s.DS)
}

// advance takes the steps, and shortens them until the iterate can be factored.
func (s *solver) advance(steps cone.Steps) bool {
	// The factor is squared each time: a step is mostly either just too long or hopeless.
	const firstShrink, leastShrink = 0.9, 1e-3
	var taken cone.Steps
	for shrink := firstShrink; shrink > leastShrink && !s.team.Stopped(); shrink *= shrink {
		s.move(steps.Primal-taken.Primal, steps.Dual-taken.Dual)
		taken = steps
		s.now.Steps = steps
		primal, dual := s.blocks.factor(s.team)
		if primal && dual {
			s.hasInterior = s.hasInterior || steps.Primal == 1 && s.guards.keptPrimal == 0
			s.guards.primal.Step(steps.Primal, s.guards.keptPrimal)
			s.guards.dual.Step(steps.Dual, s.guards.keptDual)
			return !s.team.Stopped()
		}
		if !primal {
			steps.Primal *= shrink
		}
		if !dual {
			steps.Dual *= shrink
		}
	}
	return false
}

// move adds multiples of the direction to X, and to y and S.
func (s *solver) move(primal, dual float64) {
	free := s.blocks.freeStart
	if primal != 0 {
		s.blocks.move(s.team, primal)
		dense.Axpy(primal, s.DX[free:], s.X[free:])
	}
	if dual != 0 {
		dense.Combine(s.team, s.S[:free], dual, s.DS, 1, s.S)
		dense.Axpy(dual, s.dy[:len(s.y)], s.y)
	}
}
