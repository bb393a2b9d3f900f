package wide

import (
	"math"

	"gosdp/gosdp/internal/host/simd"
)

//go:generate go run ../asmgen

// Lanes is the number of numbers in a group. A group holds their first limbs side by side, then their
// second limbs, and so on, so that one vector instruction treats the same limb of all of them.
const Lanes = 4

// group has room for a group in any precision.
type group [Lanes * QuadDouble]float64

// Term is a weight, and the place of what it multiplies, as Matrix.Offset gives it.
type Term struct {
	At     int
	Weight Number
}

func (p Precision) load(from []float64) (a Number) {
	for l := range int(p) {
		a[l] = from[Lanes*l]
	}
	return a
}

func (p Precision) store(to []float64, a Number) {
	for l := range int(p) {
		to[Lanes*l] = a[l]
	}
}

// combine sets the groups of out to Σ Weight·b[At:], plus their old values if add is 1. There must be a term.
// It reads each group before it writes it, so that b[At:] may be out itself.
func (p Precision) combine(add int, out []float64, terms []Term, b []float64) {
	size := Lanes * int(p)
	switch groups := len(out) / size; {
	case groups == 0:
	case simd.Set == simd.Portable:
		for g := range groups {
			for lane := range Lanes {
				p.combineLane(add, out[g*size+lane:], terms, b[g*size+lane:])
			}
		}
	case p == DoubleDouble:
		combine2(groups, len(terms), add, &out[0], &terms[0], &b[0])
	case p == TripleDouble:
		combine3(groups, len(terms), add, &out[0], &terms[0], &b[0])
	default:
		combine4(groups, len(terms), add, &out[0], &terms[0], &b[0])
	}
}

// combineFirst adds the terms to the first number of a group, and leaves garbage in the others.
// The terms may then point at any numbers, and not only at the first of a group.
func (p Precision) combineFirst(out []float64, terms []Term, b []float64) {
	if simd.Set == simd.Portable {
		p.combineLane(1, out, terms, b)
	} else {
		p.combine(1, out[:Lanes*p], terms, b)
	}
}

// combineLane is combine for one number. The product of limbs i and j has the size of limb i + j. It is added
// there, and each rounding error is carried to the next limb, so that only the last limb is ever rounded.
func (p Precision) combineLane(add int, out []float64, terms []Term, b []float64) {
	var sum Number
	if add == 1 {
		sum = p.load(out)
	}
	last := int(p) - 1
	carry := func(v float64, limb int) {
		for ; limb < last; limb++ {
			sum[limb], v = exactSum(sum[limb], v)
		}
		sum[last] += v
	}
	for k := range terms {
		weight, x := &terms[k].Weight, b[terms[k].At:]
		if p == DoubleDouble {
			sum[0], sum[1] = addInTwoLimbs(sum[0], sum[1], weight[0], weight[1], x[0], x[Lanes])
			continue
		}
		for i, w := range weight[:p] {
			sum[last] += w * x[Lanes*(last-i)]
			for j := range last - i {
				product := float64(w * x[Lanes*j]) // the conversion keeps the compiler from fusing it with a sum
				carry(product, i+j)
				carry(math.FMA(w, x[Lanes*j], -product), i+j+1)
			}
		}
	}
	// The leading limbs may have cancelled. Each pass moves what is left up by at least one place.
	for range last {
		for l := last; l > 0; l-- {
			sum[l-1], sum[l] = exactSum(sum[l-1], sum[l])
		}
	}
	p.store(out, sum)
}

// addInTwoLimbs is one term of combineLane in double-double, without its loops.
func addInTwoLimbs(hi, lo, a0, a1, b0, b1 float64) (_, _ float64) {
	product := float64(a0 * b0)
	hi, lost := exactSum(hi, product)
	return hi, lo + (lost + math.FMA(a0, b0, -product) + (a0*b1 + a1*b0))
}

// exactSum returns a + b and its rounding error.
func exactSum(a, b float64) (sum, lost float64) {
	sum = a + b
	ofB := sum - a
	return sum, (a - (sum - ofB)) + (b - ofB)
}
