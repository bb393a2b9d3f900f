package verdict

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
)

// The six DIMACS errors, by their positions. There β = 1 + max|b|, γ = 1 + max|C|, δ = 1 + |C•X| + |b'y|,
// and λ⁻ is how far the least eigenvalue is below zero. For a ray, β and γ are its objective.
const (
	PrimalResidual  = iota // ‖A(X) - b‖₂/β
	PrimalCone             // λ⁻(X)/β
	DualResidual           // ‖S on the free blocks‖₂/γ
	DualCone               // λ⁻(S)/γ
	Gap                    // |C•X - b'y|/δ
	Complementarity        // |X•S|/δ
)

// Report holds the objectives and the errors of a point or a ray, and how they compare with what the tests allow.
type Report struct {
	Primal, Dual float64
	// Errors are the DIMACS errors. One that was not measured is NaN.
	Errors [6]float64
	Excess Excess
	// WorstRow and WorstBlock are where Excess.Rows and Excess.Slack were found.
	WorstRow, WorstBlock int
	// HiddenGap is λ⁻(S)·tr X/δ: how much of the gap the violation of S would hide if all of X lay along it.
	// That is a worst case and depends on the units, so it has no part in the verdict.
	HiddenGap float64
	// Zero says that the objective cannot be told from zero. ZeroWithin is then the largest that would count as zero.
	Zero       bool
	ZeroWithin float64
	// Ray says that a certificate of infeasibility was measured.
	Ray bool
	// Estimated says that the cone of S was tested by Lanczos's method, and not by a factorisation.
	Estimated bool
}

// Excess holds the error of each test as a multiple of what the test allows, so that up to 1 passes.
type Excess struct {
	Errors      [6]float64 // test 1
	Rows, Slack float64    // test 2, on A(X) = b and on S
	Objective   float64    // test 3, or the cancellation in the objective of a ray
	// Terms is the objective's error, measured against its terms and not against itself. It has no part in the verdict.
	Terms float64
}

// Unmeasured is the report of no solution.
func Unmeasured() (r Report) {
	for k := range r.Errors {
		r.Errors[k], r.Excess.Errors[k] = math.NaN(), math.NaN()
	}
	return r
}

func (r *Report) leaveConesUnmeasured() {
	r.Errors[PrimalCone], r.Errors[DualResidual], r.Errors[DualCone] = math.NaN(), math.NaN(), math.NaN()
}

// Accepted is the verdict: every test was made, and passed.
func (r Report) Accepted() bool { return r.Measured() && r.LargestExcess() <= 1 }

// Measured reports whether all six errors are known and finite.
func (r Report) Measured() bool { return !math.IsInf(r.LargestError(), 1) }

// LargestError is the largest of the six errors.
func (r Report) LargestError() float64 { return worst(r.Errors[:]...) }

// LargestExcess is the largest excess of the tests that were made.
func (r Report) LargestExcess() float64 {
	return worst(worst(r.Excess.Errors[:]...), r.Excess.Rows, r.Excess.Slack, r.Excess.Objective)
}

// LenientExcess is LargestExcess, with the objective's error measured against its terms. It tells
// a point near an optimum that is tiny, or not attained, from one that is no solution at all.
func (r Report) LenientExcess() float64 {
	if !r.Measured() {
		return math.Inf(1)
	}
	r.Excess.Objective = r.Excess.Terms
	return r.LargestExcess()
}

// DualIsFeasible reports whether S was shown to lie in its cone with no violation at all, so that b'y bounds the optimum.
func (r Report) DualIsFeasible() bool {
	return r.Errors[DualResidual] == 0 && r.Errors[DualCone] == 0 && !r.Estimated
}

// RefuseObjective adds to test 3 a relative error of the objective that is known from elsewhere.
func (r *Report) RefuseObjective(relativeError, tol float64) {
	excess := relativeError / Relative(1, tol)
	r.Excess.Objective, r.Excess.Terms = max(r.Excess.Objective, excess), max(r.Excess.Terms, excess)
}

// Relative turns an excess of test 2 or 3 back into a relative error.
func Relative(excess, tol float64) float64 { return excess * tolFactor * tol }

// ExcludedSize is the size below which a certificate rules out a feasible point. It is infinite if the ray is exact.
func (r Report) ExcludedSize() float64 { return 1 / r.LargestError() }

// testRayObjective compares the objective of a ray with the sum of the magnitudes of its terms, and reports whether it is positive.
func (r *Report) testRayObjective(objective, terms float64) bool {
	if !(objective > 0 && objective <= math.MaxFloat64) {
		r.Errors[PrimalResidual], r.Excess.Objective = math.Inf(1), math.Inf(1)
		return false
	}
	r.Excess.Objective = leastRayObjective * terms / objective
	return true
}

// worst is the largest of some errors, and infinite if one is not a number.
func worst(errors ...float64) float64 {
	if largest := dense.MaxAbs(errors); !math.IsNaN(largest) {
		return largest
	}
	return math.Inf(1)
}

// ratio is a/b, with 0/0 = 0.
func ratio(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}
