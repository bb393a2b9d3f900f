// Package wide is arithmetic with two, three or four times the digits of a float64, and the matrix operations that an
// interior-point method needs. A number is the unevaluated sum of its limbs, which are float64s of falling size.
//
// The precision is chosen at run time, and all work is done by one kernel, which sums multiples of rows. Start with
// combine in kernel.go. The error of a sum is small beside its largest term, as in float64.
package wide

import (
	"math"
	"math/big"
)

// Precision is the number of limbs.
type Precision int

// The precisions, of about 31, 47 and 63 digits.
const (
	DoubleDouble Precision = 2 + iota
	TripleDouble
	QuadDouble
)

func (p Precision) String() string {
	return [...]string{"double", "triple", "quad"}[p-DoubleDouble] + "-double"
}

// Roundoff is about the relative error of one operation.
func (p Precision) Roundoff() float64 { return math.Ldexp(1, -52*int(p)) }

// Number holds the limbs, the largest first. Those beyond its precision are zero. The first is the number
// as a float64, to within a unit in the last place.
type Number [QuadDouble]float64

// Of converts exactly.
func Of(x float64) Number { return Number{x} }

// Neg returns -a.
func (a Number) Neg() Number { return Number{-a[0], -a[1], -a[2], -a[3]} }

// Scaled returns a times a power of two, which may be negative. That is exact.
func (a Number) Scaled(power float64) Number {
	return Number{power * a[0], power * a[1], power * a[2], power * a[3]}
}

// Big returns a finite number as a big.Float, with the bits of four limbs.
func (a Number) Big() *big.Float {
	sum := new(big.Float).SetPrec(53 * uint(QuadDouble))
	for _, limb := range a {
		sum.Add(sum, big.NewFloat(limb))
	}
	return sum
}

// Add returns a + b.
func (p Precision) Add(a, b Number) Number { return p.MulAdd(a, Of(1), b) }

// Mul returns a·b.
func (p Precision) Mul(a, b Number) Number { return p.MulAdd(Number{}, a, b) }

// MulAdd returns sum + a·b.
func (p Precision) MulAdd(sum, a, b Number) Number {
	if p == DoubleDouble { // faster than a call of the kernel
		hi, lo := exactSum(addInTwoLimbs(sum[0], sum[1], a[0], a[1], b[0], b[1]))
		return Number{hi, lo}
	}
	var out, in group
	p.store(out[:], sum)
	p.store(in[:], b)
	p.combineFirst(out[:], []Term{{0, a}}, in[:])
	return p.load(out[:])
}

// Inverse returns 1/a, by Newton's method, which doubles the limbs that are right with each step.
func (p Precision) Inverse(a Number) Number {
	x := Of(1 / a[0])
	for right := 1; right < int(p); right *= 2 {
		x = p.MulAdd(x, x, p.MulAdd(Of(1), a.Neg(), x))
	}
	return x
}
