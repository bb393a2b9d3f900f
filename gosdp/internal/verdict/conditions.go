package verdict

import (
	"math"

	"gosdp/gosdp/internal/model"
)

// conditions describes one side of the problem. On the primal side the conditions are
// the rows and the variables are the axes of X. On the dual side the conditions are the
// axes of S, and the variables are the entries of y.
type conditions struct {
	*graph
	dual bool
	// constant is |b_p|, or the magnitude of C on the diagonal of an axis.
	constant []float64
	// isBound marks the conditions that hold when their variables are zero. Such a constant
	// permits a large solution but does not demand one, so it is no guide to the sizes.
	isBound []bool
	slacks  []boundSlack // of the rows that are bounds

	sizes *dataSizes // made when first needed
}

// boundSlack is the slack variable of a row that is a bound.
type boundSlack struct {
	row, axis   int32
	coefficient float64
}

// conditionsOfRows describes A(X) = b.
func conditionsOfRows(g *graph) *conditions {
	p := g.problem
	c := &conditions{graph: g, constant: make([]float64, len(p.B)), isBound: make([]bool, len(p.B))}
	for row, b := range p.B {
		c.constant[row] = math.Abs(b)
	}
	for k := range p.Blocks {
		for e := range p.Blocks[k].Slacks() {
			if p.MeetsAlone(e) {
				c.isBound[e.Constraint] = true
				c.slacks = append(c.slacks, boundSlack{e.Constraint, g.axes.Of(k, e.Row), math.Abs(e.Value)})
			}
		}
	}
	return c
}

// conditionsOfSlack describes "S lies in its cone".
func conditionsOfSlack(g *graph) *conditions {
	p, axes := g.problem, g.axes
	c := &conditions{graph: g, dual: true, constant: make([]float64, axes.Count()), isBound: make([]bool, axes.Count())}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		for _, e := range b.C {
			if axis := axes.Of(k, e.Row); e.Row == e.Col {
				c.constant[axis] = max(c.constant[axis], math.Abs(e.Value))
				c.isBound[axis] = e.Value > 0 && (b.Cone == model.PSD || b.Cone == model.Nonnegative)
			}
		}
		if cone := b.Cone.Properties(); !cone.Matrix && !cone.Separable && b.Entropy == nil && len(b.C) > 0 {
			cost := make([]float64, b.Size)
			for _, e := range b.C {
				cost[e.Row] = e.Value
			}
			c.isBound[axes[k]] = b.DualViolation(cost) == 0
		}
	}
	return c
}
