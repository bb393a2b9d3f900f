package normal

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// MostFrameRows is the most rows that a Frame may have. A Hermitian block of order 8 takes that many.
const MostFrameRows = 16

// Frame is a group of rows whose diagonal block of X is fixed:
//
//	Π(V_G V_G') = Level·I
//
// Π is the orthogonal projection on the span of the group's constraint matrices. That span must
// contain I, and the square of each of its members. If it is all symmetric matrices, the rows are
// orthogonal and lie on a Stiefel manifold. If it is the matrices [[Re, -Im], [Im, Re]] of a
// Hermitian block, they lie on a complex Stiefel manifold.
type Frame struct {
	Constraints []int32
	Level       float64

	order int
	// basis is an orthonormal basis of the span: E_j = Σ_k weights[j][k]·A_k.
	basis, weights [][]float64
}

// newFrame orthonormalises, by Gram-Schmidt, constraints that touch only the given rows.
func newFrame(rows []int32, constraints []int32, parts []model.Part) *Frame {
	// A matrix depends on the earlier ones if less than this share of its norm is outside their span.
	const dependent = 1e-10
	d := len(rows)
	frame := &Frame{Constraints: constraints, order: d}
	for k, p := range constraints {
		matrix, weights := make([]float64, d*d), make([]float64, len(constraints))
		for _, e := range parts[p].Entries {
			i, j := slices.Index(rows, e.Row), slices.Index(rows, e.Col)
			matrix[i*d+j], matrix[j*d+i] = e.Value, e.Value
		}
		weights[k] = 1
		before := dense.Norm(matrix)
		for j, earlier := range frame.basis {
			overlap := dense.Dot(earlier, matrix)
			dense.Axpy(-overlap, earlier, matrix)
			dense.Axpy(-overlap, frame.weights[j], weights)
		}
		norm := dense.Norm(matrix)
		if norm > dependent*before {
			dense.Scale(1/norm, matrix)
			dense.Scale(1/norm, weights)
			frame.basis, frame.weights = append(frame.basis, matrix), append(frame.weights, weights)
		}
	}
	return frame
}

// IsStiefel reports whether the constraints say V_G V_G' = I, so that Π only takes the symmetric part.
func (f *Frame) IsStiefel() bool { return len(f.basis) == f.order*(f.order+1)/2 && f.Level == 1 }

// Project sets out = Π(m). m need not be symmetric.
func (f *Frame) Project(out, m []float64) {
	clear(out)
	for _, e := range f.basis {
		dense.Axpy(dense.Dot(e, m), e, out)
	}
}

// Multipliers sets the frame's entries of y so that Σ y_p A_p = Λ - shift·I, for a Λ in the span.
func (f *Frame) Multipliers(y, lambda []float64, shift float64) {
	for _, p := range f.Constraints {
		y[p] = 0
	}
	for j, e := range f.basis {
		coordinate := dense.Dot(e, lambda) - shift*trace(e, f.order)
		for k, p := range f.Constraints {
			y[p] += coordinate * f.weights[j][k]
		}
	}
}

// target returns the value of Π(X) that the right-hand sides b prescribe.
func (f *Frame) target(b []float64) []float64 {
	target := make([]float64, f.order*f.order)
	for j, e := range f.basis {
		for k, p := range f.Constraints {
			dense.Axpy(f.weights[j][k]*b[p], e, target)
		}
	}
	return target
}

// closedUnderSquaring reports whether the span contains the squares of its members. Testing
// one generic member is enough, because the condition is a polynomial identity.
func (f *Frame) closedUnderSquaring() bool {
	const roundoff = 1e-12
	size := f.order * f.order
	member, square, projected := make([]float64, size), make([]float64, size), make([]float64, size)
	for j, e := range f.basis {
		dense.Axpy(math.Sin(float64(j+1)), e, member)
	}
	m := dense.View(member, f.order, f.order)
	dense.Mul(par.Serial(), 1, m, m, 0, dense.View(square, f.order, f.order))
	f.Project(projected, square)
	dense.Axpy(-1, square, projected)
	return dense.Norm(projected) <= roundoff*dense.Norm(square)
}

func trace(m []float64, d int) (sum float64) {
	for i := range d {
		sum += m[i*(d+1)]
	}
	return sum
}

// Roots replaces a contiguous symmetric matrix m by its square root, and sets inverse to the inverse
// of that root. It reports false if m is not clearly definite. It uses the Newton-Schulz
// iteration from Y = m and Z = I, in which Y → √m and Z → 1/√m:
//
//	T = (3I - ZY)/2,   Y ← YT,   Z ← TZ
func Roots(t *par.Team, m, inverse dense.Mat) bool {
	const (
		// Each step multiplies a small eigenvalue of ZY by 9/4, so mostSteps covers a condition number of 1e8.
		mostSteps = 30
		// Convergence is quadratic, so after a change of this size the error is at roundoff.
		converged = 1e-8
	)
	// The iteration needs ‖m‖ ≤ 1, so m is divided by its largest absolute row sum.
	scale := 0.0
	for i := range m.Rows {
		scale = max(scale, dense.SumAbs(m.Row(i)))
	}
	dense.Scale(1/scale, m.Data)
	inverse.Zero()
	inverse.AddToDiagonal(1)
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	step, product := dense.Temp(t, m.Rows, m.Rows), dense.Temp(t, m.Rows, m.Rows)
	for range mostSteps {
		dense.Mul(t, -0.5, inverse, m, 0, step)
		step.AddToDiagonal(0.5)
		change := dense.Norm(step.Data)
		step.AddToDiagonal(1)
		dense.Mul(t, 1, m, step, 0, product)
		copy(m.Data, product.Data)
		dense.Mul(t, 1, step, inverse, 0, product)
		copy(inverse.Data, product.Data)
		if change <= converged {
			dense.Scale(math.Sqrt(scale), m.Data)
			dense.Scale(1/math.Sqrt(scale), inverse.Data)
			return true
		}
	}
	return false
}
