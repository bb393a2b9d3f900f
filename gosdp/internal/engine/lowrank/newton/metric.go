package newton

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/model"
)

// setWeights sets the centres, the weights and the unit. Each variable bounds its y_p by cost/coefficient, from above
// if the coefficient is positive. Two bounds give an interval, and one gives only a size. A constraint
// without either gets the mean of the other weights.
func (d *data) setWeights() {
	m := len(d.b)
	lower, upper := slices.Repeat([]float64{math.Inf(-1)}, m), slices.Repeat([]float64{math.Inf(1)}, m)
	d.centre, d.weight = make([]float64, m), make([]float64, m)
	for _, x := range d.variables {
		bound := x.cost / x.coefficient
		if x.coefficient > 0 {
			upper[x.row] = min(upper[x.row], bound)
		} else {
			lower[x.row] = max(lower[x.row], bound)
		}
		d.weight[x.row] = math.Abs(bound)
	}
	weighted := 0.0
	for p := range m {
		if radius := (upper[p] - lower[p]) / 2; radius > 0 && !math.IsInf(radius, 1) {
			d.centre[p], d.weight[p] = lower[p]+radius, radius
		}
		if d.weight[p] > 0 {
			weighted++
		}
	}
	usual := cmp.Or(dense.Sum(d.weight)/max(weighted, 1), 1)
	for p, b := range d.b {
		d.weight[p] = cmp.Or(d.weight[p], usual)
		d.unit += math.Abs(d.weight[p]*b) / float64(m)
	}
	d.unit = cmp.Or(d.unit, 1)
}

// setMetric makes M a sum of the magnitudes of S at the centre and of the weighted A_p. A square ±vv' counts as vv',
// and any other matrix as the diagonal of its absolute row sums. For distances M is thus the graph's Laplacian, which
// lets a whole region move in one step, where the identity would hold each of its points back.
func (d *data) setMetric() {
	var entries, upper []model.Entry
	addToDiagonal := func(weight float64, e model.Entry) {
		for _, i := range []int32{e.Row, e.Col} {
			entries = append(entries, model.Entry{Row: i, Col: i, Value: weight * math.Abs(e.Value) * e.Multiplicity() / 2})
		}
	}
	slack := slices.Clone(d.matrixBlock().C)
	d.sign = make([]float64, len(d.b))
	for part := range d.matrixBlock().Parts() {
		p := part.Constraint
		if d.centre[p] != 0 {
			upper = entriesOf(part, upper)
			for _, e := range upper {
				slack = append(slack, model.Entry{Constraint: model.Objective, Row: e.Row, Col: e.Col, Value: -d.centre[p] * e.Value})
			}
		}
		if square, ok := completedSquare(part); ok {
			part.Entries, part.RankOnes = nil, []model.RankOne{square}
		}
		for _, e := range part.Entries {
			addToDiagonal(d.weight[p], e)
		}
		for _, term := range part.RankOnes {
			term.Weight, term.Constraint = d.weight[p]*math.Abs(term.Weight), 0
			entries = slices.AppendSeq(entries, term.Entries())
		}
		if isSquare(part) {
			d.sign[p] = math.Copysign(1, part.RankOnes[0].Weight)
		}
	}
	for _, e := range model.Canonical(slack) {
		addToDiagonal(1, e)
	}
	// A Laplacian is singular, and an index may have no entry at all.
	diagonal := make([]float64, d.tree.Size())
	for _, e := range entries {
		if e.Row == e.Col {
			diagonal[e.Row] += e.Value
		}
	}
	for i, value := range diagonal {
		entries = append(entries, model.Entry{Row: int32(i), Col: int32(i), Value: cmp.Or(metricMargin*value, 1)})
	}
	d.metric = d.symmetric(model.Canonical(entries))
}

// completedSquare returns the square that agrees with a matrix whose entries all lie in one row and column, and
// include the diagonal one. A distance to a known point a is often written so, with |a|² moved into b.
func completedSquare(part model.Part) (square model.RankOne, ok bool) {
	diagonal := slices.IndexFunc(part.Entries, func(e model.Entry) bool { return e.Row == e.Col })
	if diagonal < 0 || len(part.RankOnes) > 0 {
		return square, false
	}
	pivot := part.Entries[diagonal]
	for _, e := range part.Entries {
		if e.Row != pivot.Row && e.Col != pivot.Row {
			return square, false
		}
		square.Index = append(square.Index, e.Row+e.Col-pivot.Row)
		square.Value = append(square.Value, e.Value/pivot.Value)
	}
	square.Weight = pivot.Value
	return square, true
}
