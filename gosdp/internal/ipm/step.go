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
// factored, and leaves the next one factored. It reports whether it could.
func (s *Solver) step() bool {
	s.prepare()
	ldl := s.system.ldl
	for attempt := 0; ; attempt++ {
		miss := math.Inf(1)
		if ldl.Factor(s.team, s.system) {
			miss = s.direct()
		}
		if T("trace", 0) > 0 {
			fmt.Fprintf(os.Stderr, "   shift %.0e miss %.1e krylov %d |y| %.1e |x| %.1e sigma %.1e pred %.2f %.2f\n", ldl.Shift, miss, s.Krylov, dense.MaxAbs(s.y), dense.MaxAbs(s.X), s.sigma, s.predicted.Primal, s.predicted.Dual)
		}
		if s.team.Stopped() {
			return false
		}
		if miss < T("miss", 100) || attempt == 2 && miss < math.MaxFloat64 {
			break
		}
		if attempt == 4 {
			return false
		}
		ldl.Shift = min(max(1e-14, 30*ldl.Shift), 1e-8)
	}
	if ldl.Shift /= T("decay", 5); ldl.Shift < 1e-15 {
		ldl.Shift = 0
	}
	fraction := T("f0", 0.9) + T("f1", 0.09)*min(s.predicted.Primal, s.predicted.Dual)
	steps := s.blocks.maxSteps(s.team, 1/fraction)
	return s.advance(cone.Steps{Primal: min(1, fraction*steps.Primal), Dual: min(1, fraction*steps.Dual)})
}

// direct computes the direction, and returns its directionError.
func (s *Solver) direct() float64 {
	t, b := s.team, s.blocks
	s.solveDual(0, 0)
	b.predict(t)
	s.predicted = b.maxSteps(t, 1)
	primal, dual, cones := s.predicted.Primal, s.predicted.Dual, b.freeStart
	x, dx := s.X[:cones], s.DX[:cones]
	reached := s.gap + primal*dense.Dot(dx, s.S) + dual*dense.Dot(x, s.DS) + primal*dual*dense.Dot(dx, s.DS)
	// Mehrotra's rule, with less ambition after a short predictor step.
	shortest := min(primal, dual)
	s.sigma = math.Pow(min(max(reached/s.gap, 0), 1), max(T("e0", 1), T("e1", 3)*shortest*shortest))
	mu, weight := max(s.sigma*s.gap, T("mumin", 0.1)*s.tol*s.gapScale())/max(b.degree, 1), 1.0
	if b.degree == 0 {
		mu = 0
	}
	mu = min(mu, s.gap/max(b.degree, 1))
	if shortest < T("w0", 0) {
		weight = shortest / T("w0", 0)
	}
	s.solveDual(mu, weight)
	b.correct(t, mu, weight)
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
