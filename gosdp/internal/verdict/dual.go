package verdict

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// dualSide is y, measured by S = weight·C - Σ y_p A_p, where the weight is 1 for a point and 0 for a ray.
type dualSide struct {
	*Checker
	weight float64
	y      []float64
	point  *model.Solution // nil for a ray
	terms  []float64       // by axis: Σ|y_p A_p| on its diagonal
	// mustBeDefinite makes the violation of a matrix infinite unless it is zero.
	mustBeDefinite bool
}

func (c *Checker) measureDual(y []float64, weight float64) *dualSide {
	d := &dualSide{Checker: c, weight: weight, y: y, terms: make([]float64, c.axes.Count())}
	for k := range c.problem.Blocks {
		b := &c.problem.Blocks[k]
		for _, e := range b.A {
			if e.Row == e.Col {
				d.terms[c.axes.Of(k, e.Row)] += math.Abs(y[e.Constraint] * e.Value)
			}
		}
		for _, term := range b.RankOnes {
			for l, i := range term.Index {
				d.terms[c.axes[k]+i] += math.Abs(y[term.Constraint]*term.Weight) * term.Value[l] * term.Value[l]
			}
		}
	}
	return d
}

// termsOfRay is the terms of each axis. An axis with no term on its diagonal gets S_ij²/S_jj, the least
// diagonal entry that its terms off the diagonal would need.
func (d *dualSide) termsOfRay() []float64 {
	if !slices.Contains(d.terms, 0) {
		return d.terms
	}
	terms := slices.Clone(d.terms)
	balance := func(i, j int32, term float64) {
		if d.terms[i] == 0 {
			terms[i] = max(terms[i], term*ratio(term, max(d.terms[j], term)))
		}
	}
	d.problem.EachCoefficient(d.axes, func(p, i, j int32, value float64) {
		if p != model.Objective {
			balance(i, j, math.Abs(d.y[p]*value))
			balance(j, i, math.Abs(d.y[p]*value))
		}
	})
	return terms
}

// testCones makes tests 1 and 2 on S. Given the diagonal of X, it also bounds X•S⁻, which is
// what the violations could move the objective by, and sharpens that bound if it exceeds room.
func (d *dualSide) testCones(t *par.Team, l *limits, diagonal []float64, room float64, r *Report) (effect float64) {
	var matrices []int
	orders := 0
	for k := range d.problem.Blocks {
		if d.problem.Blocks[k].Cone.Properties().Matrix {
			matrices, orders = append(matrices, k), orders+d.problem.Blocks[k].Size
		} else {
			effect += d.testVector(t, k, l, diagonal, r)
		}
	}
	for _, k := range matrices { // they share what is left of the room, in proportion to their orders
		order := d.problem.Blocks[k].Size
		effect += d.testMatrix(t, k, l, diagonal, math.Abs(room-effect)*float64(order)/float64(orders), r)
		orders -= order
	}
	return effect
}

func (d *dualSide) testVector(t *par.Team, k int, l *limits, diagonal []float64, r *Report) (effect float64) {
	b := &d.problem.Blocks[k]
	s := vectorSlack(b, d.weight, d.y)
	if b.Cone == model.Quadratic && d.weight == 0 { // along a ray the quadratic cost of s would outgrow the linear one
		b = &model.Block{Cone: model.Free}
	}
	cone, violation := b.Cone.Properties(), b.DualViolationBeside(t, s, d.partnerOfS(k))
	if violation == 0 {
		return 0
	}
	// The violations of free blocks add up as squares. Of the other cones the largest counts.
	which, combine := DualCone, math.Max
	if cone.Unbounded {
		which, combine = DualResidual, math.Hypot
	}
	r.Errors[which] = combine(r.Errors[which], violation/l.divisor)
	isNegligible := violation <= l.absolute/float64(len(d.problem.Blocks)) || !cone.Unbounded && violation <= l.absolute
	first := int(d.axes[k])
	for axis := first; axis < int(d.axes[k+1]); axis++ {
		if cone.Separable {
			violation = b.DualViolation(s[axis-first:][:1])
		}
		counted := violation
		if !isNegligible {
			counted = l.unexplained(axis, violation)
		}
		r.Excess.Errors[which] = combine(r.Excess.Errors[which], counted/l.absolute)
		r.noteSlack(k, l.excess(axis, violation))
		if diagonal != nil {
			effect += violation * diagonal[axis]
		}
	}
	return effect
}

func (r *Report) noteSlack(block int, excess float64) {
	if excess = worst(excess); excess > r.Excess.Slack {
		r.Excess.Slack, r.WorstBlock = excess, block
	}
}

// vectorSlack returns weight·c - A'y.
func vectorSlack(b *model.Block, weight float64, y []float64) []float64 {
	sums := make([]compensatedSum, b.Size)
	for _, e := range b.C {
		sums[e.Row].sum = weight * e.Value
	}
	for _, e := range b.A {
		sums[e.Row] = sums[e.Row].plus(-y[e.Constraint], e.Value)
	}
	s := make([]float64, b.Size)
	for i, sum := range sums {
		s[i] = sum.value()
	}
	return s
}
