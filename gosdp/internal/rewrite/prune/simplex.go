package prune

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// widestSolution solves a system Ed = 0 that has no free unknown, with as many d_k > 0 as possible. It returns nil if
// d = 0 is the only solution, or if the work is used up.
//
// The system is homogeneous, so it asks whether there is a solution with d ≥ 1. If there is none, the simplex method ends
// with a combination of the equations whose coefficients have one sign. The unknowns in it are zero, and the rest are tried again.
func (s *system) widestSolution(team *par.Team, work *float64) []float64 {
	for slices.Contains(s.kinds, signed) {
		t := s.newTableau(work)
		if t == nil || !t.minimise(team, work) {
			return nil
		}
		forced := false
		for col, unknown := range t.unknowns {
			if t.reducedCost(col) > simplexZero {
				s.kinds[unknown], forced = zero, true
			}
		}
		if !forced {
			return t.solution(s.kinds)
		}
	}
	return nil
}

// tableau is the first phase of the simplex method for Ez = -E·1 with z ≥ 0, where d = z + 1. The right-hand side
// is its last column. Each row begins with an artificial variable in the basis, and their sum is minimised.
type tableau struct {
	dense.Mat
	unknowns []int32   // by column
	units    []float64 // of each column's unknown
	basic    []int     // the column of each row's basic variable, or artificial
}

const artificial = -1

// newTableau holds the equations and the unknowns that still have a coefficient. It returns nil if the work is used up.
func (s *system) newTableau(work *float64) *tableau {
	t := new(tableau)
	rowOf, colOf := map[int32]int{}, map[int32]int{}
	for k, unknown := range s.unknown {
		if s.kinds[unknown] == zero {
			continue
		}
		if _, known := rowOf[s.equation[k]]; !known {
			rowOf[s.equation[k]] = len(rowOf)
		}
		if _, known := colOf[unknown]; !known {
			colOf[unknown], t.unknowns = len(colOf), append(t.unknowns, unknown)
		}
	}
	rows, cols := len(rowOf), len(colOf)
	if *work -= workPerCoefficient * float64(rows*cols+len(s.unknown)); *work < 0 || rows*cols > mostTableau {
		return nil
	}
	t.Mat, t.basic = dense.NewMat(rows, cols+1), slices.Repeat([]int{artificial}, rows)
	for k, unknown := range s.unknown {
		if s.kinds[unknown] != zero {
			t.Row(rowOf[s.equation[k]])[colOf[unknown]] = s.value[k]
		}
	}
	t.equilibrate()
	for i := range rows {
		row := t.Row(i)
		if row[cols] = -dense.Sum(row); row[cols] < 0 {
			dense.Scale(-1, row)
		}
	}
	return t
}

// equilibrate brings the largest entry of each row, and then of each column, near one. It scales by powers of two.
func (t *tableau) equilibrate() {
	inverse := func(size float64) float64 { return math.Ldexp(1, -math.Ilogb(size)) }
	t.units = make([]float64, len(t.unknowns))
	for i := range t.Rows {
		row := t.Row(i)
		dense.Scale(inverse(dense.MaxAbs(row)), row)
		for col := range t.units {
			t.units[col] = max(t.units[col], math.Abs(row[col]))
		}
	}
	for col, largest := range t.units {
		t.units[col] = inverse(largest)
		for i := range t.Rows {
			t.Row(i)[col] *= t.units[col]
		}
	}
}

// reducedCost is the rate at which the sum of the artificial variables grows with a column's variable.
func (t *tableau) reducedCost(col int) (cost float64) {
	for i, basic := range t.basic {
		if basic == artificial {
			cost -= t.At(i, col)
		}
	}
	return cost
}

// minimise pivots until no reduced cost is negative, and reports whether it got there.
func (t *tableau) minimise(team *par.Team, work *float64) bool {
	last := len(t.unknowns)
	for range pivotsPerLine * (t.Rows + t.Cols) {
		entering, least := -1, -simplexZero
		for col := range last {
			if cost := t.reducedCost(col); cost < least {
				entering, least = col, cost
			}
		}
		if entering < 0 {
			return true
		}
		leaving, step := -1, math.Inf(1)
		for i := range t.Rows {
			if a := t.At(i, entering); a > simplexZero && t.At(i, last)/a < step {
				leaving, step = i, t.At(i, last)/a
			}
		}
		if *work -= float64(t.Rows * t.Cols); leaving < 0 || *work < 0 || team.Stopped() {
			return false
		}
		t.pivot(leaving, entering)
	}
	return false
}

func (t *tableau) pivot(leaving, entering int) {
	solved, divisor := t.Row(leaving), t.At(leaving, entering)
	for col := range solved {
		solved[col] /= divisor
	}
	for i := range t.Rows {
		if row, factor := t.Row(i), t.At(i, entering); i != leaving && factor != 0 {
			for col, value := range solved {
				row[col] = remainder(row[col], -factor*value)
			}
		}
	}
	t.basic[leaving] = entering
}

// solution returns d. A signed unknown that is in no equation is one.
func (t *tableau) solution(kinds []kind) []float64 {
	d := make([]float64, len(kinds))
	for unknown, kind := range kinds {
		if kind == signed {
			d[unknown] = 1
		}
	}
	for col, unknown := range t.unknowns {
		d[unknown] = t.units[col]
	}
	for i, col := range t.basic {
		if col != artificial {
			d[t.unknowns[col]] *= 1 + max(0, t.At(i, len(t.unknowns)))
		}
	}
	return d
}
