package facial

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
	"gosdp/gosdp/internal/rewrite"
)

// placeholder is the value of an entry of C that only keeps its position in the sparsity pattern.
// It is too small to affect any sum with real data, and its square does not underflow.
const placeholder = 0x1p-200

// blockRestriction rewrites the data of a PSD block for X = V R V'.
type blockRestriction struct {
	*face
	team     *par.Team
	basis    *faceBasis
	product  congruence
	sums     vectorSums
	keepSpan bool
}

// restrict returns the block of R, without the rows that expose the face, and the basis V. V spans the
// orthogonal complement of the vectors, and with keepSpan also the vectors themselves. The basis is nil if it
// or the data would grow too large.
func (r *blockRestriction) restrict(b *model.Block, vectors []sparseVector) (model.Block, *psd.Basis) {
	held := *b
	held.RankOnes = slices.DeleteFunc(slices.Clone(b.RankOnes), func(term model.RankOne) bool {
		return r.exposes(term.Constraint) || len(term.Index) >= model.LongTerm
	})
	pattern := held.Graph(true)
	leaves := sparse.Natural(b.Size)
	rotated := slices.ContainsFunc(vectors, func(v sparseVector) bool { return len(v.index) > 1 })
	if rotated {
		leaves = waveletLeaves(r.team, pattern)
	}
	limit := max(basisRowLimit*b.Size, smallBasis)
	if r.basis = hubBasis(leaves, vectors, limit); r.basis == nil {
		r.basis = nullBasis(r.team, leaves, vectors, limit)
	}
	if r.basis == nil {
		return model.Block{}, nil
	}
	if r.keepSpan && !r.basis.appendSpan(vectors) {
		return model.Block{}, nil
	}
	out := rewrite.Emptied(b, r.basis.columns)
	// Without a rotation V only drops indices, and a stacked constraint drops both rows of a complex index.
	out.Hermitian = b.Hermitian && !rotated
	r.product.load(b.Size, b.C)
	if rotated {
		// An entry of X = V R V' is cheap to read only if R is held at every position that contributes to it.
		// So the new C covers the image of the whole pattern of X, with placeholders where it is zero.
		r.product.cover(pattern)
		out.C = make([]model.Entry, 0, 2*r.basis.numbers())
	}
	if !r.appendProduct(&out.C, model.Objective, placeholder) || !r.appendConstraints(&out, b) {
		return model.Block{}, nil
	}
	return out, r.basis.export(pattern)
}

// nullVectors lists the vectors v for which the face has Xv = 0.
func (f *face) nullVectors(b *model.Block) (vectors []sparseVector) {
	unit := []float64{1}
	for _, e := range b.A {
		if f.exposes(e.Constraint) {
			vectors = append(vectors, sparseVector{[]int32{e.Row}, unit})
		}
	}
	for _, term := range b.RankOnes {
		if f.exposes(term.Constraint) {
			vectors = append(vectors, sparseVector{term.Index, term.Value})
		}
	}
	// Short vectors go first, since the wavelets of a long one would make them longer.
	slices.SortStableFunc(vectors, func(u, v sparseVector) int { return len(u.index) - len(v.index) })
	return vectors
}

// export converts the basis to the form of package psd, for an X that is held on the given pattern.
func (b *faceBasis) export(pattern order.Graph) *psd.Basis {
	count := b.numbers()
	out := &psd.Basis{
		Start: make([]int, 1, len(b.rows)+1), Index: make([]int32, 0, count), Value: make([]float64, 0, count),
		Held: make([][2]int32, 0, len(pattern.Adjacent)/2),
	}
	for i, row := range b.rows {
		out.Index = append(out.Index, row.index...)
		out.Value = append(out.Value, row.value...)
		out.Start = append(out.Start, len(out.Index))
		for _, j := range pattern.Neighbours(int32(i)) {
			if int(j) > i {
				out.Held = append(out.Held, [2]int32{int32(i), j})
			}
		}
	}
	return out
}

// appendConstraints writes each V'A_pV, and reports whether they fit numbersLeft.
func (r *blockRestriction) appendConstraints(out, b *model.Block) bool {
	for part := range b.Parts() {
		if r.exposes(part.Constraint) {
			continue
		}
		for _, term := range part.RankOnes {
			r.appendTerm(out, term.Constraint, term.Weight, r.sums.project(r.basis, sparseVector{term.Index, term.Value}))
		}
		if len(part.Entries) != 1 || !r.appendAsTerms(out, part.Entries[0]) {
			r.product.load(b.Size, part.Entries)
			first := len(out.A)
			r.appendProduct(&out.A, part.Constraint, 0)
			if largestEntry(out.A[first:]) < vanishing*largestEntry(part.Entries) {
				out.A = out.A[:first]
			}
		}
		if r.numbersLeft < 0 || r.team.Stopped() {
			return false
		}
	}
	return true
}

func largestEntry(entries []model.Entry) (largest float64) {
	for _, e := range entries {
		largest = max(largest, math.Abs(e.Value))
	}
	return largest
}

// appendProduct writes V'AV for the loaded A. An entry that cancels gets the value standIn, and is left out
// if that is zero. It reports whether the entries fit numbersLeft.
func (r *blockRestriction) appendProduct(entries *[]model.Entry, constraint int32, standIn float64) bool {
	return r.product.each(r.basis, func(row, col int32, value float64) bool {
		if value == 0 {
			value = standIn
		}
		if value != 0 {
			*entries = append(*entries, model.Entry{Constraint: constraint, Row: row, Col: col, Value: value})
			r.numbersLeft--
		}
		return r.numbersLeft >= 0 && !r.team.Stopped()
	})
}

// appendAsTerms writes V'AV as rank-one terms, for an A with one entry, and reports whether it did. It does
// so only if the terms are shorter than the entries. Let u and v be the rows of V at the entry's two indices.
// Then V'AV is a multiple of uu' on the diagonal, and off it of uv' + vu' = ((u+v)(u+v)' - (u-v)(u-v)')/2.
func (r *blockRestriction) appendAsTerms(b *model.Block, e model.Entry) bool {
	u, v := r.basis.rows[e.Row], r.basis.rows[e.Col]
	switch {
	case e.Row == e.Col && len(u.index) > 1:
		r.appendTerm(b, e.Constraint, e.Value, u)
	case len(u.index)*len(v.index) > 2*(len(u.index)+len(v.index)):
		for _, sign := range []float64{1, -1} {
			pair := sparseVector{[]int32{e.Row, e.Col}, []float64{1, sign}}
			r.appendTerm(b, e.Constraint, sign*e.Value/2, r.sums.project(r.basis, pair))
		}
	default:
		return false
	}
	return true
}

func (r *blockRestriction) appendTerm(b *model.Block, constraint int32, weight float64, v sparseVector) {
	if len(v.index) > 0 {
		b.RankOnes = append(b.RankOnes, model.RankOne{Constraint: constraint, Weight: weight, Index: v.index, Value: v.value})
		r.numbersLeft -= len(v.index)
	}
}
