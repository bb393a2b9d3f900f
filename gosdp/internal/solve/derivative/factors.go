package derivative

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/hermitian"
)

// This file makes the factor V of a block from its X, and drops the parts of V that should be zero.

// factorOf returns a V for the X of a block.
func (b *block) factorOf(t *par.Team, x model.Primal) dense.Mat {
	n := b.data.Size
	if b.kind.isMatrix() {
		return b.matrixFactor(t, x)
	}
	v := zeros(n, 1)
	copy(v.Data, x.Vector)
	switch b.kind {
	case nonnegative:
		for i, value := range v.Data {
			v.Data[i] = math.Sqrt(max(value, 0))
		}
	case secondOrder:
		mapSecondOrder(v.Data, func(value float64, _ []float64) float64 { return math.Sqrt(max(value, 0)) })
	}
	return v
}

// matrixFactor takes a small X in full, since that has the largest rank where the optimum is not unique.
func (b *block) matrixFactor(t *par.Team, x model.Primal) dense.Mat {
	n := b.data.Size
	if n <= smallOrder || b.kind == logDet {
		full := zeros(n, n)
		x.Matrix.Dense(t, full.Data)
		if b.data.Hermitian {
			hermitian.ProjectStacked(full)
		}
		return spectrumOf(t, full).mapped(t, func(value float64) float64 { return math.Sqrt(max(value, 0)) })
	}
	v := zeros(n, x.Matrix.Rank())
	x.Matrix.Factor(t, v.Data)
	if !b.data.Hermitian {
		return v
	}
	// The projection of VV' onto the stacked matrices has the factor [V, iV]/√2.
	both := beside(v, timesI(v))
	dense.Scale(math.Sqrt(0.5), both.Data)
	return both
}

// timesI returns the real form of i·V, given that of a complex V: its real part above its imaginary part.
func timesI(v dense.Mat) dense.Mat {
	out, half := zeros(v.Rows, v.Cols), len(v.Data)/2
	dense.Axpy(-1, v.Data[half:], out.Data[:half])
	copy(out.Data[half:], v.Data[:half])
	return out
}

// beside returns [a, b].
func beside(a, b dense.Mat) dense.Mat {
	out := zeros(a.Rows, a.Cols+b.Cols)
	out.Sub(0, 0, a.Rows, a.Cols).Copy(a)
	out.Sub(0, a.Cols, a.Rows, b.Cols).Copy(b)
	return out
}

// mapSecondOrder replaces each eigenvalue x_0 ± ‖x̄‖ of a vector of the second-order cone by f of it and of its
// eigenvector (1, ±x̄/‖x̄‖).
func mapSecondOrder(x []float64, f func(value float64, vector []float64) float64) {
	head, radius, vector := x[0], dense.Norm(x[1:]), make([]float64, len(x))
	vector[0] = 1
	if radius > 0 {
		dense.Axpy(1/radius, x[1:], vector[1:])
	}
	clear(x)
	for _, sign := range [2]float64{1, -1} {
		dense.Axpy(f(head+sign*radius, vector)/2, vector, x)
		dense.Scale(-1, vector[1:])
	}
}

// isZero tells whether an eigenvalue x of X should be zero, given the value s of S on its eigenvector.
type isZero func(x, s float64) bool

// pruned returns a factor of X without the eigenvalues that should be zero, and whether it has dropped any that
// was not zero before. The columns of a matrix's factor become orthogonal. One column stays even if X is zero.
func (b *block) pruned(t *par.Team, v, sv dense.Mat, drops isZero) (out dense.Mat, dropped bool) {
	kept := func(x, s float64) bool {
		drop := drops(x, s)
		dropped = dropped || drop && x > roundingSquared
		return !drop
	}
	out = clone(v)
	switch b.kind {
	case nonnegative:
		for i, root := range v.Data {
			if root == 0 || !kept(root*root, sv.Data[i]/root) {
				out.Data[i] = 0
			}
		}
	case secondOrder:
		// Near the optimum v and s have the same eigenvectors, so each eigenvalue of s∘v is a product of theirs.
		mapSecondOrder(out.Data, func(root float64, vector []float64) float64 {
			if root == 0 || !kept(root*root, dense.Dot(vector, sv.Data)/root) {
				return 0
			}
			return math.Abs(root)
		})
	case semidefinite:
		out = prunedColumns(t, v, sv, kept)
	}
	return out, dropped
}

func prunedColumns(t *par.Team, v, sv dense.Mat, kept func(x, s float64) bool) dense.Mat {
	r := v.Cols
	gram, inS, rotated := zeros(r, r), zeros(r, r), zeros(r, r)
	dense.MulT(t, 1, v, v, 0, gram)
	dense.MulT(t, 1, v, sv, 0, inS)
	s := spectrumOf(t, gram)
	dense.Mul(t, 1, s.vectors, inS, 0, rotated)
	return combined(t, v, s, func(k int) bool {
		return s.values[k] > 0 && kept(s.values[k], dense.Dot(rotated.Row(k), s.vectors.Row(k))/s.values[k])
	})
}

// combined returns the products of v with the eigenvectors that are kept, or one column of zeros.
func combined(t *par.Team, v dense.Mat, s spectrum, isKept func(k int) bool) dense.Mat {
	var chosen []float64
	for k := range s.values {
		if isKept(k) {
			chosen = append(chosen, s.vectors.Row(k)...)
		}
	}
	rank := len(chosen) / v.Cols
	out := zeros(v.Rows, max(rank, 1))
	if rank > 0 {
		dense.Mul(t, 1, v, transposed(dense.View(chosen, rank, v.Cols)), 0, out)
	}
	return out
}

// weighted returns DV and the spectrum of V'DV, where D holds the magnitudes of the weights on its diagonal.
func weighted(t *par.Team, weights []float64, v dense.Mat) (dense.Mat, spectrum) {
	dv, gram := clone(v), zeros(v.Cols, v.Cols)
	for i, d := range weights {
		dense.Scale(math.Abs(d), dv.Row(i))
	}
	dense.MulT(t, 1, v, dv, 0, gram)
	return dv, spectrumOf(t, gram)
}

// withoutFaintColumns guesses the rank of a large X. A solver leaves faint columns in V that belong to small
// eigenvalues of S, and each costs Newton's method several steps to remove. A row of V counts as much as it is
// bound to others, so one that is free, such as that of an isolated vertex, counts hardly at all.
func (h *curvature) withoutFaintColumns(t *par.Team, v dense.Mat) (out dense.Mat, dropped bool) {
	_, s := weighted(t, h.diagonal, v)
	total := dense.Sum(s.values)
	isFaint := func(value float64) bool { return value < faintShare*total }
	dropped = slices.ContainsFunc(s.values, func(value float64) bool { return isFaint(value) && value > vanishing*total })
	return combined(t, v, s, func(k int) bool { return !isFaint(s.values[k]) }), dropped
}
