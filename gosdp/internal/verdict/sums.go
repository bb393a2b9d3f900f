package verdict

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
)

// compensatedSum adds up products and keeps their rounding errors. In a long row such as
// e'Xe = 0, or at a huge point, those would otherwise be all of the residual, or hide it.
type compensatedSum struct{ sum, lost float64 }

func (s compensatedSum) plus(a, b float64) compensatedSum {
	product := float64(a * b)
	next := s.sum + product
	added := next - s.sum
	return compensatedSum{next, s.lost + ((s.sum - (next - added)) + (product - added) + math.FMA(a, b, -product))}
}

func (s compensatedSum) value() float64 { return s.sum + s.lost }

// rowSum is the sum of the terms of C•X or of one A_p•X, and the sum of their magnitudes.
type rowSum struct {
	compensatedSum
	terms float64
}

// rowSums holds the sum of the objective, and then that of each row.
type rowSums []rowSum

func (s rowSums) of(constraint int32) *rowSum { return &s[constraint-model.Objective] }

// entriesPerTask is how many entries of a block one thread sums at a time. Each task has its own reader of X, and is long
// beside the band of rows that this may compute. The number of threads plays no part, so it does not change the rounding.
func entriesPerTask(order int) int { return max(1<<15, 2*dense.Lanes*order) }

// add adds the terms of a block's entries, which are sorted by constraint. at reads x, and roots holds each √|X_ii|.
func (s rowSums) add(t *par.Team, entries []model.Entry, x model.Primal, at func(i, j int32) float64, roots []float64) {
	length := entriesPerTask(len(roots))
	if len(entries) <= length {
		s.addSerially(entries, at, roots)
		return
	}
	// The first row of a task may have begun in the task before, so its part is summed apart and added afterwards.
	heads := make([]rowSum, (len(entries)+length-1)/length)
	par.For(t, len(heads), 0, func(_ int, t *par.Team, k int) {
		own, at := entries[k*length:min((k+1)*length, len(entries))], primal.Reader(t, x)
		s.addSerially(heads[k].addFirstRow(own, at, roots), at, roots)
	})
	for k, head := range heads {
		row := s.of(entries[k*length].Constraint)
		row.compensatedSum = row.plus(1, head.sum)
		row.lost += head.lost
		row.terms += head.terms
	}
}

func (s rowSums) addSerially(entries []model.Entry, at func(i, j int32) float64, roots []float64) {
	for len(entries) > 0 {
		entries = s.of(entries[0].Constraint).addFirstRow(entries, at, roots)
	}
}

// addFirstRow adds the terms of the first constraint in a list, and returns the rest of the list.
func (r *rowSum) addFirstRow(entries []model.Entry, at func(i, j int32) float64, roots []float64) (rest []model.Entry) {
	sum, terms, k := r.compensatedSum, 0.0, 0
	for ; k < len(entries) && entries[k].Constraint == entries[0].Constraint; k++ {
		e := entries[k]
		coefficient := e.Multiplicity() * e.Value
		sum = sum.plus(coefficient, at(e.Row, e.Col))
		terms += math.Abs(coefficient) * roots[e.Row] * roots[e.Col]
	}
	r.compensatedSum = sum
	r.terms += terms
	return entries[k:]
}
