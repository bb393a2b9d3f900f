package dense

import (
	"math"

	"gosdp/gosdp/internal/par"
)

// Cholesky factors the leading square of a = [A B], which has at least as many
// columns as rows: it overwrites a with [R R'⁻¹B], where A = R'R. Only the upper
// triangle of A is read, and only that of R is defined. It reports whether A is
// positive definite.
//
// With floors, A may be semidefinite but for rounding: a pivot that is not above
// its floor is raised to the floor or to its own magnitude, whichever is more.
// Then only a pivot that is not finite is a failure.
func Cholesky(t *par.Team, a Mat, floor []float64) bool {
	const widest = 256 // pivots in a step: more would leave threads waiting
	for a.Rows > 0 {
		n := a.Rows
		if n > smallOrder {
			n = min(split(n), widest)
		}
		square, right := a.Sub(0, 0, n, n), a.Sub(0, n, n, a.Cols-n)
		if n <= smallOrder {
			if !factorSmall(square, floor) {
				return false
			}
		} else if t.Stopped() || !Cholesky(t, square, floor) {
			return false
		}
		SolveLower(t, square, right)
		if n == a.Rows {
			break
		}
		a = a.Sub(n, n, a.Rows-n, a.Cols-n)
		AddUpperMulT(t, -1, right.Sub(0, 0, n, a.Rows), right, a)
		if floor != nil {
			floor = floor[n:]
		}
	}
	return true
}

var zeroFloor [smallOrder]float64

func factorSmall(a Mat, floor []float64) bool {
	if floor == nil {
		return cholesky(a, 0, zeroFloor[:]) == a.Rows
	}
	for i := cholesky(a, 0, floor); i < a.Rows; i = cholesky(a, i+1, floor) {
		row := a.Row(i)[i:]
		row[0] = max(floor[i], math.Abs(row[0]))
		if !(row[0] > 0 && row[0] <= math.MaxFloat64) {
			return false
		}
		Scale(1/math.Sqrt(row[0]), row)
	}
	return true
}
