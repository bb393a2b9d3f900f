package derivative

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/eigen"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// curvature is a block's part of H: a symmetric matrix that multiplies W from the left. It is the block's S. A
// log det term makes it 2S, and for a linear block it is 2·diag(q).
//
// A block whose role is whole holds it in full. Any other holds the sum of the three further parts.
type curvature struct {
	full     dense.Mat
	diagonal []float64
	sparse   *tall.Sparse // the entries off the diagonal, or nil
	terms    []model.RankOne
}

func (b *block) curvature(y []float64) curvature {
	n := b.data.Size
	if b.role == whole {
		s := zeros(n, n)
		b.data.eachEntry(y, math.MaxInt, func(e model.Entry) { s.Data[int(e.Row)*n+int(e.Col)] += e.Value })
		dense.Mirror(par.Serial(), s)
		if b.kind == logDet {
			dense.Scale(2, s.Data)
		}
		return curvature{full: s}
	}
	h := curvature{diagonal: make([]float64, n)}
	if b.kind == linear {
		dense.Axpy(2, b.squares, h.diagonal)
		return h
	}
	var off []model.Entry
	h.terms = b.data.eachEntry(y, model.LongTerm, func(e model.Entry) {
		if e.Row == e.Col {
			h.diagonal[e.Row] += e.Value
		} else {
			off = append(off, e)
		}
	})
	if len(off) > 0 {
		h.sparse = tall.NewSparse(n, n, func(add func(i, j int32, value float64)) {
			for _, e := range off {
				add(e.Row, e.Col, e.Value)
				add(e.Col, e.Row, e.Value)
			}
		})
	}
	return h
}

// mul sets out = (H + shift·I)·w.
func (h *curvature) mul(t *par.Team, out, w dense.Mat, shift float64) {
	if h.diagonal == nil {
		dense.Mul(t, 1, h.full, w, 0, out)
		dense.Axpy(shift, w.Data, out.Data)
		return
	}
	if h.sparse == nil || w.Cols == 1 || isAligned(w) {
		h.mulEntries(t, out, w, shift)
	} else {
		wide := aligned(w)
		product := zeros(wide.Rows, wide.Cols)
		h.mulEntries(t, product, wide, shift)
		out.Copy(product.Sub(0, 0, w.Rows, w.Cols))
	}
	for _, term := range h.terms {
		addTerm(func(i int32) []float64 { return out.Row(int(i)) }, term, w)
	}
}

// mulEntries is mul without the terms. If there are entries off the diagonal, w is aligned or has one column.
func (h *curvature) mulEntries(t *par.Team, out, w dense.Mat, shift float64) {
	byRows(t, w.Rows, func(first, end int) {
		scaleRows(rowsOf(out, first, end), h.diagonal[first:end], shift, rowsOf(w, first, end), w.Cols)
		if h.sparse != nil && w.Cols > 1 {
			h.sparse.AddMul(rowsOf(out, first, end), first, w.Data, w.Cols)
		}
	})
	if h.sparse != nil && w.Cols == 1 {
		h.sparse.AddMulVector(t, out.Data, nil, 1, w.Data)
	}
}

// spectrum is the eigenvalues of a symmetric matrix in ascending order, with a row of vectors for each.
type spectrum struct {
	values  []float64
	vectors dense.Mat
}

// spectrumOf returns NaN for the eigenvalues if the matrix is not finite, or the team was stopped.
func spectrumOf(t *par.Team, m dense.Mat) spectrum {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	s, work := spectrum{make([]float64, m.Rows), zeros(m.Rows, m.Rows)}, eigen.Temp(t, m.Rows)
	work.Copy(m)
	if pairs, ok := eigen.Decompose(t, work, eigen.All); ok {
		copy(s.values, pairs.Values)
		s.vectors.Copy(pairs.Vectors)
	} else {
		dense.Scale(math.NaN(), s.values)
	}
	return s
}

// mapped returns the matrix with the same eigenvectors, and with f of each eigenvalue.
func (s spectrum) mapped(t *par.Team, f func(value float64) float64) dense.Mat {
	weighted, out := clone(s.vectors), zeros(len(s.values), len(s.values))
	for k, value := range s.values {
		dense.Scale(f(value), weighted.Row(k))
	}
	dense.MulT(t, 1, s.vectors, weighted, 0, out)
	return out
}
