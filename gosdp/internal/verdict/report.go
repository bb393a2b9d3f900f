package verdict

import (
	"math"

	"gosdp/gosdp/internal/dense"
)

const (
	// OwnFactor is how many times the tolerance a point's OwnErrors may be. Their
	// divisors lack the 1 of the DIMACS errors, and are those of a single row.
	OwnFactor = 10
	// RayTolerance bounds the OwnErrors of a certificate, whatever the tolerance. A
	// feasible problem has such a ray only if changing its data this little makes it infeasible.
	RayTolerance = 1e-11
)

// Report holds the objectives and the six DIMACS errors:
//
//	‖A(X) - b‖₂/β,  λ⁻(X)/β,  ‖S on free blocks‖₂/γ,  λ⁻(S)/γ,  (C•X - b'y)/δ,  X•S/δ
//
// with β = 1 + max|b|, γ = 1 + max|C|, δ = 1 + |C•X| + |b'y|, and λ⁻ the distance
// of the least eigenvalue below zero. The last two are given as magnitudes.
type Report struct {
	Primal, Dual float64
	Errors       [6]float64
	Own          OwnErrors
	// Ray says that a certificate was measured. It proves that the other side has
	// no solution of a size below Reach, which is infinite if the ray is exact.
	Ray   bool
	Reach float64
	// Estimated says that the cone of S was tested by Lanczos's method, and not by a factorisation.
	Estimated bool
}

// OwnErrors stay the same when b, C, a row, or an axis of X is given another unit.
type OwnErrors struct {
	// Rows is the largest residual of a constraint over the size of its own terms.
	Rows     float64
	WorstRow int
	// Slack is the largest violation of the dual cone, each axis against its own terms.
	Slack      float64
	WorstBlock int
	// Objective is the gap, and what the residuals could move the objective by,
	// over the objective itself. Coarse is the same over the size of its terms.
	Objective, Coarse float64
	// Doubt is that sum itself.
	Doubt float64
	// Zero says that the objective is too small to be told from zero, so that
	// Objective is relative to the least unit that the data give it.
	Zero bool
}

func (o *OwnErrors) setObjective(doubt float64, scale objectiveScale) {
	o.Doubt = doubt
	o.Objective, o.Coarse, o.Zero = ratio(doubt, scale.strict), ratio(doubt, scale.coarse), scale.zero
}

// ratio is a/b, with 0/0 = 0.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// Unmeasured is the report of no solution.
func Unmeasured() Report {
	nan := math.NaN()
	return Report{Errors: [6]float64{nan, nan, nan, nan, nan, nan}, Own: OwnErrors{Rows: nan}}
}

func (r *Report) leaveConesUnmeasured() {
	r.Errors[1], r.Errors[2], r.Errors[3] = math.NaN(), math.NaN(), math.NaN()
}

// refuted is the report of a ray whose objective has the wrong sign.
func (r Report) refuted() Report {
	r.Errors[0], r.Own.Rows = math.Inf(1), math.Inf(1)
	return r
}

// worst is the largest of some errors, and infinite if one is not a number.
func worst(errors ...float64) float64 {
	if largest := dense.MaxAbs(errors); !math.IsNaN(largest) {
		return largest
	}
	return math.Inf(1)
}

// Plain is the largest of the six Errors.
func (r Report) Plain() float64 { return worst(r.Errors[:]...) }

// OwnExcess is the largest of the OwnErrors, as a multiple of what is allowed.
func (r Report) OwnExcess(tol float64) float64 {
	own := worst(r.Own.Rows, r.Own.Slack, r.Own.Objective)
	if r.Ray {
		return own / RayTolerance
	}
	return own / (OwnFactor * tol)
}

// Excess is the largest error that was measured, as a multiple of what is allowed.
func (r Report) Excess(tol float64) float64 {
	excess := r.OwnExcess(tol)
	for _, e := range r.Errors {
		if e/tol > excess {
			excess = e / tol
		}
	}
	return excess
}

// Within reports whether all errors were measured and are allowed.
func (r Report) Within(tol float64) bool { return r.Plain() <= tol && r.OwnExcess(tol) <= 1 }

// Worst is how far a point is from being an answer at all: its largest error,
// with the objective's taken against the size of its terms.
func (r Report) Worst() float64 { return max(r.Plain(), r.OwnCoarse()) }

// OwnCoarse is the part of Worst that does not depend on units.
func (r Report) OwnCoarse() float64 { return worst(r.Own.Rows, r.Own.Slack, r.Own.Coarse) / OwnFactor }
