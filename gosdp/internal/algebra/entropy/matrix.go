package entropy

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// matrix is real or complex, by rows and without gaps. im is empty for a real one. The matrices of one cone are all alike.
type matrix struct {
	rows, cols int
	re, im     []float64
}

func floatsOf(rows, cols int, isComplex bool) int {
	if isComplex {
		return 2 * rows * cols
	}
	return rows * cols
}

func matrixOn(data []float64, rows, cols int) matrix {
	return matrix{rows, cols, data[:rows*cols], data[rows*cols:]}
}

func newMatrix(rows, cols int, isComplex bool) matrix {
	return matrixOn(make([]float64, floatsOf(rows, cols, isComplex)), rows, cols)
}

// temp returns a matrix of arbitrary content in the team's scratch.
func temp(t *par.Team, rows, cols int, isComplex bool) matrix {
	return matrixOn(t.Scratch().Take(floatsOf(rows, cols, isComplex)), rows, cols)
}

// tempLike is temp for the shape and the kind of m.
func tempLike(t *par.Team, m matrix) matrix { return temp(t, m.rows, m.cols, m.isComplex()) }

func (m matrix) isComplex() bool { return len(m.im) > 0 }

// withRows returns the same numbers, cut into another number of rows.
func (m matrix) withRows(rows int) matrix { return matrix{rows, len(m.re) / rows, m.re, m.im} }

// rowRange returns count rows from the given one on.
func (m matrix) rowRange(first, count int) matrix {
	lo, hi := first*m.cols, (first+count)*m.cols
	if m.isComplex() {
		return matrix{count, m.cols, m.re[lo:hi], m.im[lo:hi]}
	}
	return matrix{count, m.cols, m.re[lo:hi], nil}
}

func (m matrix) at(i, j int) complex128 {
	if m.isComplex() {
		return complex(m.re[i*m.cols+j], m.im[i*m.cols+j])
	}
	return complex(m.re[i*m.cols+j], 0)
}

func (m matrix) set(i, j int, value complex128) {
	m.re[i*m.cols+j] = real(value)
	if m.isComplex() {
		m.im[i*m.cols+j] = imag(value)
	}
}

func (m matrix) zero() {
	clear(m.re)
	clear(m.im)
}

func (m matrix) copyOf(other matrix) {
	copy(m.re, other.re)
	copy(m.im, other.im)
}

// add adds alpha·other.
func (m matrix) add(alpha float64, other matrix) {
	dense.Axpy(alpha, other.re, m.re)
	dense.Axpy(alpha, other.im, m.im)
}

// setWeighted sets m to h, with each entry multiplied by its weight. m may be h.
func (m matrix) setWeighted(weights []float64, h matrix) {
	for _, part := range [2][2][]float64{{m.re, h.re}, {m.im, h.im}} {
		out, w := part[0][:len(part[1])], weights[:len(part[1])]
		for k, v := range part[1] {
			out[k] = w[k] * v
		}
	}
}

// addDiagonal adds alpha times a diagonal matrix.
func (m matrix) addDiagonal(alpha float64, diagonal []float64) {
	for i, v := range diagonal {
		m.re[i*(m.cols+1)] += alpha * v
	}
}

// addToDiagonal adds a multiple of the identity.
func (m matrix) addToDiagonal(multiple float64) { m.real().AddToDiagonal(multiple) }

// addWithAdjoint adds alpha·(g + g*).
func (m matrix) addWithAdjoint(alpha float64, g matrix) {
	n := m.rows
	for i := range n {
		for j := range n {
			m.re[i*n+j] += alpha * (g.re[i*n+j] + g.re[j*n+i])
		}
		for j := range len(m.im) / n {
			m.im[i*n+j] += alpha * (g.im[i*n+j] - g.im[j*n+i])
		}
	}
}

// setAdjoint sets m = other*.
func (m matrix) setAdjoint(t *par.Team, other matrix) {
	dense.Transpose(t, m.real(), other.real())
	if m.isComplex() {
		dense.Transpose(t, m.imaginary(), other.imaginary())
		dense.Scale(-1, m.im)
	}
}

// dot is tr(m*·other) of two Hermitian matrices.
func (m matrix) dot(other matrix) float64 {
	return dense.Dot(m.re, other.re) + dense.Dot(m.im, other.im)
}

func (m matrix) real() dense.Mat { return dense.View(m.re, m.rows, m.cols) }

func (m matrix) imaginary() dense.Mat { return dense.View(m.im, m.rows, m.cols) }

// mul sets c = alpha·a·b + beta·c.
func mul(t *par.Team, alpha float64, a, b matrix, beta float64, c matrix) {
	dense.Mul(t, alpha, a.real(), b.real(), beta, c.real())
	if c.isComplex() {
		dense.Mul(t, -alpha, a.imaginary(), b.imaginary(), 1, c.real())
		dense.Mul(t, alpha, a.real(), b.imaginary(), beta, c.imaginary())
		dense.Mul(t, alpha, a.imaginary(), b.real(), 1, c.imaginary())
	}
}

// mulAdjoint sets c = alpha·a*·b + beta·c.
func mulAdjoint(t *par.Team, alpha float64, a, b matrix, beta float64, c matrix) {
	dense.MulT(t, alpha, a.real(), b.real(), beta, c.real())
	if c.isComplex() {
		dense.MulT(t, alpha, a.imaginary(), b.imaginary(), 1, c.real())
		dense.MulT(t, alpha, a.real(), b.imaginary(), beta, c.imaginary())
		dense.MulT(t, -alpha, a.imaginary(), b.real(), 1, c.imaginary())
	}
}

// The factor by which a vector holds each entry of a matrix off the diagonal.
const (
	asEntries      = 1          // a vector of the cone
	asCoefficients = 2          // a vector of its dual
	asOrthonormal  = math.Sqrt2 // dot products are then those of the matrices
)

// pack writes the Hermitian part of m to its places in a vector.
func (m matrix) pack(out []float64, factor float64) {
	n, at, half := m.rows, 0, factor/2
	for i := range n {
		for j := 0; j < i && m.isComplex(); j++ {
			out[at] = half * (m.im[i*n+j] - m.im[j*n+i])
			at++
		}
		out[at] = m.re[i*n+i]
		at++
		for j := i + 1; j < n; j++ {
			out[at] = half * (m.re[i*n+j] + m.re[j*n+i])
			at++
		}
	}
}

// unpack is the inverse of pack.
func (m matrix) unpack(in []float64, factor float64) {
	n, at, inverse := m.rows, 0, 1/factor
	for i := range n {
		if m.isComplex() {
			for j := range i {
				m.im[i*n+j], m.im[j*n+i] = inverse*in[at], -inverse*in[at]
				at++
			}
			m.im[i*n+i] = 0
		}
		m.re[i*n+i] = in[at]
		at++
		for j := i + 1; j < n; j++ {
			m.re[i*n+j], m.re[j*n+i] = inverse*in[at], inverse*in[at]
			at++
		}
	}
}
