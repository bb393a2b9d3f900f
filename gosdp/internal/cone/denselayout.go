package cone

import (
	"slices"

	"gosdp/gosdp/internal/chordal"
	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/sparse"
)

// denseLayout moves matrices between the support and full storage, by the
// cheaper of a sparse and a dense formula.
type denseLayout struct {
	*layout
	triangle        bool
	time, schurTime float64
	// If the support is sparse, the spots that touch each row; spot k is listed
	// as 2k in its Row, and as 2k+1 in its Col.
	rowStart, rowSpots []int32
}

func newDenseLayout(p *Profile, tree *sparse.Tree) *denseLayout {
	n, support := tree.Size(), p.supportBound()
	l := &denseLayout{layout: newLayout(p, tree, denseRates(float64(n), support), LongTerm-1)}
	cost := DenseCost(p)
	l.time, l.schurTime = cost.Time-cost.Schur, cost.Schur
	if isSparse(float64(n), float64(len(l.support.Spots))) {
		rows := make([]int32, 0, 2*len(l.support.Spots))
		for _, spot := range l.support.Spots {
			if rows = append(rows, spot.Row, spot.Col); spot.Row == spot.Col {
				rows[len(rows)-1] = -1
			}
		}
		l.rowStart, l.rowSpots = sparse.Bucket(n, rows)
	}
	return l
}

// newTriangleLayout returns the layout of any block whose Profile is a triangle.
func newTriangleLayout(n int) *denseLayout {
	size, cost := n*(n+1)/2, TriangleCost(float64(n))
	l := &denseLayout{layout: new(layout), triangle: true, time: cost.Time - cost.Schur, schurTime: cost.Schur}
	l.operator = Operator{Size: size, start: make([]int, size+1), at: sparse.Natural(size), value: slices.Repeat([]float64{-2}, size)}
	for k := range l.operator.start {
		l.operator.start[k] = k
	}
	l.support.Start = []int{0, size}
	for i := range int32(n) {
		for j := i; j < int32(n); j++ {
			l.support.Spots = append(l.support.Spots, chordal.Spot{Row: i, Col: j})
		}
	}
	return l
}

// load sets out = D.
func (l *denseLayout) load(t *par.Team, out dense.Mat, d []float64) {
	if len(l.support.Spots) < out.Rows*(out.Rows+1)/2 {
		out.Zero()
	}
	data, n := out.Data, out.Rows
	for k, spot := range l.support.Spots {
		i, j, v := int(spot.Row), int(spot.Col), d[k]
		if i != j {
			v /= 2
		}
		data[i*n+j], data[j*n+i] = v, v
	}
	l.addLong(t, out, d, l.long)
}

// addLong adds Σ d_k v_k r_k' over the long terms, where r_k is a row of right.
func (l *denseLayout) addLong(t *par.Team, out dense.Mat, d []float64, right dense.Mat) {
	if right.Rows == 0 {
		return
	}
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	weighted := dense.Temp(t, right.Rows, right.Cols)
	for k, weight := range d[len(l.support.Spots):] {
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

// sample writes the entries of (M + M')/2 on the support.
func (l *denseLayout) sample(t *par.Team, out []float64, m dense.Mat) {
	data, n := m.Data, m.Rows
	for k, spot := range l.support.Spots {
		i, j := int(spot.Row), int(spot.Col)
		out[k] = (data[i*n+j] + data[j*n+i]) / 2
	}
	if l.long.Rows > 0 {
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		l.sampleLong(out, l.long, l.longTimes(t, m))
	}
}

func (l *denseLayout) sampleLong(out []float64, left, right dense.Mat) {
	for k := range l.long.Rows {
		out[len(l.support.Spots)+k] = dense.Dot(left.Row(k), right.Row(k))
	}
}

// sparseProduct is the arguments of a loop over bands of rows.
type sparseProduct struct {
	*denseLayout
	a, b   dense.Mat
	vector []float64
}

const productBand = 16

// times sets out = D·M.
func (l *denseLayout) times(t *par.Team, out dense.Mat, d []float64, m dense.Mat) {
	arena, n := t.Scratch(), m.Rows
	defer arena.Release(arena.Mark())
	if l.rowStart == nil {
		full := dense.Temp(t, n, n)
		l.load(t, full, d)
		dense.Mul(t, 1, full, m, 0, out)
		return
	}
	par.For(t, (n+productBand-1)/productBand, sparseProduct{l, out, m, d}, func(p sparseProduct, _ *par.Team, band int) {
		for i := band * productBand; i < min((band+1)*productBand, p.a.Rows); i++ {
			row := p.a.Row(i)
			clear(row)
			for _, k := range p.rowSpots[p.rowStart[i]:p.rowStart[i+1]] {
				spot, v := p.support.Spots[k/2], p.vector[k/2]
				if spot.Row != spot.Col {
					v /= 2
				}
				if v != 0 {
					dense.Axpy(v, p.b.Row(int(spot.Row+spot.Col)-i), row)
				}
			}
		}
	})
	l.addLong(t, out, d, l.longTimes(t, m))
}

// sampleProduct samples K·M, for a symmetric K.
func (l *denseLayout) sampleProduct(t *par.Team, out []float64, k, m dense.Mat) {
	arena, n := t.Scratch(), m.Rows
	defer arena.Release(arena.Mark())
	work := dense.Temp(t, n, n)
	if l.rowStart == nil {
		dense.Mul(t, 1, k, m, 0, work)
		l.sample(t, out, work)
		return
	}
	dense.Transpose(t, work, m)
	const chunk = 64
	par.For(t, (len(l.support.Spots)+chunk-1)/chunk, sparseProduct{l, k, work, out}, func(p sparseProduct, _ *par.Team, c int) {
		for k := c * chunk; k < min((c+1)*chunk, len(p.support.Spots)); k++ {
			i, j := int(p.support.Spots[k].Row), int(p.support.Spots[k].Col)
			if p.vector[k] = dense.Dot(p.a.Row(i), p.b.Row(j)); i != j {
				p.vector[k] = (p.vector[k] + dense.Dot(p.a.Row(j), p.b.Row(i))) / 2
			}
		}
	})
	l.sampleLong(out, l.longTimes(t, k), l.longTimes(t, work))
}
