package cone

import (
	"math"
	"unsafe"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// complexMatrix is square, and stored by rows.
type complexMatrix struct {
	n    int
	data []complex128
}

func asComplex(floats []float64) []complex128 {
	if len(floats) < 2 { // there is no complex number to point to
		return nil
	}
	return unsafe.Slice((*complex128)(unsafe.Pointer(unsafe.SliceData(floats))), len(floats)/2)
}

// tempComplex returns a matrix of arbitrary content in the team's scratch.
func tempComplex(t *par.Team, n int) complexMatrix {
	return complexMatrix{n, asComplex(t.Scratch().Take(2 * n * n))}
}

func (m complexMatrix) row(i int) []complex128 { return m.data[i*m.n:][:m.n] }

// floats views the matrix as n×2n real numbers.
func (m complexMatrix) floats() dense.Mat {
	return dense.View(unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(m.data))), 2*len(m.data)), m.n, 2*m.n)
}

func conj(z complex128) complex128 { return complex(real(z), -imag(z)) }

func scaleComplex(alpha float64, z complex128) complex128 {
	return complex(alpha*real(z), alpha*imag(z))
}

// load sets m to the Hermitian matrix whose coordinates are v, those off the diagonal times a factor.
func (m complexMatrix) load(v []float64, offDiagonal float64) {
	n, k := m.n, 0
	for i := range n {
		m.data[i*n+i] = complex(v[k], 0)
		k++
		for j := i + 1; j < n; j++ {
			z := complex(offDiagonal*v[k], offDiagonal*v[k+1])
			m.data[i*n+j], m.data[j*n+i] = z, conj(z)
			k += 2
		}
	}
}

// loadUpper sets m to the upper triangular matrix whose coordinates are v.
func (m complexMatrix) loadUpper(v []float64) {
	for i := range m.n {
		row := m.row(i)
		clear(row[:i])
		row[i] = complex(v[0], 0)
		v = v[1+2*copy(row[i+1:], asComplex(v[1:])):]
	}
}

// adjoin sets m = m*, for an upper triangular m with a real diagonal.
func (m complexMatrix) adjoin() {
	n := m.n
	for i := range n {
		for j := i + 1; j < n; j++ {
			m.data[j*n+i], m.data[i*n+j] = conj(m.data[i*n+j]), 0
		}
	}
}

// sample writes the coordinates of (m + m*)/2.
func (m complexMatrix) sample(out []float64) {
	n, k := m.n, 0
	for i := range n {
		out[k] = real(m.data[i*n+i])
		k++
		for j := i + 1; j < n; j++ {
			z := m.data[i*n+j] + conj(m.data[j*n+i])
			out[k], out[k+1] = real(z)/2, imag(z)/2
			k += 2
		}
	}
}

// interleave writes each row of a complex matrix, followed by i times that row. Both matrices hold pairs of floats.
func interleave(out, m dense.Mat) {
	for i := range m.Rows {
		row := asComplex(m.Row(i))
		plain, turned := asComplex(out.Row(2 * i))[:len(row)], asComplex(out.Row(2*i + 1))[:len(row)]
		for j, z := range row {
			plain[j], turned[j] = z, complex(-imag(z), real(z))
		}
	}
}

// multiply sets m = a·b, as one real product.
func (m complexMatrix) multiply(t *par.Team, a, b complexMatrix) {
	arena, n := t.Scratch(), m.n
	mark := arena.Mark()
	right := dense.Temp(t, 2*n, 2*n)
	interleave(right, b.floats())
	dense.Mul(t, 1, a.floats(), right, 0, m.floats())
	arena.Release(mark)
}

// cholesky overwrites the lower triangle of m with L, where m = L L*, and its
// diagonal with the reciprocals of L's. It reports whether m is positive definite.
func (m complexMatrix) cholesky() bool {
	for i := range m.n {
		row := m.row(i)
		pivot := real(row[i])
		for j := range i {
			above := m.row(j)
			sum := row[j]
			for k, z := range above[:j] {
				sum -= row[k] * conj(z)
			}
			sum = scaleComplex(real(above[j]), sum)
			row[j] = sum
			pivot -= real(sum)*real(sum) + imag(sum)*imag(sum)
		}
		if !(pivot > 0 && pivot <= math.MaxFloat64) {
			return false
		}
		row[i] = complex(1/math.Sqrt(pivot), 0)
	}
	return true
}

// invert follows cholesky. It writes the coordinates of (L L*)⁻¹ to out, and those of the upper triangular L*⁻¹ to
// root. It overwrites m.
func (m complexMatrix) invert(root, out []float64) {
	n := m.n
	for j := range n { // row j becomes column j of L⁻¹, from the diagonal on
		column := m.row(j)
		for i := j + 1; i < n; i++ {
			row := m.row(i)
			var sum complex128
			for k := j; k < i; k++ {
				sum -= row[k] * column[k]
			}
			column[i] = scaleComplex(real(row[i]), sum)
		}
	}
	at := 0
	for i := range n {
		for j := i; j < n; j++ {
			left := m.row(i)[j:]
			var sum complex128
			for k, z := range m.row(j)[j:] {
				sum += conj(left[k]) * z
			}
			out[at], root[at] = real(sum), real(left[0])
			at++
			if j > i {
				out[at], root[at] = imag(sum), -imag(left[0])
				at++
			}
		}
	}
}

// stack sets out = [[Re m, -Im m], [Im m, Re m]].
func (m complexMatrix) stack(out dense.Mat) {
	n := m.n
	for i := range n {
		upper, lower := out.Row(i), out.Row(n+i)
		for j, z := range m.row(i) {
			upper[j], upper[n+j] = real(z), -imag(z)
			lower[j], lower[n+j] = imag(z), real(z)
		}
	}
}
