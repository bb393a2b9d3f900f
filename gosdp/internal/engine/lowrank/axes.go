package lowrank

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/eigen"
	"gosdp/gosdp/internal/host/par"
)

// axes are the principal axes of a factor V: the eigenpairs of V'V, in descending order.
type axes struct {
	squares []float64 // the squared singular values of V
	vectors dense.Mat // its right singular vectors, as rows
}

// decompose returns the eigenpairs of (m + m')/2, descending. If m is not finite they are zero.
func decompose(t *par.Team, m dense.Mat) axes {
	t = t.Alone()
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	n := m.Rows
	a, work := axes{make([]float64, n), dense.NewMat(n, n)}, eigen.Temp(t, n)
	scale := max(dense.MaxAbs(m.Data), math.SmallestNonzeroFloat64)
	for i := range n {
		for j := i; j < n; j++ {
			work.Row(i)[j] = (m.At(i, j) + m.At(j, i)) / 2 / scale
		}
	}
	pairs, ok := eigen.Decompose(t, work, eigen.All)
	for k := 0; ok && k < n; k++ {
		a.squares[k] = scale * pairs.Values[n-1-k]
		copy(a.vectors.Row(k), pairs.Vectors.Row(n-1-k))
	}
	return a
}

// above counts the squared singular values above a threshold.
func (a axes) above(threshold float64) (count int) {
	for count < len(a.squares) && a.squares[count] > threshold {
		count++
	}
	return count
}

// leading returns the first axes as columns.
func (a axes) leading(t *par.Team, count int) dense.Mat {
	columns := dense.NewMat(a.vectors.Cols, count)
	dense.Transpose(t, columns, a.vectors.Sub(0, 0, count, a.vectors.Cols))
	return columns
}

func times(t *par.Team, a, b dense.Mat) dense.Mat {
	product := dense.NewMat(a.Rows, b.Cols)
	dense.Mul(t, 1, a, b, 0, product)
	return product
}

func transposeTimes(t *par.Team, a, b dense.Mat) dense.Mat {
	product := dense.NewMat(a.Cols, b.Cols)
	dense.MulT(t, 1, a, b, 0, product)
	return product
}

// inverseRoot returns a Q for which VQ has orthonormal columns. Axes that are too small to be accurate are left out.
func (a axes) inverseRoot(t *par.Team) dense.Mat {
	// V'V is formed explicitly, so an eigenvalue below this share of the largest has lost half its digits.
	const intact = 1e-8
	q := a.leading(t, a.above(intact*a.squares[0]))
	for i := range q.Rows {
		for k := range q.Cols {
			q.Row(i)[k] /= math.Sqrt(a.squares[k])
		}
	}
	return q
}

// leastRitzValue returns the least eigenvalue of S restricted to the range of V. Vanishing columns
// turn towards the lowest eigenvectors of S, so this is near λ_min(S) if V has columns to spare.
func (p *problem) leastRitzValue(x *point, a axes) float64 {
	t, q := p.team, a.inverseRoot(p.team)
	if q.Cols == 0 {
		return 0
	}
	return decompose(t, transposeTimes(t, q, times(t, x.projected, q))).squares[q.Cols-1]
}
