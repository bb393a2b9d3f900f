package dense

import (
	"math"

	"gosdp/gosdp/internal/host/par"
)

// Mat is a view of a row-major matrix: entry (i, j) is Data[i·Stride + j].
type Mat struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewMat returns a contiguous matrix of zeros, from Allocate.
func NewMat(rows, cols int) Mat { return View(Allocate(rows*cols), rows, cols) }

// View returns the contiguous rows×cols matrix at the start of data.
func View(data []float64, rows, cols int) Mat {
	return Mat{rows, cols, cols, data[:rows*cols]}
}

// Temp returns a matrix of arbitrary content in the team's scratch memory. It is valid until the caller
// releases that.
func Temp(t *par.Team, rows, cols int) Mat {
	return Mat{rows, cols, cols, t.Scratch().Take(rows * cols)}
}

// Sub returns the rows×cols view whose top left entry is (i, j).
func (m Mat) Sub(i, j, rows, cols int) Mat {
	if rows == 0 || cols == 0 {
		return Mat{rows, cols, 0, nil}
	}
	return Mat{rows, cols, m.Stride, m.Data[i*m.Stride+j:]}
}

// Row returns row i.
func (m Mat) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// At returns entry (i, j).
func (m Mat) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Copy sets m = src.
func (m Mat) Copy(src Mat) { copyRows(m.Rows, m.Cols, 0, m.walk(), src.walk()) }

// Add sets m += src.
func (m Mat) Add(src Mat) { sumRows(m.Rows, m.Cols, m.walk(), src.walk()) }

// walk tells a kernel where the rows of an operand start. The first is at data[0] and the second is step further
// on. Each later distance is less by shrink, which is 1 for a packed triangle and 0 otherwise.
type walk struct {
	data         []float64
	step, shrink int
}

func (m Mat) walk() walk { return walk{m.Data, m.Stride, 0} }

// walkFrom is the walk over the part of m whose top left entry is (i, j).
func (m Mat) walkFrom(i, j int) walk { return walk{m.Data[i*m.Stride+j:], m.Stride, 0} }

// fromDiagonal is the walk in which each row starts at its diagonal entry.
func (m Mat) fromDiagonal() walk { return walk{m.Data, m.Stride + 1, 0} }

// from returns the data from the start of row i on.
func (w walk) from(i int) []float64 { return w.data[i*w.step-w.shrink*i*(i-1)/2:] }

// Zero sets m = 0.
func (m Mat) Zero() {
	if m.Stride == m.Cols {
		clear(m.Data[:m.Rows*m.Cols])
		return
	}
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// ZeroUpper prepares m for AddUpperMulT. It clears the upper triangle, and also the entries just below the
// diagonal, because the product kernel reads whole tiles there.
func (m Mat) ZeroUpper(t *par.Team) {
	if m.Rows <= 2*tileAlign { // too small for skipping the lower triangle to pay
		m.Zero()
		return
	}
	forRowStrips(t, m, m, func(m Mat, _ *par.Team, b int) {
		for i := b * transposeTileOrder; i < min((b+1)*transposeTileOrder, m.Rows); i++ {
			clear(m.Row(i)[max(i-tileAlign, 0):])
		}
	})
}

// forRowStrips calls body for each strip of transposeTileOrder rows of m. It uses threads only if m is large.
func forRowStrips[A any](t *par.Team, m Mat, args A, body func(A, *par.Team, int)) {
	if m.Rows*m.Cols < leastParallelEntries {
		t = t.Alone()
	}
	par.For(t, ceilDiv(m.Rows, transposeTileOrder), args, body)
}

// AddToDiagonal adds shift·I to a square matrix.
func (m Mat) AddToDiagonal(shift float64) {
	for i := range m.Rows {
		m.Data[i*(m.Stride+1)] += shift
	}
}

// Svec sets x = svec(m) + addend, where addend may be nil. svec is the upper triangle by rows, times √2 off the
// diagonal, so that it preserves the inner products of symmetric matrices.
func (m Mat) Svec(x, addend []float64) {
	for i := range m.Rows {
		row := m.Row(i)[i:]
		weight, z := 0.0, row
		if addend != nil {
			weight, z = 1, addend[RowsSize(i, m.Cols):][:len(row)]
		}
		combine(x[:len(row)], math.Sqrt2, row, weight, z)
		x[0] = row[0] + weight*z[0]
		x = x[len(row):]
	}
}

// SetFromSvec is the inverse of Svec. It writes only the upper triangle of m.
func (m Mat) SetFromSvec(x []float64) {
	for i := range m.Rows {
		row := m.Row(i)[i:]
		copy(row, x)
		Scale(1/math.Sqrt2, row[1:])
		x = x[len(row):]
	}
}

func ceilDiv(n, unit int) int { return (n + unit - 1) / unit }

func roundUp(n, unit int) int { return ceilDiv(n, unit) * unit }
