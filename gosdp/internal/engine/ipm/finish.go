package ipm

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine/ipm/cone"
	"gosdp/gosdp/internal/model"
)

// Near the optimum of an ill-conditioned problem, the least eigenvalues of X and S become as small as the rounding
// errors of dX and dS. Those errors then block every step, often just short of the tolerance. But only an iterate has
// to lie strictly inside the cones: an answer may violate them by the tolerance, and the verdict measures that.
//
// So a run that is close also looks for a finishing point: one along a direction whose residuals and gap are within
// the tolerance, even if it lies a little past the boundary. The point is only offered to the judge.
// If it is refused, the run goes on from its own iterate. A run that is neither in trouble nor costly
// offers none, so that its answer is strictly inside the cones.

// mayFinish reports whether the run is within reach of the tolerance.
func (s *newton) mayFinish() bool {
	worst, tol := s.now.worst(), s.goal.Tol
	return s.aim.offer != nil && !s.atStart && s.curvature.cones == nil && tol < worst && worst < finishReach*tol
}

// inTrouble reports whether ordinary steps may no longer get there.
func (s *newton) inTrouble() bool {
	return s.metRounding || s.now.steps().Shorter() < troubledStep
}

// finishDirectly tries the Newton direction that aims just within the tolerance. That is shorter than a
// corrector, and so has smaller errors. It reports whether the run goes on.
func (s *pathFollowing) finishDirectly() (goOn bool) {
	isAlmostThere := s.leeway != nil && s.now.worst() < almostThere*s.goal.Tol
	if !s.mayFinish() || !s.inTrouble() && !isAlmostThere {
		return true
	}
	aim, gapScale := finishAim*s.goal.Tol, s.now.gapScale()
	sigma := min(1, aim*gapScale/s.now.complementarity)
	// A guard may keep only so much of a residual that it, and its part of the gap, are within the aim.
	keepable := func(infeasibility, inGap float64) float64 {
		return aim / max(infeasibility, 2*math.Abs(inGap)/gapScale)
	}
	s.kept = s.guards.kept(sigma)
	s.kept.primal = min(s.kept.primal, keepable(s.now.PrimalInfeasibility, dense.Dot(s.y, s.primalResidual)))
	s.kept.dual = min(s.kept.dual, keepable(s.now.DualInfeasibility, dense.SharedDot(s.team, s.X, s.dualResidual)))
	s.leeway.aimAt(sigma)
	s.solveDual(sigma*s.mu(), 0)
	s.blocks.correct(s.team, sigma*s.mu(), 0)
	s.refine()
	steps, found := s.newForecast().finishingSteps(safeSteps(s, stepFraction(1)), finishMargin*s.goal.Tol)
	return !found || s.offerFinish(steps)
}

// finishAlongCorrector tries other steps than the given ones, if those would end
// just outside the tolerance. That may save a whole iteration. It reports whether the run goes on.
func (s *pathFollowing) finishAlongCorrector(usual cone.Steps) (goOn bool) {
	if !s.mayFinish() || !s.inTrouble() && s.leeway == nil {
		return true
	}
	f := s.newForecast()
	if f.errorAfter(usual) <= s.goal.Tol {
		return true
	}
	steps, found := f.finishingSteps(usual, finishMargin*s.goal.Tol)
	return !found || s.offerFinish(steps)
}

// finishAlongPredictor is the embedding's way to finish. A step α along its predictor
// leaves 1 - α of the residuals and of the gap alike. It reports whether the run goes on.
func (s *embedding) finishAlongPredictor() (goOn bool) {
	if s.alongRay || !s.mayFinish() || !s.inTrouble() {
		return true
	}
	step := 1 - finishAim*s.goal.Tol/s.now.worst()
	return step >= s.scalarStep() || s.offerFinish(equalSteps(step))
}

