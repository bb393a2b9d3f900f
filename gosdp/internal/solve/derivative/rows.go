package derivative

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/host/par"
)

// This file has the row-wise operations on a tall W, in which conjugate gradients spend their time. The kernels of
// package tall take many rows in one call, but only widths that are multiples of tall.Align.

func isAligned(w dense.Mat) bool { return w.Cols%tall.Align == 0 }

// aligned returns w, or a copy with enough further columns of zeros.
func aligned(w dense.Mat) dense.Mat {
	if isAligned(w) {
		return w
	}
	return beside(w, zeros(w.Rows, tall.Align-w.Cols%tall.Align))
}

// byRows shares the rows from 0 up to count among the threads, at most rowsPerTask at a time.
func byRows(t *par.Team, count int, body func(first, end int)) {
	if count <= rowsPerTask {
		body(0, count)
		return
	}
	par.For(t, (count+rowsPerTask-1)/rowsPerTask, 0, func(_ int, _ *par.Team, task int) {
		body(task*rowsPerTask, min((task+1)*rowsPerTask, count))
	})
}

// rowsOf returns the entries of the rows from first up to end.
func rowsOf(w dense.Mat, first, end int) []float64 { return w.Data[first*w.Cols : end*w.Cols] }

// scaleRows sets each row of out to that of w times its factor plus the shift.
func scaleRows(out, factors []float64, shift float64, w []float64, width int) {
	if width%tall.Align == 0 {
		var shifts [rowsPerTask]float64
		for i := range factors {
			shifts[i] = shift
		}
		tall.Combine(out, factors, w, shifts[:len(factors)], w, width)
		return
	}
	for i, factor := range factors {
		for l := i * width; l < (i+1)*width; l++ {
			out[l] = (factor + shift) * w[l]
		}
	}
}

// addDiagonalInner is addInner for diagonal constraints and an aligned width.
func (p *products) addDiagonalInner(out []float64, alpha float64, w dense.Mat) {
	var dots [rowsPerTask]float64
	for first := 0; first < w.Rows; first += rowsPerTask {
		end := min(first+rowsPerTask, w.Rows)
		tall.Dots(dots[:end-first], rowsOf(p.rows, first, end), rowsOf(w, first, end), w.Cols)
		for i, constraint := range p.constraints[first:end] {
			out[constraint] += alpha * dots[i]
		}
	}
}

// addDiagonalCombination is addCombination for diagonal constraints and an aligned width.
func (p *products) addDiagonalCombination(out dense.Mat, alpha float64, u []float64) {
	var ones, weights [rowsPerTask]float64
	for first := 0; first < out.Rows; first += rowsPerTask {
		end := min(first+rowsPerTask, out.Rows)
		for i, constraint := range p.constraints[first:end] {
			ones[i], weights[i] = 1, alpha*u[constraint]
		}
		rows := rowsOf(out, first, end)
		tall.Combine(rows, ones[:end-first], rows, weights[:end-first], rowsOf(p.rows, first, end), out.Cols)
	}
}
