package psd

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/par"
)

// Held returns X[i, j] if the stored entries determine it.
func (m *Matrix) Held(i, j int32) (float64, bool) {
	if m.basis == nil {
		return m.core.held(i, j)
	}
	left, leftValues := m.row(min(i, j), nil)
	right, rightValues := m.row(max(i, j), nil)
	sum := 0.0
	for k, a := range left {
		for l, b := range right {
			v, ok := m.core.held(a, b)
			if !ok {
				return 0, false
			}
			sum += leftValues[k] * v * rightValues[l]
		}
	}
	return sum, true
}

// Sparse calls visit on each entry with i ≤ j that the solver held.
func (m *Matrix) Sparse(t *par.Team, visit func(i, j int32, value float64)) {
	switch tree := m.core.tree; {
	case m.basis != nil:
		reader := m.NewReader(t)
		for i := range int32(m.Size()) {
			visit(i, i, reader.At(i, i))
		}
		for _, e := range m.basis.Held {
			visit(e[0], e[1], reader.At(e[0], e[1]))
		}
	case tree == nil:
		full := dense.View(m.core.values, m.Size(), m.Size())
		for i := range full.Rows {
			for j := i; j < full.Cols; j++ {
				visit(int32(i), int32(j), full.At(i, j))
			}
		}
	default:
		for s := range tree.Nodes() {
			panel := tree.Panel(m.core.values, s)
			for k := range panel.Rows {
				for l := k; l < panel.Cols; l++ {
					i, j := tree.Order[tree.Member(s, k)], tree.Order[tree.Member(s, l)]
					visit(min(i, j), max(i, j), panel.At(k, l))
				}
			}
		}
	}
}

// Reader gives any entry of X. Those that are not held are computed for a band
// of rows at a time, so ask in the order of the rows.
type Reader struct {
	m     *Matrix
	team  *par.Team
	first int32     // of the band
	band  []float64 // its rows, as the lanes of a panel
	// Under a basis even a held entry is a sum, and enough of them cost more than their band.
	asked, lastBand int32
}

// NewReader returns a Reader, for one goroutine.
func (m *Matrix) NewReader(t *par.Team) *Reader { return &Reader{m: m, team: t} }

// At returns X[i, j].
func (r *Reader) At(i, j int32) float64 {
	inBand := r.band != nil && r.first <= i && i < r.first+dense.Lanes
	if r.asked++; i/dense.Lanes != r.lastBand {
		r.asked, r.lastBand = 0, i/dense.Lanes
	}
	if r.m.basis == nil || !inBand && int(r.asked) < r.m.Size()+len(r.m.core.values)/256 {
		if v, ok := r.m.Held(i, j); ok {
			return v
		}
	}
	if !inBand {
		if r.first = i - i%dense.Lanes; r.band == nil {
			r.band = make([]float64, r.m.Size()*dense.Lanes)
		}
		r.m.columns(r.team, r.band, int(r.first))
	}
	return r.band[int(j)*dense.Lanes+int(i-r.first)]
}

// Entries sets values[k] = X[rows[k], cols[k]], for entries in any order.
func (m *Matrix) Entries(t *par.Team, values []float64, rows, cols []int32) {
	var missing []int
	for k, i := range rows {
		var held bool
		if values[k], held = m.Held(i, cols[k]); !held {
			missing = append(missing, k)
		}
	}
	bands := func(indices []int32) int {
		seen := map[int32]bool{}
		for _, k := range missing {
			seen[indices[k]/dense.Lanes] = true
		}
		return len(seen)
	}
	if bands(cols) < bands(rows) {
		rows, cols = cols, rows
	}
	slices.SortFunc(missing, func(a, b int) int { return cmp.Compare(rows[a], rows[b]) })
	reader := m.NewReader(t)
	for _, k := range missing {
		values[k] = reader.At(rows[k], cols[k])
	}
}

// columns fills a panel with the columns of X from first on.
func (m *Matrix) columns(t *par.Team, panel []float64, first int) {
	clear(panel)
	for lane := range min(dense.Lanes, m.Size()-first) {
		panel[(first+lane)*dense.Lanes+lane] = 1
	}
	m.apply(t, panel)
}

// apply multiplies a panel by X in place.
func (m *Matrix) apply(t *par.Team, panel []float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	in, out := arena.Zeros(m.core.size*dense.Lanes), arena.Take(m.core.size*dense.Lanes)
	var room [1]int32
	for i := range m.Size() {
		columns, values := m.row(int32(i), &room)
		for k, a := range columns {
			dense.Axpy(values[k], dense.Lane(panel, i)[:], dense.Lane(in, m.core.position(a))[:])
		}
	}
	m.core.apply(t, out, in)
	clear(panel)
	for i := range m.Size() {
		columns, values := m.row(int32(i), &room)
		for k, a := range columns {
			dense.Axpy(values[k], dense.Lane(out, m.core.position(a))[:], dense.Lane(panel, i)[:])
		}
	}
}

// byPanels fills each strip of out with what compute leaves in a panel.
func (m *Matrix) byPanels(t *par.Team, out dense.Mat, compute func(t *par.Team, panel dense.Mat, first, width int)) {
	if m.core.tree != nil {
		m.core.completion(t) // with the whole team, before its members need it
	}
	par.For(t, (out.Cols+dense.Lanes-1)/dense.Lanes, 0, func(_ int, t *par.Team, k int) {
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		panel, first := dense.Temp(t, out.Rows, dense.Lanes), k*dense.Lanes
		width := min(dense.Lanes, out.Cols-first)
		compute(t, panel, first, width)
		out.Sub(0, first, out.Rows, width).Copy(panel.Sub(0, 0, out.Rows, width))
	})
}

// Mul sets out = X·v.
func (m *Matrix) Mul(t *par.Team, out, v dense.Mat) {
	m.byPanels(t, out, func(t *par.Team, panel dense.Mat, first, width int) {
		panel.Zero()
		panel.Sub(0, 0, v.Rows, width).Copy(v.Sub(0, first, v.Rows, width))
		m.apply(t, panel.Data)
	})
}

// Dense writes the whole of X to the n×n array out.
func (m *Matrix) Dense(t *par.Team, out []float64) {
	if m.basis == nil && m.core.tree == nil {
		copy(out, m.core.values)
		return
	}
	full := dense.View(out, m.Size(), m.Size())
	m.byPanels(t, full, func(t *par.Team, panel dense.Mat, first, _ int) { m.columns(t, panel.Data, first) })
	if m.basis == nil {
		m.Sparse(t, func(i, j int32, value float64) { full.Row(int(i))[j] = value })
	}
	dense.Mirror(t, full)
}

// Rank is the number of columns of Factor: the size of the largest clique, and at least one.
func (m *Matrix) Rank() int {
	if m.core.tree == nil {
		return max(m.core.size, 1)
	}
	return max(m.core.tree.LargestClique(), 1)
}

// Factor writes an n×Rank matrix V such that VV' agrees with the held entries.
func (m *Matrix) Factor(t *par.Team, out []float64) {
	v, inner := dense.View(out, m.Size(), m.Rank()), dense.View(make([]float64, m.core.size*m.Rank()), m.core.size, m.Rank())
	factor, _ := m.core.completion(t)
	factor.LowRank(t, inner)
	v.Zero()
	var room [1]int32
	for i := range v.Rows {
		columns, values := m.row(int32(i), &room)
		for k, a := range columns {
			dense.Axpy(values[k], inner.Row(m.core.position(a)), v.Row(i))
		}
	}
}
