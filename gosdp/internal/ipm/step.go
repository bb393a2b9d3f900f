package ipm

import (
	"fmt"
	"math"
	"os"

	"gosdp/gosdp/internal/cone"
	"gosdp/gosdp/internal/dense"
)

var T = cone.Tune

// step makes one predictor-corrector step from an iterate that is measured and
// factored, and leaves the next one factored. It reports whether it could. A
// centring step keeps μ.
func (s *Solver) step(centring bool) bool {
	ldl, cones := s.system.ldl, s.blocks.freeStart
	if !s.fresh && len(s.blocks.free) > 0 && T("follow", 1) > 0 {
		s.system.follow(s.blocks.free, dense.Norm(s.X[:cones])/dense.Norm(s.S))
	}
	s.prepare()
	for attempt := 0; ; attempt++ {
		miss := math.Inf(1)
		if s.fresh || ldl.Factor(s.team, s.system) {
			if s.predict(); s.fresh {
				s.enlargeStart()
			}
			miss = s.correct(centring)
		}
		if T("trace", 0) > 0 {
			fmt.Fprintf(os.Stderr, "   shift %.0e miss %.1e krylov %d bt %d |y| %.1e |x| %.1e pred %.2f %.2f\n", ldl.Shift, miss, s.Krylov, s.Backtracks, dense.MaxAbs(s.y), dense.MaxAbs(s.X), s.predicted.Primal, s.predicted.Dual)
		}
		if s.team.Stopped() {
			return false
		}
		if miss < T("miss", 100) || attempt >= int(T("att", 2)) && miss < math.MaxFloat64 {
			break
		}
		if attempt == 4 {
			return false
		}
		ldl.Shift = min(max(T("sh0", 1e-14), 30*ldl.Shift), T("shmax", 1e-8))
	}
	if ldl.Shift /= T("decay", 5); ldl.Shift < T("sh0", 1e-14)/10 {
		ldl.Shift = 0
	}
	fraction := T("f0", 0.9) + T("f1", 0.09)*shorter(s.predicted)
	steps := s.blocks.maxSteps(s.team, 1/fraction, (1-fraction)*T("acc", 0.1))
	return s.advance(cone.Steps{Primal: min(1, fraction*steps.Primal), Dual: min(1, fraction*steps.Dual)})
}

func shorter(s cone.Steps) float64 { return min(s.Primal, s.Dual) }

// predict finds the direction that aims at μ = 0, and how far it could go.
func (s *Solver) predict() {
	s.solveDual(0, 0)
	s.blocks.predict(s.team)
	s.predicted = s.blocks.maxSteps(s.team, 1, T("pacc", 0.01))
}

// enlargeStart moves the start further inside the cones, unless the first
// predictor already reaches feasibility. A small start saves iterations on easy
// problems and costs many on the others. X and S grow alike, so the system stays the same.
func (s *Solver) enlargeStart() {
	const growth = 30
	if s.fresh = false; shorter(s.predicted) >= 0.99 {
		return
	}
	s.start.X, s.start.S = growth*s.start.X, growth*s.start.S
	s.reset()
	s.blocks.factor(s.team)
	s.measure()
	s.prepare()
	s.predict()
}

// correct finds the direction of the step, and returns its directionError.
func (s *Solver) correct(centring bool) float64 {
	b, primal, dual := s.blocks, s.predicted.Primal, s.predicted.Dual
	x, dx := s.X[:b.freeStart], s.DX[:b.freeStart]
	reached := s.gap + primal*dense.Dot(dx, s.S) + dual*dense.Dot(x, s.DS) + primal*dual*dense.Dot(dx, s.DS)
	gap, weight := s.gap, 0.0
	if !centring && gap > 0 {
		// Mehrotra's rule, with less ambition after short steps, and none far past the tolerance.
		exponent := max(1, 3*math.Pow(shorter(s.predicted), 2), 2*math.Pow(shorter(s.now.Steps), 2))
		target := max(gap*math.Pow(max(reached/gap, 0), exponent), T("mumin", 0.1)*s.tol*s.gapScale())
		// Near the end, the residuals may hold the objectives further apart than X•S
		// does. Lowering μ further would then only cost the accuracy to remove them.
		if s.now.Error() < T("mugapfrom", 1e-2) {
			target = max(target, T("mugap", 0.5)*math.Abs(s.now.Primal-s.now.Dual-gap))
		}
		gap, weight = min(gap, target), 1
	}
	mu := gap / max(b.degree, 1)
	s.solveDual(mu, weight)
	b.correct(s.team, mu, weight)
	return s.refine()
}

// advance takes the steps, and shortens them until the iterate can be factored.
func (s *Solver) advance(steps cone.Steps) bool {
	t, free := s.team, s.blocks.freeStart
	var taken cone.Steps
	for shrink := 0.9; shrink > 1e-3 && !t.Stopped(); shrink *= shrink {
		if change := steps.Primal - taken.Primal; change != 0 {
			s.blocks.move(t, change)
			dense.Axpy(change, s.DX[free:], s.X[free:])
		}
		if change := steps.Dual - taken.Dual; change != 0 {
			dense.Axpy(change, s.DS[:free], s.S)
			dense.Axpy(change, s.dy[:len(s.y)], s.y)
		}
		taken, s.now.Steps = steps, steps
		primal, dual := s.blocks.factor(t)
		if primal && dual {
			return !t.Stopped()
		}
		s.Backtracks++
		if !primal {
			steps.Primal *= shrink
		}
		if !dual {
			steps.Dual *= shrink
		}
	}
	return false
}
