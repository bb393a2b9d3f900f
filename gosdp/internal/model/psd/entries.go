package psd

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Held returns X[i, j] and true if the stored entries determine it, and false if it needs the completion.
func (m *Matrix) Held(i, j int32) (float64, bool) {
	if m.basis == nil {
		return m.core.held(i, j)
	}
	left, leftValues := m.basis.row(min(i, j))
	right, rightValues := m.basis.row(max(i, j))
	sum := 0.0
	for k, a := range left {
		for l, b := range right {
			v, held := m.core.held(a, b)
			if !held {
				return 0, false
			}
			sum += leftValues[k] * v * rightValues[l]
		}
	}
	return sum, true
}

// Full returns the entries of X, which must not be changed, and true if X is stored as a full matrix.
func (m *Matrix) Full() (dense.Mat, bool) {
	if core, isFull := m.core.(*full); isFull && m.basis == nil {
		return core.values, true
	}
	return dense.Mat{}, false
}

// Sparse calls visit on each entry with i ≤ j that the solver held.
func (m *Matrix) Sparse(t *par.Team, visit func(i, j int32, value float64)) {
	if m.basis == nil {
		m.core.eachHeld(visit)
		return
	}
	reader := m.NewReader(t)
	for i := range int32(m.Size()) {
		visit(i, i, reader.At(i, i))
	}
	for _, e := range m.basis.Held {
		visit(e[0], e[1], reader.At(e[0], e[1]))
	}
}

// HeldPairs lists the positions with i < j that Sparse reports. The list must not be changed.
func (m *Matrix) HeldPairs() (pairs [][2]int32) {
	if m.basis != nil {
		return m.basis.Held
	}
	m.core.eachHeld(func(i, j int32, _ float64) {
		if i != j {
			pairs = append(pairs, [2]int32{i, j})
		}
	})
	return pairs
}

// Reader gives any entry of X. An entry that is not held is computed with all others in its band of
// dense.Lanes rows, and the last band is cached. So ask for entries in the order of their rows.
type Reader struct {
	m    *Matrix
	team *par.Team
	// summed says that even a held entry costs a sum of products, because X has a basis or is a factor.
	summed bool
	// bandCost is the time of computing a whole band, in single requests.
	bandCost int
	// batch holds the band with the number computed, with each of its rows as a lane.
	batch    []float64
	computed int32
	// asked counts the successive requests that fell in the band with the number current.
	asked   int
	current int32
	// lastPaid says that the band before the current one repaid its product, as in a dense row it does.
	lastPaid bool
}

// NewReader returns a Reader, for one goroutine.
func (m *Matrix) NewReader(t *par.Team) *Reader {
	_, isFactor := m.core.(*factored)
	// A product takes the time of so many requests for each row, and reads so many floats of the core in the time of one.
	const requestsPerRow, storedPerRequest = 1.5, 256
	cost := int(requestsPerRow*float64(m.Size())) + m.core.stored()/storedPerRequest
	return &Reader{m: m, team: t, computed: -1, summed: isFactor || m.basis != nil, bandCost: cost}
}

// At returns X[i, j].
func (r *Reader) At(i, j int32) float64 {
	band := i / dense.Lanes
	r.asked++
	if band != r.current {
		r.asked, r.current, r.lastPaid = 0, band, r.bandPays()
	}
	if !r.summed || band != r.computed && !r.lastPaid && !r.bandPays() {
		v, held := r.m.Held(i, j)
		if held {
			return v
		}
	}
	if band != r.computed {
		if r.batch == nil {
			r.batch = make([]float64, r.m.Size()*dense.Lanes)
		}
		r.m.columns(r.team, r.batch, int(band)*dense.Lanes)
		r.computed = band
	}
	return dense.BatchRow(r.batch, int(j))[i%dense.Lanes]
}

// bandPays reports whether the single requests in the current band have cost as much as computing the whole
// band would.
func (r *Reader) bandPays() bool {
	return r.asked >= r.bandCost
}

// Entries sets values[k] = X[rows[k], cols[k]], for entries in any order.
func (m *Matrix) Entries(t *par.Team, values []float64, rows, cols []int32) {
	var missing []int
	for k, i := range rows {
		var held bool
		values[k], held = m.Held(i, cols[k])
		if !held {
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
	// X is symmetric, so either index may be the row. Take the one that needs fewer bands.
	if bands(cols) < bands(rows) {
		rows, cols = cols, rows
	}
	slices.SortFunc(missing, func(a, b int) int { return cmp.Compare(rows[a], rows[b]) })
	reader := m.NewReader(t)
	for _, k := range missing {
		values[k] = reader.At(rows[k], cols[k])
	}
}
