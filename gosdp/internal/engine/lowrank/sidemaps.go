package lowrank

import (
	"slices"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// sideMaps holds the matrices A_p of the side constraints, arranged for A(X) and for Σ z_p A_p.
// Constraints are numbered as in Form.Side, and rows as in the layout.
type sideMaps struct {
	// pairs lists the distinct (i, j), with i ≤ j, at which there are entries.
	pairs [][2]int32
	// byConstraint takes the entries of UV' + VU' at the pairs to A((UV' + VU')/2).
	byConstraint *tall.Sparse
	// pattern has the pairs in both triangles, and byPlace takes z to the values of Σ z_p A_p there.
	pattern, byPlace *tall.Sparse
	// vectors has the a of each rank-one term as a row, and vectorsT is its transpose.
	vectors, vectorsT *tall.Sparse

	// isSampling says that each constraint observes one entry of its own. The two maps then have one number in each row.
	isSampling bool

	samples []float64 // workspace, with a number for each pair
}

func newSideMaps(p *problem) *sideMaps {
	m := new(sideMaps)
	m.arrangeEntries(p)
	var terms []model.RankOne
	for _, part := range p.form.Side {
		terms = append(terms, part.RankOnes...)
	}
	m.vectors = tall.NewSparse(len(terms), p.n, func(add func(term, i int32, value float64)) {
		for k, term := range terms {
			for l, i := range term.Index {
				add(int32(k), p.position[i], term.Value[l])
			}
		}
	})
	m.vectorsT = m.vectors.Transposed()
	return m
}

// arrangeEntries sets pairs, byConstraint, pattern and byPlace.
func (m *sideMaps) arrangeEntries(p *problem) {
	var rows, cols []int32
	for _, part := range p.form.Side {
		for _, e := range part.Entries {
			i, j := p.position[e.Row], p.position[e.Col]
			rows, cols = append(rows, min(i, j)), append(cols, max(i, j))
		}
	}
	m.byConstraint = &tall.Sparse{Start: []int{0}, Index: m.numberPairs(p.n, rows, cols), Value: make([]float64, 0, len(rows))}
	for _, part := range p.form.Side {
		for _, e := range part.Entries {
			m.byConstraint.Value = append(m.byConstraint.Value, e.Value)
		}
		m.byConstraint.Start = append(m.byConstraint.Start, len(m.byConstraint.Value))
	}
	isOther := func(part model.Part) bool { return len(part.Entries) != 1 }
	m.isSampling = len(m.pairs) == len(rows) && !slices.ContainsFunc(p.form.Side, isOther)
	m.byConstraint.Cols, m.samples = len(m.pairs), make([]float64, len(m.pairs))
	m.pattern = tall.NewSparse(p.n, p.n, func(add func(i, j int32, value float64)) {
		for k, pair := range m.pairs {
			add(pair[0], pair[1], float64(k))
			if pair[0] != pair[1] {
				add(pair[1], pair[0], float64(k))
			}
		}
	})
	byPair := m.byConstraint.Transposed()
	m.byPlace = tall.NewSparse(len(m.pattern.Value), byPair.Cols, func(add func(place, constraint int32, value float64)) {
		for place, pair := range m.pattern.Value {
			constraints, values := byPair.Row(int(pair))
			for k, constraint := range constraints {
				add(int32(place), constraint, values[k])
			}
		}
	})
	for k := range rows {
		if rows[k] == cols[k] { // an entry off the diagonal stands for two
			m.byConstraint.Value[k] /= 2
		}
	}
}

// numberPairs sets pairs to the distinct (rows[k], cols[k]), by rows, and returns the number of each k's pair.
func (m *sideMaps) numberPairs(n int, rows, cols []int32) []int32 {
	numbers := make([]int32, len(rows))
	latest := slices.Repeat([]int32{-1}, n) // the last pair in each column
	_, byRows := sparse.Bucket(n, rows)
	for _, k := range byRows {
		pair := [2]int32{rows[k], cols[k]}
		if known := latest[pair[1]]; known < 0 || m.pairs[known] != pair {
			latest[pair[1]], m.pairs = int32(len(m.pairs)), append(m.pairs, pair)
		}
		numbers[k] = latest[pair[1]]
	}
	return numbers
}

// eachEntry visits the entries (i, j) of all constraints in row i.
func (m *sideMaps) eachEntry(i int32, visit func(j, constraint int32, value float64)) {
	for place := m.pattern.Start[i]; place < m.pattern.Start[i+1]; place++ {
		for k := m.byPlace.Start[place]; k < m.byPlace.Start[place+1]; k++ {
			visit(m.pattern.Index[place], m.byPlace.Index[k], m.byPlace.Value[k])
		}
	}
}

// sample sets out_p = A_p•(UV' + VU')/2, without the rank-one terms.
func (m *sideMaps) sample(t *par.Team, out, u, v []float64, width int) {
	const pairsPerTask = 4096
	type args struct {
		*sideMaps
		u, v  []float64
		width int
	}
	par.For(t, (len(m.pairs)+pairsPerTask-1)/pairsPerTask, args{m, u, v, width}, func(a args, _ *par.Team, task int) {
		first, end := task*pairsPerTask, min((task+1)*pairsPerTask, len(a.pairs))
		tall.Sample(a.samples[first:end], a.pairs[first:end], a.u, a.v, a.width)
	})
	m.multiplyMap(t, out, 1, m.byConstraint, m.samples)
}

// multiplyMap sets out = alpha·A·x, where A is byConstraint or byPlace.
func (m *sideMaps) multiplyMap(t *par.Team, out []float64, alpha float64, a *tall.Sparse, x []float64) {
	if !m.isSampling {
		clear(out)
		a.AddMulVector(t, out, nil, alpha, x)
		return
	}
	index, value := a.Index[:len(out)], a.Value[:len(out)]
	for k := range out {
		out[k] = alpha * value[k] * x[index[k]]
	}
}
