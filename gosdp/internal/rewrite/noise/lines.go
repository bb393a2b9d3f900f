package noise

import (
	"math"
	"slices"
)

// lines are the rows and axes that are faint: as small as noise as a whole, beside the others.
type lines struct {
	faintRow, faintAxis []bool
	// shown is the size of the noise that they show, or zero. See markLines.
	shown float64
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
	p, limit := s.problem, s.threshold*s.usual
	s.faintRow, s.faintAxis = make([]bool, len(p.B)), make([]bool, len(s.axis))
	var constants span // of the rows 0 = b_p
	for row, b := range p.B {
		size := s.whole(row)
		if b = math.Abs(b); size == 0 && b > 0 && b < limit {
			s.faintRow[row] = true
			constants.add(b)
		} else {
			s.faintRow[row] = size > 0 && size < limit && b < s.threshold*max(s.usual, s.constants)
		}
	}
	for k := range p.Blocks {
		if p.Blocks[k].HasCurvedCost() { // which fixes the unit of its axes
			continue
		}
		for axis := s.axes[k]; axis < s.axes[k+1]; axis++ {
			size := s.axis[axis]
			s.faintAxis[axis] = size > 0 && size < limit && s.cost[axis] < s.threshold*max(s.usual, s.costs)
		}
	}
	if !s.hasLines() {
		return
	}
	var coefficients []float64
	s.eachCoefficient(func(n number) {
		if !n.isCost() && s.inLine(n) {
			coefficients = append(coefficients, n.size)
		}
	})
	s.shown = min(noiseSpread*max(spanOf(coefficients).largest, constants.largest), limit)
	if !s.isNearRounding(max(median(coefficients), constants.largest)) {
		s.clearLines()
	}
}

// isNearRounding reports whether a faint size is what rounding leaves of the usual size, or of one.
func (s *suspects) isNearRounding(size float64) bool {
	return size >= leastNoise*s.usual || size >= leastNoise && size <= s.threshold
}

func (l *lines) hasLines() bool {
	return slices.Contains(l.faintRow, true) || slices.Contains(l.faintAxis, true)
}

func (l *lines) inLine(n number) bool {
	switch {
	case n.isConstant():
		return l.faintRow[n.row] || n.size <= l.shown
	case l.faintAxis[n.i] || l.faintAxis[n.j]:
		return true
	}
	return !n.isCost() && (l.faintRow[n.row] || n.size <= l.shown)
}

// clearLines takes the faint lines as meant.
func (l *lines) clearLines() {
	clear(l.faintRow)
	clear(l.faintAxis)
	l.shown = 0
}

// So few rows may lie within a factor of nearby of their median by chance.
const fewRows, nearby = 4, 30

// usualSize is what a faint line is compared with. Large lines beside a small one may be no more than
// units that are far apart, so a size above one must be borne out by many rows, and by the axes.
func (s *suspects) usualSize() float64 {
	if s.largest == 0 {
		return 1
	}
	rows := s.wholeRows()
	middle := median(rows)
	near := slices.DeleteFunc(rows, func(size float64) bool { return size < middle/nearby || size > middle*nearby })
	if len(near) <= fewRows {
		return min(s.largest, 1)
	}
	return max(min(s.largest, 1), min(middle, median(s.axis)))
}

// linesLieFarBelow reports whether the faint lines lie further below all others than units may differ.
func (s *suspects) linesLieFarBelow(rest sizes) bool {
	// Units may differ by a hundredth of the inverse of the threshold.
	const unitsMargin = 100
	least := min(spanOf(rest.wholeRows()).least, spanOf(rest.axis).least)
	farBelow := func(faint []bool, sizes []float64) bool {
		for k, size := range sizes {
			if faint[k] && least > 0 && size > unitsMargin*s.threshold*least {
				return false
			}
		}
		return true
	}
	return farBelow(s.faintRow, s.wholeRows()) && farBelow(s.faintAxis, s.axis)
}
