package lowrank

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
)

// assessment estimates how far a point is from optimal, without a factorisation.
//
// If λ_min(S) = -δ, lowering the multipliers by δ makes S semidefinite and lowers b'y by δ·trace.
// So the error of the objective is at most gap + indefiniteness·trace, which must be within allowedGap.
type assessment struct {
	axes         axes
	primal, dual float64 // the objectives
	// indefiniteness is the estimate of δ.
	indefiniteness float64
	// gap is |primal - dual|, plus the most by which the residuals could move the objective.
	gap, allowedGap float64
	// infeasibility is the DIMACS primal error. violation is the largest residual relative to its constraint's terms.
	infeasibility, violation float64
	// vanishing is the result of vanishingMultipliers.
	vanishing []float64
}

func (s *solver) assess(x *point) assessment {
	s.measureTrace(x.v)
	a := assessment{primal: x.objective, dual: s.bound(x)}
	a.axes = decompose(s.team, x.gram)
	// λ_min(S) is below the least Ritz value by about the squared residual ‖SV‖² over the spectral gap.
	a.indefiniteness = x.descent / s.trace
	if s.elimination == nil { // its rounding errors would swamp the Ritz values of the vanishing columns
		a.indefiniteness += max(-s.leastRitzValue(x, a.axes), 0)
	}
	rounding := max(leastRelativeShift*s.objectiveScale, x.rounding)
	a.allowedGap = max(gapShare*s.tol*(math.Abs(a.primal)+math.Abs(a.dual)), rounding/s.refusalCut)
	a.gap = math.Abs(a.primal - a.dual)
	if s.side != nil {
		shift := max(a.allowedGap/(s.trace*s.safetyFactor), a.indefiniteness)
		a.vanishing = s.side.vanishingMultipliers(x, a.axes, vanishingShare*shift)
		norm, relative, effect := s.side.violations(x, a.vanishing)
		a.infeasibility, a.violation = norm/(1+dense.MaxAbs(s.form.B)), relative
		a.gap += effect
	}
	s.work += assessmentSeconds(s.n, s.width)
	return a
}

// excess returns the largest error as a multiple of what is allowed. The indefiniteness is multiplied by safetyFactor.
func (s *solver) excess(a assessment, safetyFactor float64) float64 {
	objectiveError := a.gap + safetyFactor*a.indefiniteness*s.trace
	excess := max(objectiveError/a.allowedGap, a.infeasibility/s.tol, a.violation/s.tol)
	if math.IsNaN(excess) {
		return math.Inf(1)
	}
	return excess
}

// progress describes a point for the history. Its dual objective is an estimate, and not yet a bound.
func (s *solver) progress(a assessment) engine.Progress {
	dual := a.dual - a.indefiniteness*s.trace
	return engine.Progress{
		Primal: a.primal, Dual: dual,
		PrimalInfeasibility: a.infeasibility,
		Gap:                 math.Abs(a.primal-dual) / (1 + math.Abs(a.primal) + math.Abs(dual)),
		PrimalStep:          1, DualStep: 1,
	}
}

// dualAt returns all multipliers y of the normal form, changed so that S gains about shift·I, and b'y loses shift·trace.
//
// No multiplier reaches the diagonal of a Free row. But if C is definite, then the multipliers (1 - θ)·y give the
// slack (1 - θ)·S + θ·C, and lose only θ·b'y. That is the dual form of the bound that such an objective puts on tr X.
func (s *solver) dualAt(x *point, a assessment, shift float64) []float64 {
	if !s.definiteCost || shift == 0 {
		return s.shifted(x, a, shift)
	}
	y, theta := s.shifted(x, a, 0), min(shift*s.trace/math.Abs(a.dual-s.offset), 1)
	for p := range y {
		y[p] = min(max((1-theta)*y[p], s.form.Lower[p]), s.form.Upper[p])
	}
	return y
}

// shifted returns all multipliers, with those of the groups lowered by shift.
func (s *solver) shifted(x *point, a assessment, shift float64) []float64 {
	y := s.multipliers(x, shift)
	for k, v := range a.vanishing {
		y[s.side.constraints[k].number] += v
	}
	return y
}
