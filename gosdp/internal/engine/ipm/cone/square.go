package cone

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// square is a small real or complex matrix for a chain of products. A complex entry takes two columns. The rows are
// padded with zeros to whole vector registers, which spares the product kernel its slow partial stores.
type square struct {
	dense.Mat     // with the padding
	parts     int // of an entry: 1 if it is real, 2 if it is complex
}

// tempSquare returns a matrix of zeros in the team's scratch.
func tempSquare(t *par.Team, n, parts int) square {
	const register = 8
	cols := (parts*n + register - 1) / register * register
	return square{dense.View(t.Scratch().Zeros(n*cols), n, cols), parts}
}

// another returns a matrix of zeros of the same kind.
func (m square) another(t *par.Team) square { return tempSquare(t, m.Rows, m.parts) }

// entries is the matrix without its padding.
func (m square) entries() dense.Mat { return m.Sub(0, 0, m.Rows, m.parts*m.Rows) }

func (m square) addToDiagonal(shift float64) {
	for i := range m.Rows {
		m.Data[i*(m.Stride+m.parts)] += shift
	}
}

// rightFactor returns the real matrix by which a square is multiplied to multiply it by m. For a real m that is m
// itself. For a complex one it is a copy in which each row is followed by i times that row.
func (m square) rightFactor(t *par.Team) dense.Mat {
	if m.parts == 1 {
		return m.Mat
	}
	out := dense.Temp(t, 2*m.Rows, m.Cols)
	interleave(out, m.Mat)
	return out
}

// setProduct sets m = alpha·a·b, for a b that comes from rightFactor.
func (m square) setProduct(t *par.Team, alpha float64, a square, b dense.Mat) {
	dense.Mul(t, alpha, a.entries(), b, 0, m.Mat)
}

// multiply sets m = a·b.
func (m square) multiply(t *par.Team, a, b square) {
	arena := t.Scratch()
	mark := arena.Mark()
	m.setProduct(t, 1, a, b.rightFactor(t))
	arena.Release(mark)
}

// setAdjoint sets m to the conjugate transpose of another matrix.
func (m square) setAdjoint(t *par.Team, a square) {
	if m.parts == 1 {
		dense.Transpose(t, m.entries(), a.entries())
		return
	}
	out, stride := asComplex(m.Data), m.Stride/2
	for i := range m.Rows {
		for j, z := range asComplex(a.Row(i))[:m.Rows] {
			out[j*stride+i] = conj(z)
		}
	}
}

// isPositive reports whether a Hermitian matrix is positive definite.
func (m square) isPositive(t *par.Team) bool {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	factor := dense.Temp(t, m.Rows, m.parts*m.Rows)
	factor.Copy(m.entries())
	if m.parts == 1 {
		return dense.Cholesky(t, factor)
	}
	return complexMatrix{m.Rows, asComplex(factor.Data)}.cholesky()
}
