package ipm

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm/cone"
)

// The phases of an iteration, as users see them in the timings.
const (
	factoring  engine.Phase = "factorisation"
	directions engine.Phase = "directions"
	stepping   engine.Phase = "steps"
)

// predictorCorrector is how a stepper in float64 finds its direction, once the system is up to date.
type predictorCorrector interface {
	// prepare computes what all directions at the iterate share.
	prepare()
	// predict finds the direction that aims at μ = 0, and how far it could go. It reports whether it could.
	predict() bool
	// correct finds the direction of the step, and returns its directionError.
	correct() float64
}

// accuracyDemand says when a direction is too inaccurate to be used.
type accuracyDemand struct {
	// The first attempts refuse a directionError of mostError or more. The later ones take any that is finite.
	mostError float64
	attempts  int
}

// findDirection updates the system and solves it. While the direction is poor, it
// does so again with more regularisation. It reports whether it found a direction.
func (s *newton) findDirection(by predictorCorrector, demand accuracyDemand) bool {
	balance := s.balance()
	for attempt := range demand.attempts + lenientAttempts {
		updated := s.atStart || s.updateSystem(balance)
		if attempt == 0 {
			by.prepare() // after the update, which sets ρ
		}
		directionError := math.Inf(1)
		if updated {
			if !by.predict() {
				return false
			}
			s.atStart = false
			directionError = by.correct()
		}
		if s.team.Stopped() {
			return false
		}
		s.metRounding = s.metRounding || !(directionError <= 1)
		accurate := directionError < demand.mostError || attempt >= demand.attempts && directionError < math.MaxFloat64
		s.system.Review(accurate)
		if accurate {
			return true
		}
	}
	return false
}

// updateSystem brings the Newton system to the iterate, and reports whether it could.
func (s *newton) updateSystem(balance float64) bool {
	timings := s.goal.Timings
	timings.Enter(factoring)
	defer timings.Enter(directions)
	timings.Factorisations++
	return s.system.Update(s.team, balance)
}

// balance is the size of X over that of S. Only the weights ρ of free variables need its current value.
func (s *newton) balance() float64 {
	if len(s.blocks.free) == 0 {
		return s.start.balance()
	}
	return dense.SharedNorm(s.team, s.X[:s.blocks.freeStart]) / dense.SharedNorm(s.team, s.S)
}

// maxSteps implements boundary. With a Quadratic block the two steps are made equal, which keeps x = -s there.
func (s *newton) maxSteps(bound, accuracy float64) cone.Steps {
	steps := s.blocks.maxSteps(s.team, bound, accuracy)
	if s.curvature.hasSquares {
		return equalSteps(steps.Shorter())
	}
	return steps
}

func equalSteps(step float64) cone.Steps { return cone.Steps{Primal: step, Dual: step} }

// move adds multiples of the direction to X, and to y and S.
func (s *newton) move(primal, dual float64) {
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
