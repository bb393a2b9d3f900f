package cone

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// The Schur element of a PSD block is B_qp = A_p•H(A_q). Its rows come in this order, and Profile says which
// constraint is of which weight:
//
//	heavy   one whole product H(A_q) each. The first of them are stored with their zeros
//	medium  only the entries of H(A_q) that later rows touch (medium.go)
//	light   dense.Lanes at a time (batches.go)

// addElement adds the rows of the heavy and the light constraints, given the predicted time of the element.
func (l *layout) addElement(t *par.Team, c multiplier, to sparse.Scatter, time float64) {
	type args struct {
		*layout
		cone   multiplier
		to     sparse.Scatter
		height int
	}
	if time < leastSharedTime {
		t = t.Alone()
	}
	a, inPanels := args{l, c, to, 0}, l.operator.FullRows()
	if a.height = panelRows(inPanels); a.height == 0 {
		inPanels = 0
	} else {
		par.For(t, (inPanels+a.height-1)/a.height, a, func(a args, t *par.Team, k int) {
			a.addFullRows(t, a.cone, k*a.height, min((k+1)*a.height, a.operator.FullRows()), &a.to)
		})
	}
	par.For(t, l.heavy-inPanels, a, func(a args, t *par.Team, k int) {
		if a.height > 0 {
			k += a.operator.FullRows()
		}
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		a.addHeavyRow(t, a.cone, k, k, arena.Take(a.operator.Size), &a.to)
	})
	if l.light == nil {
		return
	}
	par.For(t, len(l.light.groups), a, func(a args, t *par.Team, k int) {
		longestFirst := len(a.light.groups) - 1 - k
		a.light.addGroup(t, a.cone, longestFirst, len(a.operator.Constraints)-a.light.count, &a.to)
	})
}

// addHeavyRow sets product = H(A_q), and adds row q of the element from column first on.
func (l *layout) addHeavyRow(t *par.Team, c multiplier, q, first int, product []float64, to *sparse.Scatter) {
	arena, o := t.Scratch(), &l.operator
	defer arena.Release(arena.Mark())
	c.Hessian(t, product, o.Expand(q, arena.Take(o.Size)))
	if row := arena.Take(len(o.Constraints))[first:]; len(row) > 0 {
		o.Apply(row, product, first)
		to.Add(q, first, row)
	}
}

// panelRows is how many of that many full rows addFullRows takes at a time, or zero if they are too few for it.
func panelRows(full int) int {
	if full < leastPanelledRows {
		return 0
	}
	return min(max(full/leastPanels/leastPanelRows, 1)*leastPanelRows, mostPanelRows)
}

// addFullRows adds the rows from lo to hi, which are stored with their zeros. Their inner products with the other
// such rows are one matrix product, which reads the data once for all of them.
func (l *layout) addFullRows(t *par.Team, c multiplier, lo, hi int, to *sparse.Scatter) {
	arena, o := t.Scratch(), &l.operator
	defer arena.Release(arena.Mark())
	full := o.FullRows()
	products := dense.Temp(t, hi-lo, o.Size)
	for q := lo; q < hi && !t.Stopped(); q++ {
		l.addHeavyRow(t, c, q, full, products.Row(q-lo), to)
	}
	columns, rows := dense.Temp(t, full-lo, hi-lo), dense.Temp(t, hi-lo, full-lo)
	o.ApplyFull(t, columns, products, lo)
	dense.Transpose(t, rows, columns)
	for k := range hi - lo {
		to.Add(lo+k, lo+k, rows.Row(k)[k:])
	}
}
