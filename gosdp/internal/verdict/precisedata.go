package verdict

import (
	"math"
	"math/bits"

	"gosdp/gosdp/internal/model"
)

// exactBits is the most significant bits of a number that is taken to be exact. One in 10⁴ rounded numbers has so few.
const exactBits = 40

// roundingOf bounds the error with which a number was stored.
func roundingOf(v float64) float64 {
	const bitsOfDouble = 53
	if bitsOfDouble-bits.TrailingZeros64(math.Float64bits(v)) <= exactBits {
		return 0
	}
	return epsilon / 2 * math.Abs(v)
}

// RestsOnRounding reports whether the rounding of the data could move the objective of the report's point by more than test 3
// allows. The point then solves the problem as it is stored, but perhaps not the one that was meant. To first order,
// the optimum changes by dC•X + y'(db - dA(X)).
func (r Report) RestsOnRounding(p *model.Problem, point *model.Precise, tol float64) bool {
	change := 0.0
	for row, b := range p.B {
		change += roundingOf(b) * math.Abs(point.Y.Float(0, row))
	}
	for k := range p.Blocks {
		b, x := &p.Blocks[k], &point.X[k]
		ofEntry := func(e model.Entry) float64 {
			return roundingOf(e.Value) * e.Multiplicity() * math.Abs(x.Float(rowOf(x, e.Row), int(e.Col)))
		}
		for _, e := range b.C {
			change += ofEntry(e)
		}
		for _, e := range b.A {
			change += ofEntry(e) * math.Abs(point.Y.Float(0, int(e.Constraint)))
		}
		for _, term := range b.RankOnes {
			for e := range term.Entries() {
				change += ofEntry(e) * math.Abs(point.Y.Float(0, int(e.Constraint)))
			}
		}
	}
	size := math.Abs(r.Primal) + math.Abs(r.Dual)
	if r.Zero { // as in the DIMACS gap
		size++
	}
	return change > tolFactor*tol*size
}