// offerFinish offers the point that some steps lead to, and returns to the iterate. It reports whether the run goes on.
func (s *newton) offerFinish(steps cone.Steps) (goOn bool) {
	t, b := s.team, s.blocks
	iterate, reached, y := make([]float64, b.whole.size()), make([]float64, b.saved.size()), slices.Clone(s.y)
	b.record(b.whole, iterate, s.X)
	s.move(steps.Primal, 0)
	dense.Axpy(steps.Dual, s.dy[:len(y)], y)
	if tau := 1 + steps.Dual*s.dTau; tau != 1 {
		b.blend(t, s.X, 1/tau, 0, nil)
		dense.Scale(1/tau, y)
	}
	b.record(b.saved, reached, s.X)
	if t.Stopped() || s.aim.offer(&model.Solution{X: b.primal(b.saved, reached), Y: y}) {
		return false
	}
	b.blend(t, s.X, 0, 1, iterate) // a step back would not restore the least eigenvalues
	primal, dual := b.factor(t)
	return primal && dual
}

// forecast gives the errors after any steps along the current direction, apart from a violation of the cones.
type forecast struct {
	*newton
	product                  []float64 // A(dX)
	primalChange, dualChange float64   // C•dX and b'dy
	dXS, xdS, dXdS           float64   // dX•S, X•dS and dX•dS, on the cones
}

func (s *newton) newForecast() forecast {
	f := forecast{newton: s, product: make([]float64, len(s.y))}
	s.blocks.addProduct(s.team, f.product, 1, s.DX)
	f.primalChange, f.dualChange = dense.SharedDot(s.team, s.c, s.DX), dense.Dot(s.problem.B, s.dy[:len(s.y)])
	x, dx := s.X[:s.blocks.freeStart], s.DX[:s.blocks.freeStart]
	f.dXS, f.xdS, f.dXdS = dense.SharedDot(s.team, dx, s.S), dense.SharedDot(s.team, x, s.DS), dense.SharedDot(s.team, dx, s.DS)
	return f
}

// errorAfter is the largest of the errors.
func (f forecast) errorAfter(steps cone.Steps) float64 {
	residual := f.rhs[:len(f.y)]
	dense.Combine(f.team, residual, 1, f.primalResidual, -steps.Primal, f.product)
	var after measures
	after.Primal, after.Dual = f.now.Primal+steps.Primal*f.primalChange, f.now.Dual+steps.Dual*f.dualChange
	after.complementarity = math.Abs(f.now.complementarity + steps.Primal*f.dXS + steps.Dual*(f.xdS+steps.Primal*f.dXdS))
	dualResidual := math.Abs(1-steps.Dual*(1-f.kept.dual)) * f.now.DualInfeasibility * f.dualScale
	f.setErrors(&after, dense.Norm(residual), dualResidual+steps.Dual*dense.Norm(f.DS[f.blocks.freeStart:]))
	return after.worst()
}

// finishingSteps looks for steps that bring the error within a bound, given safe ones, which stay inside the cones.
// It tries first those that are least likely to leave the cones.
func (f forecast) finishingSteps(safe cone.Steps, bound float64) (_ cone.Steps, found bool) {
	// The side that is blocked sooner is where rounding has struck.
	blockedInFull := cone.Steps{Primal: 1, Dual: safe.Dual}
	if safe.Dual < safe.Primal {
		blockedInFull = cone.Steps{Primal: safe.Primal, Dual: 1}
	}
	for _, leg := range [][2]cone.Steps{
		{safe, {Dual: safe.Dual}}, // a shorter step takes on less of the error of dX
		{safe, {Primal: finishStretch * safe.Primal, Dual: finishStretch * safe.Dual}},
		{safe, blockedInFull},
		{blockedInFull, equalSteps(1)},
	} {
		for k := range finishTrials + 1 {
			from, to, part := leg[0], leg[1], float64(k)/finishTrials
			steps := cone.Steps{Primal: from.Primal + part*(to.Primal-from.Primal), Dual: from.Dual + part*(to.Dual-from.Dual)}
			if f.errorAfter(steps) <= bound {
				return steps, true
			}
		}
	}
	return safe, false
}
