package ipm

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine/ipm/cone"
)

// pathFollowing is the stepper that follows the infeasible central path. Each direction aims to remove
// the residuals at once, unless a guard holds one back. X takes a step of its own length, and y and S another.
type pathFollowing struct {
	*newton
	guards driftGuards
	warm   warmStart
	// correctors is nil unless the system is costly enough to repay centrality correctors.
	correctors *correctors
	// residualsInGap is X•R - y'r, which the duality gap has beyond X•S.
	residualsInGap float64
}

func newPathFollowing(s *newton) *pathFollowing {
	return &pathFollowing{newton: s, guards: newDriftGuards(driftLead)}
}

func (s *pathFollowing) step(aim aim) (measures, bool) {
	s.aim = aim
	if !s.findDirection(s, usualDemand) || !s.advance() {
		return measures{}, false
	}
	s.measure()
	s.now.abandoned = !s.followWarmStart()
	return s.now, true
}

func (s *pathFollowing) prepare() {
	primalInGap, dualInGap := dense.Dot(s.y, s.primalResidual), dense.SharedDot(s.team, s.X, s.dualResidual)
	s.residualsInGap = dualInGap - primalInGap
	s.guards.observe(&s.now, s.mu(), s.start.X*s.start.S, primalInGap, dualInGap)
	s.prepareRightSides()
}

// predict also reviews the start, since the first predictor shows whether that lies far enough inside the cones.
func (s *pathFollowing) predict() bool {
	if !s.finishDirectly() {
		return false
	}
	s.findPredictor()
	switch {
	case !s.atStart:
		return true
	case s.warm.taken:
		return s.reviewWarmStart()
	}
	s.reserveWaypoint()
	return s.reviewColdStart()
}

func (s *pathFollowing) findPredictor() {
	s.kept = keptResiduals{}
	s.solveDual(0, 0)
	s.blocks.predict(s.team)
	s.predicted = s.maxSteps(1, predictorAccuracy)
}

// reviewColdStart moves the start further inside the cones, unless the predictor nearly reaches
// feasibility. X and S grow by the same factor, so the system stays as it is. It reports whether it could.
func (s *pathFollowing) reviewColdStart() bool {
	if s.predicted.Shorter() >= nearlyFullStep || s.correctors.areBold() {
		return true
	}
	s.start.X *= startGrowth
	s.start.S *= startGrowth
	s.reset()
	if !s.factorAndMeasure() {
		return false
	}
	s.prepareRightSides()
	s.findPredictor()
	return true
}

func (s *pathFollowing) correct() float64 {
	target, weight := s.now.complementarity, 0.0
	if !s.aim.centring && target > 0 {
		target, weight = s.targetComplementarity(), secondOrderWeight(s.predicted.Shorter())
	}
	s.kept = s.guards.kept(target / s.now.complementarity)
	s.leeway.aimAt(target / s.now.complementarity)
	mu := target / max(s.blocks.degree, 1)
	s.solveDual(mu, weight)
	s.blocks.correct(s.team, mu, weight)
	s.correctors.lengthenSteps(mu)
	return s.refine()
}

// targetComplementarity is the X•S that the corrector aims at.
func (s *pathFollowing) targetComplementarity() float64 {
	now := s.now.complementarity
	sigma := centringParameter(s.predictedComplementarity()/now, s.predicted.Shorter(), s.now.steps().Shorter())
	target := now * s.correctors.bolder(sigma)
	if s.now.worst() < nearOptimum {
		target = min(now, max(target, residualShare*math.Abs(s.residualsInGap)))
	}
	return max(target, s.leastTarget())
}

// predictedComplementarity is X•S after the predictor's steps.
func (s *pathFollowing) predictedComplementarity() float64 {
	if s.curvature.cones != nil {
		return s.curvedComplementarityAfter(s.predicted)
	}
	t, primal, dual := s.team, s.predicted.Primal, s.predicted.Dual
	x, dx := s.X[:s.blocks.freeStart], s.DX[:s.blocks.freeStart]
	firstOrder := s.now.complementarity + primal*dense.SharedDot(t, dx, s.S) + dual*dense.SharedDot(t, x, s.DS)
	return firstOrder + primal*dual*dense.SharedDot(t, dx, s.DS)
}

// advance steps along the direction and factors the new iterate. The steps are only estimates,
// so it shortens that of each side until the side can be factored. It reports whether it could.
func (s *pathFollowing) advance() bool {
	s.goal.Timings.Enter(stepping)
	steps := safeSteps(s, stepFraction(s.predicted.Shorter()))
	if !s.finishAlongCorrector(steps) {
		return false
	}
	var taken cone.Steps
	for shrink := firstShrink; shrink > leastShrink && !s.team.Stopped(); shrink *= shrink {
		s.move(steps.Primal-taken.Primal, steps.Dual-taken.Dual)
		taken = steps
		primal, dual := s.blocks.factor(s.team)
		if primal && dual {
			s.now.setSteps(steps)
			s.hasInterior = s.hasInterior || steps.Primal == 1 && s.kept.primal == 0
			s.guards.step(steps, s.kept)
			s.noteLeftOver(steps.Primal)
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
