package certify

import (
	"math"
	"math/big"
	"slices"

	"gosdp/gosdp/internal/verdict/proof"
)

// dependences guesses which equations are sums of others, with weights that are simple fractions. Such an equation
// has a tiny pivot in the factor L of BB'.
func (e *equations) dependences() (claims []proof.Dependence) {
	isDependent, stored := make([]bool, len(e.diagonal)), 0.0
	for _, p := range e.pieces {
		stored += float64(len(p.V))
		for k, i := range p.Index[:p.Width] {
			if pivot := p.V[k*p.Width+k]; pivot*pivot < dependentPivot*e.diagonal[i] {
				isDependent[i] = true
				claims = append(claims, proof.Dependence{Row: i})
			}
		}
	}
	if stored*float64(len(claims)) > mostDependenceFlops {
		return nil
	}
	for c := range claims {
		e.poll()
		claim := &claims[c]
		for i, v := range e.nullVector(claim.Row, isDependent) {
			if int32(i) != claim.Row && v*v*e.diagonal[i] > fractionTol*fractionTol*e.diagonal[claim.Row] {
				claim.Others, claim.Weights = append(claim.Others, int32(i)), append(claim.Weights, fraction(-v))
			}
		}
	}
	return claims
}

// nullVector solves L'v = 0 by back substitution, with v equal to 1 at one dependent row and to 0 at the others.
func (e *equations) nullVector(row int32, isDependent []bool) []float64 {
	v := make([]float64, len(isDependent))
	for _, p := range slices.Backward(e.pieces) {
		for k, i := range slices.Backward(p.Index) {
			entries := p.V[k*p.Width:]
			switch {
			case i == row:
				v[i] = 1
			case isDependent[i]:
				v[i] = 0
			case k < p.Width:
				v[i] /= entries[k]
			}
			for l := 0; l < min(k, p.Width) && v[i] != 0; l++ {
				v[p.Index[l]] -= entries[l] * v[i]
			}
		}
	}
	return v
}

// fraction returns a power of two times the first convergent of a continued fraction that is close to x.
func fraction(x float64) *big.Rat {
	if !(math.Abs(x) < 0x1p1000) {
		return new(big.Rat)
	}
	mantissa, exponent := math.Frexp(x)
	top, bottom, lastTop, lastBottom := math.Round(mantissa), 1.0, 1.0, 0.0
	for rest := mantissa - top; math.Abs(top-bottom*mantissa) > fractionTol*bottom; {
		whole := math.Round(1 / rest)
		rest = 1/rest - whole
		top, lastTop = whole*top+lastTop, top
		bottom, lastBottom = whole*bottom+lastBottom, bottom
		if bottom < 0 {
			top, bottom, lastTop, lastBottom = -top, -bottom, -lastTop, -lastBottom
		}
	}
	found := big.NewRat(int64(top), int64(bottom))
	return found.Mul(found, new(big.Rat).SetFloat64(math.Ldexp(1, exponent)))
}
