package psd

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// columns fills a batch with the columns of X from first on.
func (m *Matrix) columns(t *par.Team, batch []float64, first int) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	in := arena.Zeros(m.core.size() * dense.Lanes)
	m.eachBasisEntryIn(first, min(first+dense.Lanes, m.Size()), func(row, position int, value float64) {
		dense.BatchRow(in, position)[row-first] += value
	})
	m.applyAfterBasis(t, batch, in)
}

// apply multiplies a batch by X in place.
func (m *Matrix) apply(t *par.Team, batch []float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	in := arena.Zeros(m.core.size() * dense.Lanes)
	m.eachBasisEntry(func(row, position int, value float64) {
		dense.Axpy(value, dense.BatchRow(batch, row)[:], dense.BatchRow(in, position)[:])
	})
	m.applyAfterBasis(t, batch, in)
}

// applyAfterBasis sets batch = B·R·in.
func (m *Matrix) applyAfterBasis(t *par.Team, batch, in []float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	out := arena.Take(len(in))
	m.core.apply(t, out, in)
	clear(batch)
	m.eachBasisEntry(func(row, position int, value float64) {
		dense.Axpy(value, dense.BatchRow(out, position)[:], dense.BatchRow(batch, row)[:])
	})
}

// byBatches fills out in strips of dense.Lanes columns, in parallel. compute writes one strip into a batch.
func (m *Matrix) byBatches(t *par.Team, out dense.Mat, compute func(t *par.Team, batch dense.Mat, first, width int)) {
	m.core.prepare(t)
	par.For(t, (out.Cols+dense.Lanes-1)/dense.Lanes, 0, func(_ int, t *par.Team, k int) {
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		batch, first := dense.Temp(t, out.Rows, dense.Lanes), k*dense.Lanes
		width := min(dense.Lanes, out.Cols-first)
		compute(t, batch, first, width)
		out.Sub(0, first, out.Rows, width).Copy(batch.Sub(0, 0, out.Rows, width))
	})
}

// Mul sets out = X·v.
func (m *Matrix) Mul(t *par.Team, out, v dense.Mat) {
	m.byBatches(t, out, func(t *par.Team, batch dense.Mat, first, width int) {
		batch.Zero()
		batch.Sub(0, 0, v.Rows, width).Copy(v.Sub(0, first, v.Rows, width))
		m.apply(t, batch.Data)
	})
}

// Dense writes the whole of X to the n×n array out.
func (m *Matrix) Dense(t *par.Team, out []float64) {
	whole, isFull := m.core.(*full)
	if isFull && m.basis == nil {
		copy(out, whole.values.Data)
		return
	}
	x := dense.View(out, m.Size(), m.Size())
	m.byBatches(t, x, func(t *par.Team, batch dense.Mat, first, _ int) { m.columns(t, batch.Data, first) })
	if m.basis == nil { // the completion reproduces the held entries only up to rounding
		m.core.eachHeld(func(i, j int32, value float64) { x.Row(int(i))[j] = value })
	}
	dense.Mirror(t, x)
}

// Rank is the number of columns of Factor, which is at least one. It is that of V if the core is VV', and
// otherwise the size of the largest clique.
func (m *Matrix) Rank() int { return m.core.rank() }

// Factor writes an n×Rank matrix V such that VV' agrees with the held entries.
func (m *Matrix) Factor(t *par.Team, out []float64) {
	v, inner := dense.View(out, m.Size(), m.Rank()), m.core.factor(t)
	v.Zero()
	m.eachBasisEntry(func(row, position int, value float64) { dense.Axpy(value, inner.Row(position), v.Row(row)) })
}
