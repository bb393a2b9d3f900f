package proof

import "math"

// This file is step 1: arithmetic whose results enclose the exact ones. It never changes the rounding mode.

// The allowances for rounding. They are variables only so that a test can take each away, and see a false proof.
var (
	roundsOutward  = true
	errorPerTerm   = 0x1p-52   // twice the unit roundoff
	underflowError = 0x1p-1000 // more than 2⁶³ products can lose to underflow
)

// Interval holds a real number between its ends. Lo is never +Inf, Hi is never -Inf, and neither is NaN.
type Interval struct{ Lo, Hi float64 }

var anyNumber = Interval{math.Inf(-1), math.Inf(1)}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func exactly(x float64) Interval {
	if !isFinite(x) {
		return anyNumber
	}
	return Interval{x, x}
}

// above returns the next float, which is above any number that rounds to x.
func above(x float64) float64 {
	if !roundsOutward {
		return x
	}
	return math.Nextafter(x, math.Inf(1))
}

// addUp is at least a + b. Subtracting the larger term from the rounded sum is exact (Dekker), so one of the two
// tests sees whether the sum was rounded down.
func addUp(a, b float64) float64 {
	sum := a + b
	if sum-a < b || sum-b < a {
		return above(sum)
	}
	return sum
}

// mulUp is at least a·b. The conversion keeps the compiler from fusing the product into a later sum. The FMA
// gives the product's rounding error exactly, unless the product is so small that the error underflows.
func mulUp(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	product := float64(a * b)
	if math.FMA(a, b, -product) > 0 || math.Abs(product) < 0x1p-900 {
		return above(product)
	}
	return product
}

// divUp is at least a/b, for a ≥ 0. It is +Inf unless a = 0 or b is finite and positive.
func divUp(a, b float64) float64 {
	switch {
	case a == 0:
		return 0
	case b > 0 && isFinite(b):
		return above(a / b)
	}
	return math.Inf(1)
}

// sqrtUp is at least the root of x ≥ 0.
func sqrtUp(x float64) float64 {
	if x == 0 {
		return 0
	}
	return above(math.Sqrt(x))
}

func (a Interval) plus(b Interval) Interval { return Interval{-addUp(-a.Lo, -b.Lo), addUp(a.Hi, b.Hi)} }

func (a Interval) negated() Interval { return Interval{-a.Hi, -a.Lo} }

func (a Interval) times(x float64) Interval {
	if !isFinite(x) {
		return anyNumber
	}
	if x < 0 {
		a, x = a.negated(), -x
	}
	return Interval{-mulUp(-a.Lo, x), mulUp(a.Hi, x)}
}

func (a Interval) squared() Interval {
	least, most := max(0, a.Lo, -a.Hi), a.magnitude()
	return Interval{-mulUp(-least, least), mulUp(most, most)}
}

func (a Interval) widened(radius float64) Interval { return a.plus(Interval{-radius, radius}) }

// magnitude is the largest absolute value in the interval.
func (a Interval) magnitude() float64 { return max(-a.Lo, a.Hi) }

// productSum adds up products in plain floating point, which is several times as fast as intervals.
type productSum struct{ sum, absolute float64 }

func (s productSum) add(a, b float64) productSum {
	return productSum{s.sum + a*b, s.absolute + math.Abs(a*b)}
}

// enclosure holds the exact sum of at most so many products. Each product passes through at most that many
// roundings, whether or not the compiler fuses it with its addition.
func (s productSum) enclosure(terms int) Interval {
	if !(s.absolute < 0x1p1000) { // something may have overflowed, or is NaN
		return anyNumber
	}
	return exactly(s.sum).widened(addUp(mulUp(float64(terms)*errorPerTerm, s.absolute), underflowError))
}

// dot encloses the inner product of two vectors, of which the shorter goes on with zeros.
func dot(u, v []float64) Interval {
	terms := min(len(u), len(v))
	if terms == 0 {
		return Interval{}
	}
	var s productSum
	for k := range terms {
		s = s.add(u[k], v[k])
	}
	return s.enclosure(terms)
}

// These are variables so that the processor, and not the compiler, does the sums of arithmeticIsStandard.
var one, leastNormal = 1.0, 0x1p-1022

// arithmeticIsStandard reports whether this thread rounds to nearest and underflows gradually. Go never changes
// either, but other code in the process may have.
func arithmeticIsStandard() bool {
	return one+0x1p-54 == 1 && one+0x3p-54 > 1 && float64(leastNormal/4)*0x1p100 == 0x1p-924
}
