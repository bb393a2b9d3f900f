package projection

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// groups lists the scale factors that can be chosen freely without changing the cones. A matrix may only
// be scaled as DXD, so it has a factor, or group, for each index, and the unit of an entry is the product
// of the factors of its row and its column. In a Hermitian block the two copies of an index share a group,
// so that the block keeps its layout. A scalar has a group of its own, and any other cone has one for all
// its entries. Their unit is the square of the factor.
type groups struct {
	of    [][2]int32 // the two groups of each column
	count int
}

func (f *form) newGroups() *groups {
	of, next := make([][2]int32, 0, len(f.columns)), int32(0)
	for _, s := range f.segments {
		switch properties := s.cone.Properties(); {
		case properties.Matrix:
			order, indices := int32(s.order), int32(s.order)
			if s.hermitian {
				indices /= 2
			}
			for i := range order {
				for j := i; j < order; j++ {
					of = append(of, [2]int32{next + i%indices, next + j%indices})
				}
			}
			next += indices
		case properties.Separable:
			for range s.hi - s.lo {
				of = append(of, [2]int32{next, next})
				next++
			}
		default:
			for range s.hi - s.lo {
				of = append(of, [2]int32{next, next})
			}
			next++
		}
	}
	return &groups{of, int(next)}
}

// span returns the range of a segment's groups.
func (g *groups) span(s *segment) (lo, hi int) { return int(g.of[s.lo][0]), int(g.of[s.hi-1][1]) + 1 }

// units returns the unit of each column, given the factor of each group.
func (g *groups) units(factors []float64) []float64 {
	units := make([]float64, len(g.of))
	for j, pair := range g.of {
		units[j] = factors[pair[0]] * factors[pair[1]]
	}
	return units
}

// addSquares adds weight·x_j² to the sums of both groups of each column j. A row of a matrix
// has one first group, whose sum stays in a register.
func (g *groups) addSquares(sums []float64, weight float64, x []float64) {
	row, ofRow := int32(0), 0.0
	for j, pair := range g.of {
		if pair[0] != row {
			sums[row] += ofRow
			row, ofRow = pair[0], 0
		}
		square := weight * x[j] * x[j]
		ofRow += square
		sums[pair[1]] += square
	}
	sums[row] += ofRow
}

// equilibrate returns a unit for each column, such that with suitable row factors the nonzeros of each row
// and each group of [A b; c' 0] have a mean square of about 1. That scaling is unique, so the result does
// not depend on the caller's units. The row factors are dropped, because the projection onto Ax = b does
// not depend on them.
//
// Package scale has another aim. It keeps the data exact, by powers of two, and leaves moderate
// differences alone. Those cost an interior-point method nothing, but they slow this one down.
func (f *form) equilibrate(t *par.Team, g *groups) []float64 {
	factors := f.sweepFactors(t, g.of, g.count)
	for k, square := range factors {
		factors[k] = math.Sqrt(square)
	}
	for k := range f.segments {
		if s := &f.segments[k]; s.cone.Properties().Matrix {
			lo, hi := g.span(s)
			equalise(factors[lo:hi])
		}
	}
	units := g.units(factors)
	f.enlargeFreeUnits(units)
	return units
}

// enlargeFreeUnits raises the unit of each free variable until its column has at least the length
// leastFreeLength, where the rows have length 1. The larger that unit, the nearer the projection onto Ax = b
// comes to eliminating the variable. With the unit of one entry, a variable that stands for a sum of n² entries
// would hardly move the sum, and the penalty would run away in trying to make it.
func (f *form) enlargeFreeUnits(units []float64) {
	isPlainFree := func(s segment) bool { return s.cone == model.Free && s.curvature == nil }
	if !slices.ContainsFunc(f.segments, isPlainFree) {
		return
	}
	squares := make([]float64, len(units)) // of the lengths of the columns
	for p := range f.rows {
		index, value := f.a.Row(p)
		entry := func(k int) float64 { return value[k] * units[index[k]] }
		row := math.SmallestNonzeroFloat64
		for k := range index {
			row += entry(k) * entry(k)
		}
		for k, j := range index {
			squares[j] += entry(k) * entry(k) / row
		}
	}
	for _, s := range f.segments {
		for j := s.lo; j < s.hi && isPlainFree(s); j++ {
			if squares[j] > 0 {
				units[j] *= max(1, leastFreeLength/math.Sqrt(squares[j]))
			}
		}
	}
}

// equalise sets all factors of a matrix to their median, unless they are so far apart that the caller's
// units must be the cause.
func equalise(factors []float64) {
	if slices.Max(factors) > evenSpread*slices.Min(factors) {
		return
	}
	median := slices.Sorted(slices.Values(factors))[len(factors)/2]
	for i := range factors {
		factors[i] = median
	}
}

// sweepFactors normalises rows and groups in turn, as Sinkhorn's iteration does, and returns the squares
// of the groups' factors. b is treated as one more column, whose squared factor is bSquare.
func (f *form) sweepFactors(t *par.Team, groups [][2]int32, factors int) []float64 {
	squares := slices.Repeat([]float64{1}, factors)
	sums, counts := make([]float64, factors), make([]float64, factors) // for the mean square of each group
	var costIndex []int32
	var costValue []float64
	for j, column := range f.columns {
		if c := f.flat.c[column]; c != 0 {
			costIndex, costValue = append(costIndex, int32(j)), append(costValue, c)
		}
	}
	var bSum, bCount float64
	bSquare := 1.0
	addRow := func(index []int32, value []float64, b, influence float64) {
		scaled := func(k int) float64 {
			g := groups[index[k]]
			return value[k] * value[k] * squares[g[0]] * squares[g[1]]
		}
		sum, count := b*b*bSquare, float64(len(index))
		if b != 0 {
			count++
		}
		for k := range index {
			sum += scaled(k)
		}
		if count < 2 || !(sum > 0 && sum < math.Inf(1)) {
			return // a row with one entry says nothing about relative sizes
		}
		weight := count / sum
		for k, j := range index {
			share := weight * scaled(k)
			for _, g := range groups[j] {
				sums[g] += influence * share
				counts[g] += influence
			}
		}
		if b != 0 {
			bSum += weight * b * b * bSquare
			bCount++
		}
	}
	for sweep, change := 0, math.Inf(1); sweep < mostSweeps && change > settledChange && !t.Stopped(); sweep++ {
		addRow(costIndex, costValue, 0, costWeight*min(1, float64(factors)/float64(len(costIndex))))
		for p, row := range f.rows {
			index, value := f.a.Row(p)
			addRow(index, value, f.flat.problem.B[row], 1)
		}
		change = 1
		for g, sum := range sums {
			if sum > 0 {
				step := math.Sqrt(counts[g] / sum)
				squares[g] *= step
				change = max(change, step, 1/step)
			}
		}
		if bSum > 0 {
			bSquare *= bCount / bSum
		}
		clear(sums)
		clear(counts)
		bSum, bCount = 0, 0
	}
	return squares
}
