package eigen

import (
	"math"
	"math/cmplx"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// splitVector is a complex vector that stores all its real parts, and then all its imaginary parts.
type splitVector []float64

func (p splitVector) at(k int) complex128 { return complex(p[k], p[len(p)/2+k]) }

func (p splitVector) set(k int, value complex128) { p[k], p[len(p)/2+k] = real(value), imag(value) }

// from returns the real and the imaginary parts from an index on.
func (p splitVector) from(k int) (re, im []float64) { return p[k : len(p)/2], p[len(p)/2+k:] }

// add sets p += alpha·x from an index on.
func (p splitVector) add(k int, alpha complex128, x splitVector) {
	re, im := p.from(k)
	xRe, xIm := x.from(k)
	dense.Axpy(real(alpha), xRe, re)
	dense.Axpy(-imag(alpha), xIm, re)
	dense.Axpy(real(alpha), xIm, im)
	dense.Axpy(imag(alpha), xRe, im)
}

// DecomposeHermitian is Decompose for a matrix [[Re, -Im], [Im, Re]], the real form of the Hermitian
// matrix Re + i·Im of half the order. It works in complex arithmetic, which takes less than half the time.
// The two copies of each number must agree up to rounding.
//
// Each complex eigenvector z gives two real ones, [Re z, Im z] and [-Im z, Re z], so every eigenvalue is
// returned twice.
func DecomposeHermitian(t *par.Team, a dense.Mat, part Part) (Pairs, bool) {
	if a.Rows < leastComplexOrder {
		return Decompose(t, a, part)
	}
	return DecomposePaired(t, a, part)
}

// DecomposePaired is DecomposeHermitian in complex arithmetic at every order. Only then are the two real
// vectors of each complex eigenvector sure to be adjacent.
func DecomposePaired(t *par.Team, a dense.Mat, part Part) (Pairs, bool) {
	n, arena := a.Rows/2, t.Scratch()
	packed := dense.Temp(t, padded(n), 2*padded(n))
	packed.Zero()
	for i := range n {
		row := splitVector(packed.Row(i))
		for j := i / lanes * lanes; j < i; j++ {
			row.set(j, cmplx.Conj(splitVector(packed.Row(j)).at(i)))
		}
		for j := i; j < n; j++ {
			re, im := a.At(i, j)+a.At(n+i, n+j), a.At(j, n+i)-a.At(i, n+j)
			row.set(j, complex(re/2, im/2))
		}
	}
	diagonal, offDiagonal, phases := arena.Take(n), arena.Take(n), splitVector(arena.Take(2*n))
	reflectors := Temp(t, 2*n)
	tridiagonaliseHermitian(t, packed, reflectors, diagonal, offDiagonal, phases)
	half, ok := solveTridiagonal(t, diagonal, offDiagonal, dense.View(packed.Data, n, n), part)
	if !ok {
		return Pairs{}, false
	}

	// The back-transformation takes complex vectors with each real part next to its imaginary part.
	count := len(half.Values)
	complexVectors := dense.Temp(t, count, 2*n)
	for k := range count {
		z := complexVectors.Row(k)
		for i, v := range half.Vectors.Row(k) {
			z[2*i], z[2*i+1] = v*phases[i], v*phases[n+i]
		}
	}
	reflectBack(t, reflectors, complexVectors)
	pairs := Pairs{Values: arena.Take(2 * count), Vectors: firstRows(a, 2*count), Positive: 2 * half.Positive}
	for k, value := range half.Values {
		pairs.Values[2*k], pairs.Values[2*k+1] = value, value
		z, first, second := complexVectors.Row(k), a.Row(2*k), a.Row(2*k+1)
		for i := range n {
			first[i], first[n+i] = z[2*i], z[2*i+1]
			second[i], second[n+i] = -z[2*i+1], z[2*i]
		}
	}
	return pairs, !t.Stopped()
}

// tridiagonaliseHermitian is tridiagonalise for a complex matrix with real and imaginary parts apart. It finds the
// real tridiagonal T = D*H*AHD, where H is a product of reflections and D = diag(phases) is unitary. A
// complex reflection I - uu* equals the product of the two real reflections along u and iu. Those are
// written to reflectors, so that the real back-transformation can apply them.
func tridiagonaliseHermitian(t *par.Team, a, reflectors dense.Mat, diagonal, offDiagonal []float64, phases splitVector) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	n := len(diagonal)
	shares := dense.Temp(t, t.Threads(), a.Cols+4*lanes) // apart by more than a cache line
	u, v, w := splitVector(arena.Zeros(a.Cols)), splitVector(arena.Zeros(a.Cols)), splitVector(arena.Zeros(a.Cols))
	phase := complex(1, 0)
	for k := 0; k < n && !t.Stopped(); k++ {
		// Column k, which is the conjugate of the row, after the pending update.
		copy(u, a.Row(k))
		dense.Scale(-1, u[len(u)/2:])
		u.add(k, -cmplx.Conj(w.at(k)), v)
		u.add(k, -cmplx.Conj(v.at(k)), w)
		diagonal[k] = u[k]
		clear(u[:k+1])
		clear(u[len(u)/2:][:k+1])
		phases.set(k, phase)
		length, turn := makeComplexReflector(u, k+1)
		offDiagonal[k] = length
		phase *= turn
		first, second := reflectors.Row(2*k), reflectors.Row(2*k+1)
		for i := range n {
			re, im := u[i], u[len(u)/2+i]
			first[2*i], first[2*i+1], second[2*i], second[2*i+1] = re, im, -im, re
		}

		s := sweep{a: a, v: v, w: w, u: u, first: (k + 1) / lanes * lanes}
		p := s.runAll(t, shares, 2*(n-k))
		dense.Combine(t, w, 1, p, -dense.Dot(p, u)/2, u)
		clear(w[:k+1])
		clear(w[len(w)/2:][:k+1])
		u, v = v, u
	}
}

// makeComplexReflector takes an x that is zero before the index first. It overwrites x with the u for
// which (I - uu*)x has length·phase at that index and zeros elsewhere, where |phase| = 1.
func makeComplexReflector(x splitVector, first int) (length float64, phase complex128) {
	length, phase = dense.Norm(x), -1
	if length < negligibleNorm || first == len(x)/2 {
		clear(x)
		return 0, 1
	}
	head := x.at(first)
	size := cmplx.Abs(head)
	if size > negligibleNorm {
		phase = complex(-real(head)/size, -imag(head)/size)
	}
	x.set(first, head-phase*complex(length, 0))
	dense.Scale(1/math.Sqrt(length*(length+size)), x)
	return length, phase
}
