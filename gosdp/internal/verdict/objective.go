package verdict

import (
	"math"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
)

const (
	// resolvableShare is the share of its terms down to which an objective is held to its own size.
	resolvableShare = 1e-6
	// zeroShare is the share of the objective's terms that stands for its size if it is zero.
	zeroShare = 1e-2
	// An objective that is this many times its doubt is known not to be zero.
	clearOfZero = 1e3
)

// objectiveScale is what the doubt about an objective is measured against.
type objectiveScale struct {
	strict, coarse float64
	zero           bool
}

// objectiveScale holds an objective to its own size, |C•X| + |b'y|. An optimum of
// zero has no relative error, so there the size and the doubt together must be
// negligible beside a unit: that of the terms or, if they vanish too, the least
// that one of them would be if its variable mattered.
func (c *Checker) objectiveScale(t *par.Team, x *primalSide, y *dualSide, size, doubt float64) objectiveScale {
	allowed := OwnFactor * c.tol
	terms := x.costRanges + sumOfMagnitudes(c.problem.B, y.y)
	scale := objectiveScale{strict: max(size, resolvableShare*terms), coarse: max(size, terms)}
	if c.problem.LargestLogDet() > 0 { // its size is at least n·w
		return scale
	}
	if size <= clearOfZero*doubt || size <= allowed*zeroShare*terms {
		unit := zeroShare * terms
		if size+doubt >= allowed*unit/2 {
			unit = max(unit, min(x.leastCostUnit(t), y.leastGainUnit(t), leastSquareUnit(t, x, y)))
		}
		if room := unit - size/allowed; room > scale.strict {
			scale.strict, scale.zero = room, true
		}
		scale.coarse = max(scale.coarse, unit)
	}
	return scale
}

// leastCostUnit is the least term of C•X, with each variable at the size where it begins to matter.
func (x *primalSide) leastCostUnit(t *par.Team) float64 {
	least, significance := math.Inf(1), x.significance(t).axes
	x.problem.EachCoefficient(x.axes, func(p, i, j int32, value float64) {
		if p != model.Objective {
			return
		}
		unit := math.Abs(value) * math.Sqrt(x.diagonal[i]/significance[i]) * math.Sqrt(x.diagonal[j]/significance[j])
		if unit > 0 {
			least = min(least, unit)
		}
	})
	return least
}

// leastGainUnit is leastCostUnit for b'y.
func (d *dualSide) leastGainUnit(t *par.Team) float64 {
	least, significance := math.Inf(1), d.significance(t).rows
	for p, b := range d.problem.B {
		if unit := math.Abs(b*d.y[p]) / significance[p]; unit > 0 {
			least = min(least, unit)
		}
	}
	return least
}
