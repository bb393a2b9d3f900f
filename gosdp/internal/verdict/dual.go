package verdict

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
)

// dualSide is y, measured by S = weight·C - Σ y_p A_p. The size of an axis is the
// sum of the magnitudes of the terms of its S_ii.
type dualSide struct {
	*Checker
	weight float64
	y      []float64

	// Made when first needed, since most S are inside their cones.
	size []float64
	ties *ties
}

// dualLimits is what the violations of S are held against.
type dualLimits struct {
	plain float64 // the divisor of the DIMACS errors
	own   float64 // the allowed violation of an axis, over its size
	// For a point: X, what the violations may move the objective by, and a bound
	// on the rounding in the entries of S.
	x                   *primalSide
	objective, rounding float64
}

// dualViolation is how far S is outside the dual cone.
type dualViolation struct {
	free, cones float64 // in the caller's units
	own         float64
	worstBlock  int
	objective   float64 // X•(the negative part of S), at most
	estimated   bool
}

func (v *dualViolation) addOwn(block int, own float64) {
	if own = worst(own); own > v.own {
		v.own, v.worstBlock = own, block
	}
}

func (d *dualSide) measure(t *par.Team, limits dualLimits) (found dualViolation) {
	var matrices []int
	for k := range d.problem.Blocks {
		if d.problem.Blocks[k].Cone.Properties().Matrix {
			matrices = append(matrices, k)
		} else {
			d.measureVector(t, k, limits, &found)
		}
	}
	// The matrices share what is left of the objective's allowance by their orders.
	left, orders := limits.objective-found.objective, 0
	for _, k := range matrices {
		orders += d.problem.Blocks[k].Size
	}
	for _, k := range matrices {
		order := d.problem.Blocks[k].Size
		limits.objective = left * float64(order) / float64(orders)
		before := found.objective
		d.measureMatrix(t, k, limits, &found)
		left, orders = left-(found.objective-before), orders-order
	}
	return found
}

func (d *dualSide) measureVector(t *par.Team, k int, limits dualLimits, found *dualViolation) {
	b := &d.problem.Blocks[k]
	s := vectorSlack(b, d.weight, d.y)
	if b.Cone == model.Quadratic && d.weight == 0 { // along a ray the cost of s would outgrow any gain
		b = &model.Block{Cone: model.Free}
	}
	properties := b.Cone.Properties()
	violation := b.DualViolation(s)
	if properties.Unbounded {
		found.free = math.Hypot(found.free, violation)
	} else {
		found.cones = max(found.cones, violation)
	}
	if violation == 0 {
		return
	}
	for axis := d.axes[k]; axis < d.axes[k+1]; axis++ {
		if properties.Separable {
			violation = b.DualViolation(s[axis-d.axes[k]:][:1])
		}
		own := ratio(violation, d.sizes()[axis])
		if own > limits.own {
			own *= d.significance(t).axes[axis]
		}
		found.addOwn(k, own)
		if limits.x != nil {
			found.objective += violation * limits.x.diagonal[axis]
		}
	}
}

// factor is the multiplier of a constraint in S, or of C, without its sign.
func (d *dualSide) factor(constraint int32) float64 {
	if constraint == model.Objective {
		return d.weight
	}
	return math.Abs(d.y[constraint])
}

// sizes returns the size of each axis. One without any term on its diagonal gets
// the size that would balance its entries off the diagonal.
func (d *dualSide) sizes() []float64 {
	if d.size != nil {
		return d.size
	}
	size := make([]float64, d.axes.Count())
	d.problem.EachCoefficient(d.axes, func(p, i, j int32, value float64) {
		if i == j {
			size[i] += d.factor(p) * math.Abs(value)
		}
	})
	d.size = size
	if !slices.Contains(size, 0) {
		return size
	}
	d.size = slices.Clone(size)
	balance := func(i, j int32, term float64) {
		switch {
		case size[i] != 0:
		case size[j] != 0:
			d.size[i] = max(d.size[i], term/size[j]*term)
		default:
			d.size[i] = max(d.size[i], term)
		}
	}
	d.problem.EachCoefficient(d.axes, func(p, i, j int32, value float64) {
		term := d.factor(p) * math.Abs(value)
		balance(i, j, term)
		balance(j, i, term)
	})
	return d.size
}

// significance spreads from the axes where C is not zero, or on a ray from b'y.
func (d *dualSide) significance(t *par.Team) *ties {
	if d.ties != nil {
		return d.ties
	}
	d.ties = newTies(len(d.y), d.axes.Count())
	size := d.sizes()
	d.problem.EachCoefficient(d.axes, func(p, i, j int32, value float64) {
		term := d.factor(p) * math.Abs(value)
		if p != model.Objective {
			d.ties.add(p, i, j, ratio(term, math.Sqrt(size[i])*math.Sqrt(size[j])))
		} else if term != 0 {
			d.ties.anchorAxes(i, j, 1)
		}
	})
	if d.weight == 0 {
		gains := make([]float64, len(d.y))
		for p, b := range d.problem.B {
			gains[p] = math.Abs(b * d.y[p])
		}
		largest := dense.MaxAbs(gains)
		for p, gain := range gains {
			d.ties.rows[p] = passedOn(gain / largest)
		}
	}
	if d.weight != 0 {
		d.anchorLogDets(d.ties)
	}
	d.ties.spread(t)
	return d.ties
}
