package scale

import (
	"math"
	"slices"
)

// A speck is an entry that, as it is given, lies below 2^-speckSize of both its row and its column.
// Least squares would spread its misfit over the entries around it, and could then not tell which of
// them is the small one. The given units can, unless they are spread all over.
const (
	speckSize = 30
	// speckWeight is so far below any other weight that a speck settles only what the rest leaves open.
	speckWeight = 1e-6
	// The given units are trusted if the share mostEntries of A lies within 2^likeSizes of each other.
	mostEntries, likeSizes = 2.0 / 3, 16
)

// discountSpecks takes the weight from the specks, and reports whether there were any.
func (f *Fit) discountSpecks() bool {
	largest := f.largestAsGiven()
	isSpeck := func(e equation) bool { return e.logarithm+speckSize < min(largest[e.row], largest[e.i], largest[e.j]) }
	if !slices.ContainsFunc(f.equations, isSpeck) || !f.mostlyAlike(isSpeck) {
		return false
	}
	for k, e := range f.equations {
		if isSpeck(e) {
			f.equations[k].weight = speckWeight
		}
	}
	return true
}

// largestAsGiven returns, for each unknown, the largest logarithm of its unscaled entries.
// A loose constant is no measure of other numbers, and nor is b_p of its row.
func (f *Fit) largestAsGiven() []float32 {
	largest := slices.Repeat([]float32{float32(math.Inf(-1))}, len(f.exponent))
	for k := range f.equations {
		e := &f.equations[k]
		if f.isLoose(e) {
			continue
		}
		largest[e.i], largest[e.j] = max(largest[e.i], e.logarithm), max(largest[e.j], e.logarithm)
		if !f.isRightSide(e) {
			largest[e.row] = max(largest[e.row], e.logarithm)
		}
	}
	return largest
}

// mostlyAlike reports whether most coefficients of A, apart from the specks, are of like sizes as given.
func (f *Fit) mostlyAlike(isSpeck func(equation) bool) bool {
	const bias = 1023 // of the exponent of a float
	var counts [2*bias + 2]int
	total := 0
	for k := range f.equations {
		if e := &f.equations[k]; !f.isConstant(e) && !isSpeck(*e) {
			counts[int(e.logarithm+bias)]++
			total++
		}
	}
	inWindow, most := 0, 0
	for exponent, count := range counts {
		inWindow += count
		if exponent >= likeSizes {
			inWindow -= counts[exponent-likeSizes]
		}
		most = max(most, inWindow)
	}
	return float64(most) >= mostEntries*float64(total)
}
