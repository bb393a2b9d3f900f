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
	threshold float64
	// column is what a coefficient at each axis is compared with.
	column []float64
	// constants and costs are the sizes of b and of C as a whole.
	constants, costs float64
	// usual is the size of a line, and largest that of the largest coefficient.
	usual, largest float64

	faintRow, faintAxis []bool
	// shown is the size of the noise that the faint lines show, or zero. See markLines.
	shown float64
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
	s.usual, s.largest = s.usualSize(), spanOf(s.axis).largest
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

func (s *suspects) inLine(n number) bool {
	switch {
	case n.isConstant():
		return s.faintRow[n.row] || n.size <= s.shown
	case s.faintAxis[n.i] || s.faintAxis[n.j]:
		return true
	}
	return !n.isCost() && (s.faintRow[n.row] || n.size <= s.shown)
}

const (
	// leastNoise is the relative size below which a line is too small to come from rounding, and so is meant.
	leastNoise = 1e-18
	// noiseSpread is how far the largest of the noise may lie above the largest that has been seen.
	noiseSpread = 1e3
)

// markLines finds the faint lines, if they lie where rounding leaves its noise.
//
// Some small numbers are taken as meant, since they are how a caller writes small units: an inequality
// whose coefficients are all small, a small column with an ordinary cost, and b as a whole. But once a faint
// line has shown that the data have noise, all coefficients and constants of its size are taken as noise too.
func (s *suspects) markLines() {
	p := s.problem
	s.faintRow, s.faintAxis = make([]bool, len(p.B)), make([]bool, len(s.axis))
	usual := s.usual
	limit, faint := s.threshold*usual, 0.0
	for row, b := range p.B {
		size := s.whole(row)
		if size == 0 { // 0 = b_p
			size = math.Abs(b)
		}
		if size > 0 && size < limit && math.Abs(b) < s.threshold*max(usual, s.constants) {
			s.faintRow[row], faint = true, max(faint, size)
		}
	}
	for k := range p.Blocks {
		if p.Blocks[k].HasCurvedCost() { // which fixes the unit of its axes
			continue
		}
		for axis := s.axes[k]; axis < s.axes[k+1]; axis++ {
			if size := s.axis[axis]; size > 0 && size < limit && s.cost[axis] < s.threshold*max(usual, s.costs) {
				s.faintAxis[axis], faint = true, max(faint, size)
			}
		}
	}
	s.shown = min(noiseSpread*faint, limit)
	if faint < leastNoise*usual && (faint < leastNoise || faint > s.threshold) {
		s.clearLines()
	}
}

// So few rows may lie within a factor of nearby of their median by chance.
const fewRows, nearby = 4, 30

// usualSize is what a faint line is compared with. Large lines beside a small one may be no more than
// units that are far apart, so a size above one must be borne out by many rows, and by the axes.
func (s *suspects) usualSize() float64 {
	largest := spanOf(s.axis).largest
	if largest == 0 {
		return 1
	}
	rows := s.wholeRows()
	middle := median(rows)
	near := slices.DeleteFunc(rows, func(size float64) bool { return size < middle/nearby || size > middle*nearby })
	if len(near) <= fewRows {
		return min(largest, 1)
	}
	return max(min(largest, 1), min(middle, median(s.axis)))
}

// linesLieFarBelow reports whether the faint lines lie further below all others of their kind than units may differ.
func (s *suspects) linesLieFarBelow(rest sizes) bool {
	// Units may differ by a hundredth of the inverse of the threshold.
	const unitsMargin = 100
	farBelow := func(faint []bool, own, others []float64) bool {
		limit := unitsMargin * s.threshold * spanOf(others).least
		for k, size := range own {
			if faint[k] && limit > 0 && size > limit {
				return false
			}
		}
		return true
	}
	return farBelow(s.faintRow, s.wholeRows(), rest.wholeRows()) && farBelow(s.faintAxis, s.axis, rest.axis)
}

// clearLines takes the faint lines as meant.
func (s *suspects) clearLines() {
	clear(s.faintRow)
	clear(s.faintAxis)
	s.shown = 0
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
