package noise

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/idle"
)

// suspects are the numbers that are small enough, as they are given, to be noise. They are of two kinds.
//
// A speck lies below the threshold of both its row and its column, where C is one more row and b one
// more column. A faint line is a row or an axis that is that small as a whole, beside the others.
type suspects struct {
	*data
	sizes
	lines
	threshold float64
	// column is what a coefficient at each axis is compared with.
	column []float64
	// constants and costs are the sizes of b and of C as a whole.
	constants, costs float64
	// usual is the size of a line, and largest that of the largest coefficient.
	usual, largest float64
}

func newSuspects(d *data, threshold float64) *suspects {
	s := &suspects{data: d, sizes: d.measure(threshold), threshold: threshold}
	// A bound may be huge without meaning anything by it, so it is no measure of other numbers.
	bounds := idle.Find(d.problem)
	for row, b := range d.problem.B {
		if !bounds.Row[row] {
			s.constants = max(s.constants, math.Abs(b))
		}
	}
	s.column = slices.Clone(s.axis)
	for axis, cost := range s.cost {
		if !bounds.Axis[axis] {
			s.costs, s.column[axis] = max(s.costs, cost), max(s.axis[axis], cost)
		}
	}
	s.largest = spanOf(s.axis).largest
	s.usual = s.usualSize()
	s.markLines()
	return s
}

func (s *suspects) includes(n number) bool { return s.isSpeck(n) || s.inLine(n) }

func (s *suspects) isSpeck(n number) bool {
	var beside float64
	switch {
	case n.isConstant() && s.whole(int(n.row)) == 0:
		beside = max(s.usual, min(s.constants, s.largest))
	case n.isConstant() && s.row[n.row] == 0:
		beside = min(s.constants, s.slack[n.row])
	case n.isConstant():
		beside = min(s.constants, s.row[n.row])
	case n.isCost() && s.axis[n.i] == 0 && n.i == n.j && n.inCone:
		return false // it only keeps at zero a variable that nothing else concerns
	case n.isCost():
		beside = min(s.costs, s.besideCost(n.i), s.besideCost(n.j))
	default:
		beside = min(s.row[n.row], s.column[n.i], s.column[n.j])
	}
	return n.size < s.threshold*beside
}

// besideCost is the size of the column that a cost lies in. A column without coefficients counts as a usual one.
func (s *suspects) besideCost(axis int32) float64 {
	if s.axis[axis] == 0 {
		return max(s.usual, s.cost[axis])
	}
	return max(s.axis[axis], s.cost[axis])
}

// showGap reports whether the suspects lie near rounding, with a gap between them and the rest.
// Coefficients that fade through the threshold, or lie far below it, are a sign of small units.
func (s *suspects) showGap(rest sizes) bool {
	const leastGap = 1e4
	if s.hasLines() {
		return s.linesLieFarBelow(rest)
	}
	gap, exponents, count := true, 0, 0
	s.eachCoefficient(func(n number) {
		switch {
		case n.isCost():
		case s.isSpeck(n):
			exponents, count = exponents+math.Ilogb(n.size), count+1
		case n.size >= s.threshold*s.usual && n.size < leastGap*s.threshold*s.usual:
			gap = false
		}
	})
	return count == 0 || gap && math.Ldexp(1, exponents/count) >= leastNoise*min(s.usual, 1)
}

// found describes the removal of so many numbers, among them the faint lines.
func (s *suspects) found(count int) Found {
	f := Found{count: count, threshold: s.threshold, blocks: len(s.problem.Blocks)}
	for row, b := range s.problem.B {
		// An inequality, or an equation 0 = b_p, that is left without data counts as well.
		isEmptied := s.row[row] > 0 && s.row[row] <= s.shown || s.whole(row) == 0 && b != 0 && s.includes(s.constant(row))
		if s.faintRow[row] || isEmptied {
			f.rows = append(f.rows, row)
		}
	}
	for k := range s.problem.Blocks {
		step := int32(1)
		if s.hermitian[k] {
			step = 2
		}
		for axis := s.axes[k]; axis < s.axes[k+1]; axis += step {
			if s.faintAxis[axis] {
				f.columns = append(f.columns, column{s.problem.Blocks[k].Cone, k, int((axis - s.axes[k]) / step)})
			}
		}
	}
	return f
}

// column is an axis, in the caller's numbering within its block.
type column struct {
	cone         model.Cone
	block, index int
}
