package extended

import (
	"math"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
)

// X returns X, rounded to float64.
func (it *Iterate) X() []model.Primal {
	x := make([]model.Primal, len(it.blocks))
	for k, b := range it.blocks {
		x[k] = primal.FromValues(b.Block, b.x.Floats())
	}
	return x
}

// Y returns y, rounded to float64.
func (it *Iterate) Y() []float64 { return it.y.Floats() }

// Precise returns a copy of X and y with all their digits.
func (it *Iterate) Precise() *model.Precise {
	point := &model.Precise{Y: it.y.In(it.Precision)}
	for _, b := range it.blocks {
		point.X = append(point.X, b.x.In(it.Precision))
	}
	return point
}

// RoundingErrors estimates the errors in A(X), S and X•S that a check in float64 of the
// rounded X and y would find. It takes the errors of the terms of a sum to be independent.
func (it *Iterate) RoundingErrors() (inRows, inSlack, inGap float64) {
	const roundoff = 0.4 * 0x1p-53 // the root mean square of the relative error of one rounding
	add := func(constraint int32, value, x float64) {
		y := it.y.Float(0, int(constraint))
		inRows += value * x * value * x
		inSlack = max(inSlack, math.Abs(value*y))
		inGap += value * x * y * value * x * y
	}
	for _, b := range it.blocks {
		for _, e := range b.A {
			add(e.Constraint, e.Value, e.Multiplicity()*b.x.Float(min(int(e.Row), b.x.Rows-1), int(e.Col)))
		}
		for _, term := range b.RankOnes {
			for e := range term.Entries() {
				add(e.Constraint, e.Value, e.Multiplicity()*b.x.Float(int(e.Row), int(e.Col)))
			}
		}
	}
	return roundoff * math.Sqrt(inRows), roundoff * inSlack, roundoff * math.Sqrt(inGap)
}
