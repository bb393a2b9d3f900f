package arrow

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// orthonormalise factors B = Q·R, given B', by Cholesky QR applied twice. It returns Q and R', and overwrites B'.
// A column that depends on earlier ones adds none to Q. One that nearly does is beyond the accuracy of
// this method, so it reports false unless Q·R gives back every column up to rounding.
func orthonormalise(t *par.Team, columns dense.Mat) (q, coordinates dense.Mat, ok bool) {
	const roundoff = 1e-14
	rows, room := dense.NewMat(columns.Rows, columns.Cols), dense.Allocate(columns.Rows*columns.Cols)
	rows.Copy(columns)
	rows, isNew := choleskyQR(t, rows, room)
	rank := rows.Rows
	if rank == 0 {
		return q, coordinates, false
	}
	if rows, _ = choleskyQR(t, rows, room); rows.Rows < rank {
		return q, coordinates, false
	}
	q, coordinates = transposed(t, rows, room), dense.NewMat(columns.Rows, rank)
	dense.Mul(t, 1, columns, q, 0, coordinates)
	norms, spanned := make([]float64, columns.Rows), 0
	for k := range norms {
		if isNew[k] {
			spanned++
		}
		clear(coordinates.Row(k)[spanned:]) // R is triangular
		norms[k] = dense.Norm(columns.Row(k))
	}
	dense.Mul(t, -1, coordinates, rows, 1, columns)
	for k, norm := range norms {
		if !(dense.Norm(columns.Row(k)) <= roundoff*norm) {
			return q, coordinates, false
		}
	}
	return q, coordinates, !t.Stopped()
}

// choleskyQR makes the rows of a nearly orthonormal, in place, and drops those that depend on earlier ones.
// room is workspace of the size of a.
func choleskyQR(t *par.Team, a dense.Mat, room []float64) (_ dense.Mat, kept []bool) {
	// A pivot below this share of its diagonal entry is what rounding has left of a zero.
	const leastPivot = 1e-12
	gram, tall := dense.NewMat(a.Rows, a.Rows), transposed(t, a, room)
	dense.AddUpperMulT(t, 1, tall, tall, gram)
	floors := dense.Floors{Least: make([]float64, a.Rows), Lift: 1 / leastPivot}
	for i := range floors.Least {
		floors.Least[i] = leastPivot * gram.At(i, i)
	}
	kept = make([]bool, a.Rows)
	if !dense.CholeskyAbove(t, gram, floors) {
		return dense.Mat{}, kept
	}
	dense.SolveLower(t, gram, a)
	rank := 0
	for i, floor := range floors.Least {
		if kept[i] = floor > 0; kept[i] {
			copy(a.Row(rank), a.Row(i))
			rank++
		}
	}
	return a.Sub(0, 0, rank, a.Cols), kept
}

func transposed(t *par.Team, a dense.Mat, room []float64) dense.Mat {
	out := dense.View(room[:a.Rows*a.Cols], a.Cols, a.Rows)
	dense.Transpose(t, out, a)
	return out
}
