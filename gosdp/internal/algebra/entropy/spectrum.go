package entropy

import (
	"math"

	"gosdp/gosdp/internal/algebra/eigen"
	"gosdp/gosdp/internal/host/par"
)

// spectrum holds the eigenvalues λ of a matrix, and what the derivatives of the logarithm need of them.
// In the eigenbasis those derivatives are sums over divided differences of log:
//
//	D log[H]_ij     = log[λ_i, λ_j]·H_ij
//	D² log[A, H]    = G + G*,    G_ij = Σ_k log[λ_i, λ_k, λ_j]·H_ik·A_kj
type spectrum struct {
	values []float64 // ascending
	// basis takes a matrix to the eigenbasis, and its adjoint takes it back.
	basis kraus
	// These are set if the matrix is definite. The last two have an entry for each pair.
	logs, inverses []float64
	slopes         []float64 // log[λ_i, λ_j]
	inversePairs   []float64 // 1/(λ_i·λ_j)
}

func newSpectrum(n int, isComplex bool) spectrum {
	return spectrum{
		values: make([]float64, n), logs: make([]float64, n), inverses: make([]float64, n),
		slopes: make([]float64, n*n), inversePairs: make([]float64, n*n), basis: newKraus(n, n, 1, isComplex),
	}
}

// decompose sets the values and the basis, and reports whether it could.
func (s *spectrum) decompose(t *par.Team, m matrix) bool {
	n, rows := m.rows, s.basis.operators
	if n == 1 {
		s.values[0], rows.re[0], s.basis.adjoint.re[0] = m.re[0], 1, 1
		return math.Abs(m.re[0]) <= math.MaxFloat64
	}
	defer t.Scratch().Release(t.Scratch().Mark())
	copies, decompose := 1, eigen.Decompose
	if m.isComplex() {
		copies, decompose = 2, eigen.DecomposePaired
	}
	a := eigen.Temp(t, copies*n)
	a.Sub(0, 0, n, n).Copy(m.real())
	if m.isComplex() {
		a.Sub(n, n, n, n).Copy(m.real())
		a.Sub(n, 0, n, n).Copy(m.imaginary())
		for i := range n {
			for j := range n {
				a.Row(i)[n+j] = -m.im[i*n+j]
			}
		}
	}
	pairs, ok := decompose(t, a, eigen.All)
	if !ok {
		return false
	}
	for i := range n {
		s.values[i] = pairs.Values[copies*i]
		vector := pairs.Vectors.Row(copies * i)
		copy(rows.re[i*n:], vector[:n])
		for j := range len(rows.im) / n {
			rows.im[i*n+j] = -vector[n+j]
		}
	}
	s.basis.finished(t)
	return true
}

// moveTo decomposes a matrix, and reports whether it is definite.
func (s *spectrum) moveTo(t *par.Team, m matrix) bool {
	if !s.decompose(t, m) || !(s.values[0] > 0) {
		return false
	}
	n := len(s.values)
	for i, high := range s.values {
		s.logs[i], s.inverses[i] = math.Log(high), 1/high
		for j, low := range s.values[:i+1] {
			slope := s.inverses[j]
			if high > low {
				slope = math.Log1p((high-low)/low) / (high - low)
			}
			s.slopes[i*n+j], s.slopes[j*n+i] = slope, slope
			pair := s.inverses[i] * s.inverses[j]
			s.inversePairs[i*n+j], s.inversePairs[j*n+i] = pair, pair
		}
	}
	return true
}

// bend returns log[λ_i, λ_j, λ_k] for i ≤ j ≤ k. Where the three are close, the difference of two slopes would
// cancel, and Taylor's series about their mean takes its place.
func (s *spectrum) bend(i, j, k int) float64 {
	n, low, high := len(s.values), s.values[i], s.values[k]
	if high-low > closeShare*high {
		return (s.slopes[j*n+k] - s.slopes[j*n+i]) / (high - low)
	}
	inverse := 3 / (low + s.values[j] + high)
	a, b, c := low*inverse-1, s.values[j]*inverse-1, high*inverse-1
	squares := (a*a + b*b + c*c) / 2
	return -inverse * inverse * (0.5 + squares/4 - a*b*c/5 + squares*squares/6)
}

// setSlab sets out_kj = log[λ_i, λ_k, λ_j]·A_kj, so that row i of G is row i of H times out.
func (s *spectrum) setSlab(out matrix, i int, a matrix) {
	n, bends := len(s.values), out.re
	for k := range n {
		for j := k; j < n; j++ {
			bend := s.bend(min(i, k), max(k, min(i, j)), max(i, j))
			bends[k*n+j], bends[j*n+k] = bend, bend
		}
	}
	for at, v := range a.im {
		out.im[at] = bends[at] * v
	}
	for at, v := range a.re {
		bends[at] *= v
	}
}

// addSecond adds alpha·D² log[A, H].
func (s *spectrum) addSecond(t *par.Team, out matrix, alpha float64, a, h matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	g, slab := tempLike(t, h), tempLike(t, h)
	for i := 0; i < h.rows && !t.Stopped(); i++ {
		s.setSlab(slab, i, a)
		mul(t, 1, h.rowRange(i, 1), slab, 0, g.rowRange(i, 1))
	}
	out.addWithAdjoint(alpha, g)
}

// addThird adds alpha·D³ log[A, H, H]. Third divided differences would take n⁴ operations. With R = (Λ + u)⁻¹,
//
//	D³ log[A, H, H] = 2∫ R(HRHRA + HRARH + ARHRH)R du    over u > 0
//
// takes two products for each node of the trapezoidal rule in log u. The rule's nodes far below the least
// eigenvalue, where R hardly changes, are lumped into one at their weighted mean.
func (s *spectrum) addThird(t *par.Team, out matrix, alpha float64, a, h matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	n, ratio := h.rows, math.Exp(quadratureStep)
	sum, weightedH, product, inner := tempLike(t, h), tempLike(t, h), tempLike(t, h), tempLike(t, h)
	roots, weights := t.Scratch().Take(n), t.Scratch().Take(n*n)
	sum.zero()
	first := s.values[0] / quadratureMargin
	u, weight := first/(ratio+1), quadratureStep*first/(ratio-1)
	for next := first; u < quadratureMargin*s.values[n-1] && !t.Stopped(); u, weight, next = next, quadratureStep*next, ratio*next {
		for i, v := range s.values {
			roots[i] = 1 / math.Sqrt(v+u)
			for j, root := range roots[:i+1] {
				weights[i*n+j], weights[j*n+i] = roots[i]*root, roots[i]*root
			}
		}
		// With √R on both sides of each matrix, the bracket is G + G* for G = H(HA + AH/2).
		weightedH.setWeighted(weights, h)
		inner.setWeighted(weights, a)
		mul(t, 1, weightedH, inner, 0, product)
		inner.setAdjoint(t, product)
		product.add(0.5, inner)
		mul(t, 1, weightedH, product, 0, inner)
		inner.setWeighted(weights, inner)
		sum.add(weight, inner)
	}
	out.addWithAdjoint(2*alpha, sum)
}

// addThirdOfLogDet adds the third derivative of -log det along H, which is -2Λ⁻¹HΛ⁻¹HΛ⁻¹.
func (s *spectrum) addThirdOfLogDet(t *par.Team, out, h matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	left, right := tempLike(t, h), tempLike(t, h)
	left.setWeighted(s.inversePairs, h)
	for i := range h.rows {
		for j, inverse := range s.inverses {
			right.set(i, j, h.at(i, j)*complex(inverse, 0))
		}
	}
	mul(t, -2, left, right, 1, out)
}
