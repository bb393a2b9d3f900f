package cone

import (
	"slices"

	"gosdp/gosdp/internal/algebra/chordal"
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// denseLayout moves matrices between the support and full storage, and multiplies by them.
// It uses a sparse or a dense formula, whichever is cheaper. D stands for the matrix with the coefficients d.
type denseLayout struct {
	*layout
	shape           shape
	time, schurTime float64
	// all indexes the entries of the support, and touched those that a constraint touches. Either is nil if
	// its entries are too many for sparse products. Once the dual is feasible, dS lies on touched even if C is full.
	all, touched *entryIndex
	untouched    []int32 // the rest of the support, if touched is not nil
	terms        longTerms
}

// entryIndex lists some entries of the support. Those in row or column i are byRow[rowStart[i]:rowStart[i+1]].
type entryIndex struct{ entries, rowStart, byRow []int32 }

// newEntryIndex returns nil if products with the entries are cheaper as dense ones.
func (l *denseLayout) newEntryIndex(n int, entries []int32) *entryIndex {
	support := l.support.Entries
	full, byEntries := supportProductTimes(float64(n), float64(len(entries)))
	// Beside a product by entries, each long term is multiplied by a full matrix twice.
	if full+l.terms.time <= byEntries+2*float64(l.long.Rows)*wideTermTime(n) {
		return nil
	}
	const noRow = -1
	ends := make([]int32, 0, 2*len(entries))
	for _, k := range entries {
		row, col := support[k].Row, support[k].Col
		if row == col {
			col = noRow
		}
		ends = append(ends, row, col)
	}
	index := &entryIndex{entries: entries}
	index.rowStart, index.byRow = sparse.Bucket(n, ends)
	for k, end := range index.byRow {
		index.byRow[k] = entries[end/2]
	}
	return index
}

func newDenseLayout(p *Profile, tree *sparse.Tree) *denseLayout {
	n, cost := tree.Size(), unpackedCost(p)
	l := &denseLayout{time: cost.Time - cost.Schur, schurTime: cost.Schur}
	l.layout = newLayout(p, tree, denseProductTimes(p), model.LongTerm-1)
	l.terms = newLongTerms(l.long)
	var touched, untouched []int32
	for k, isTouched := range l.operator.Touched()[:len(l.support.Entries)] {
		if isTouched {
			touched = append(touched, int32(k))
		} else {
			untouched = append(untouched, int32(k))
		}
	}
	l.touched = l.newEntryIndex(n, touched)
	if l.touched != nil {
		l.all = l.newEntryIndex(n, sparse.Natural(len(l.support.Entries)))
		l.untouched = untouched
	}
	return l
}

// newCliqueLayout returns the layout that all cliques of an order and a shape share.
func newCliqueLayout(n int, s shape) *denseLayout {
	size, cost := triangleSize(n), unpackedCliqueCost(float64(n))
	l := &denseLayout{layout: new(layout), shape: s, time: cost.Time - cost.Schur, schurTime: cost.Schur}
	l.operator = *cliqueOperator(n, s, 1)
	l.support.Start = []int{0, size}
	for i := range int32(n) {
		for j := i; j < int32(n); j++ {
			l.support.Entries = append(l.support.Entries, chordal.Entry{Row: i, Col: j})
		}
	}
	return l
}

// loadUpper sets the upper triangle of out to that of D.
func (l *denseLayout) loadUpper(t *par.Team, out dense.Mat, d []float64) {
	data, n := out.Data, out.Rows
	if len(l.support.Entries) < triangleSize(n) {
		out.Zero()
		for k, entry := range l.support.Entries {
			v := d[k]
			if entry.Row != entry.Col {
				v /= 2
			}
			data[int(entry.Row)*n+int(entry.Col)] = v
		}
	} else {
		for i, rest := 0, d; i < n; i, rest = i+1, rest[n-i:] {
			row := data[i*n+i : i*n+n]
			if len(row) >= leastKernelRun {
				dense.Combine(t, row, 0.5, rest, 0, rest)
			} else {
				for j, v := range rest[:len(row)] {
					row[j] = v / 2
				}
			}
			row[0] = rest[0]
		}
	}
	l.terms.addTo(t, out, d[len(l.support.Entries):])
}

// load sets out = D.
func (l *denseLayout) load(t *par.Team, out dense.Mat, d []float64) {
	data, n := out.Data, out.Rows
	// Writing the lower triangle entry by entry misses the cache, so with many entries it is mirrored instead.
	// So it is with long terms, which are added to the upper triangle only.
	if l.long.Rows > 0 || n > cachedOrder && floatsPerCacheLine*len(l.support.Entries) > n*n {
		l.loadUpper(t, out, d)
		dense.Mirror(t, out)
		return
	}
	if len(l.support.Entries) < triangleSize(n) {
		out.Zero()
	}
	for k, entry := range l.support.Entries {
		i, j, v := int(entry.Row), int(entry.Col), d[k]
		if i != j {
			v /= 2
		}
		data[i*n+j], data[j*n+i] = v, v
	}
}

// addLong adds Σ d_k v_k r_k' over the long terms, where r_k is a row of right.
func (l *denseLayout) addLong(t *par.Team, out dense.Mat, d []float64, right dense.Mat) {
	if right.Rows == 0 {
		return
	}
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	weighted := dense.Temp(t, right.Rows, right.Cols)
	for k, weight := range d[len(l.support.Entries):] {
		dense.Combine(t, weighted.Row(k), weight, right.Row(k), 0, right.Row(k))
	}
	dense.MulT(t, 1, l.long, weighted, 1, out)
}

// longTimes returns the rows v'M of the long terms, in scratch.
func (l *denseLayout) longTimes(t *par.Team, m dense.Mat) dense.Mat {
	out := dense.Temp(t, l.long.Rows, m.Cols)
	if out.Rows > 0 {
		dense.Mul(t, 1, l.long, m, 0, out)
	}
	return out
}

// sample writes the entries of a symmetric M on the support.
func (l *denseLayout) sample(t *par.Team, out []float64, m dense.Mat) {
	data, n := m.Data, m.Rows
	if len(l.support.Entries) < triangleSize(n) {
		for k, entry := range l.support.Entries {
			out[k] = data[int(entry.Row)*n+int(entry.Col)]
		}
	} else {
		packTriangle(out, m)
	}
	l.terms.sample(t, out[len(l.support.Entries):], m)
}

// sampleLong sets the coordinate of each long term to the product of its rows in left and right.
func (l *denseLayout) sampleLong(out []float64, left, right dense.Mat) {
	for k := range l.long.Rows {
		out[len(l.support.Entries)+k] = dense.Dot(left.Row(k), right.Row(k))
	}
}

// sparseProduct holds the arguments of a parallel loop over rows or entries.
type sparseProduct struct {
	*entryIndex
	support []chordal.Entry
	a, b    dense.Mat
	vector  []float64
}

// times sets out = D·M.
func (l *denseLayout) times(t *par.Team, out dense.Mat, d []float64, m dense.Mat) {
	arena, n := t.Scratch(), m.Rows
	defer arena.Release(arena.Mark())
	index := l.touched
	if slices.ContainsFunc(l.untouched, func(k int32) bool { return d[k] != 0 }) {
		index = l.all
	}
	if index == nil {
		full := dense.Temp(t, n, n)
		l.load(t, full, d)
		dense.Mul(t, 1, full, m, 0, out)
		return
	}
	tasks := (n + rowsPerTask - 1) / rowsPerTask
	par.For(t, tasks, sparseProduct{index, l.support.Entries, out, m, d}, func(p sparseProduct, _ *par.Team, band int) {
		for i := band * rowsPerTask; i < min((band+1)*rowsPerTask, p.a.Rows); i++ {
			row := p.a.Row(i)
			clear(row)
			for _, k := range p.byRow[p.rowStart[i]:p.rowStart[i+1]] {
				entry, v := p.support[k], p.vector[k]
				if entry.Row != entry.Col {
					v /= 2
				}
				if v != 0 {
					otherEnd := int(entry.Row+entry.Col) - i
					dense.Axpy(v, p.b.Row(otherEnd), row)
				}
			}
		}
	})
	l.addLong(t, out, d, l.longTimes(t, m))
}

// sampleProduct samples sym(K·M), for a symmetric K, at least where a constraint touches it.
func (l *denseLayout) sampleProduct(t *par.Team, out []float64, k, m dense.Mat) {
	arena, n := t.Scratch(), m.Rows
	defer arena.Release(arena.Mark())
	work := dense.Temp(t, n, n)
	if l.touched == nil {
		dense.Mul(t, 1, k, m, 0, work)
		if l.long.Rows > 0 || n > cachedOrder && len(l.support.Entries) == triangleSize(n) {
			dense.Blend(t, work, 0.5, 0.5)
			l.sample(t, out, work)
			return
		}
		for at, entry := range l.support.Entries {
			i, j := int(entry.Row), int(entry.Col)
			out[at] = (work.Data[i*n+j] + work.Data[j*n+i]) / 2
		}
		return
	}
	dense.Transpose(t, work, m)
	clear(out)
	tasks := (len(l.touched.entries) + entriesPerTask - 1) / entriesPerTask
	par.For(t, tasks, sparseProduct{l.touched, l.support.Entries, k, work, out}, func(p sparseProduct, _ *par.Team, c int) {
		for _, k := range p.entries[c*entriesPerTask : min((c+1)*entriesPerTask, len(p.entries))] {
			i, j := int(p.support[k].Row), int(p.support[k].Col)
			p.vector[k] = dense.Dot(p.a.Row(i), p.b.Row(j))
			if i != j {
				p.vector[k] = (p.vector[k] + dense.Dot(p.a.Row(j), p.b.Row(i))) / 2
			}
		}
	})
	l.sampleLong(out, l.longTimes(t, k), l.longTimes(t, work))
}
