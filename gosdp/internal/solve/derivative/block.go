package derivative

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// kind says how the X of a block is made of its factor V.
type kind int

const (
	semidefinite kind = iota // X = VV'
	logDet                   // X = VV' for a square V, with the cost -w·log det X
	nonnegative              // x_i = v_i², so that the data act as diagonal matrices
	secondOrder              // x = v∘v = (v'v, 2·v_0·v_1, 2·v_0·v_2, …), so that the data act as arrow matrices
	linear                   // x = v, for a free or a quadratic block
)

// kindOf reports false for a cone that the package does not cover.
func kindOf(b *model.Block) (k kind, covered bool) {
	switch b.Cone {
	case model.PSD:
		if b.LogDet > 0 {
			return logDet, true
		}
		return semidefinite, true
	case model.Nonnegative:
		return nonnegative, true
	case model.SecondOrder:
		return secondOrder, true
	case model.Free, model.Quadratic:
		return linear, true
	}
	return 0, false
}

func (k kind) isMatrix() bool { return k == semidefinite || k == logDet }

// block is what stays the same about a block while the point moves.
type block struct {
	kind kind
	data *matrices
	// axis holds the exponent of two of each index: X in the caller's units is D·X·D, with D = diag(2^axis).
	axis []int
	// squares holds the weight q of the cost q·x²/2 of each entry of a linear block.
	squares []float64
	// isComplex says that the caller sees only the Hermitian matrix that X stands for.
	isComplex bool

	role role
	// slack tests a large S for definiteness. It is nil if the role is whole, or S is diagonal.
	slack *slack.Matrix
}

// matrices holds the C and the A_p of a block as symmetric matrices that act on V, so that A_p•X = tr(V'A_pV).
// Row k of the pattern stands for row index[k] of one A_p. Only the rows that have entries are listed.
type matrices struct {
	model.Block
	constraints []int32 // those that touch the block, ascending
	start       []int   // the rows of constraints[c] are those from start[c] up to start[c+1]
	index       []int32 // ascending for each constraint
	// isDiagonal says that the i-th constraint touches index i alone, for every index.
	isDiagonal bool
}

func newMatrices(b *model.Block) *matrices {
	m := &matrices{Block: *b, start: []int{0}}
	if b.Cone == model.SecondOrder {
		m.Cone, m.C, m.A = model.PSD, arrows(b.C, b.Size), arrows(b.A, b.Size)
	}
	seenIn := make([]int32, b.Size) // the last constraint that touched each index, plus one
	for part := range m.Parts() {
		note := func(i int32) {
			if seenIn[i] <= part.Constraint {
				seenIn[i], m.index = part.Constraint+1, append(m.index, i)
			}
		}
		for _, e := range part.Entries {
			note(e.Row)
			note(e.Col)
		}
		for _, term := range part.RankOnes {
			for _, i := range term.Index {
				note(i)
			}
		}
		slices.Sort(m.index[m.start[len(m.constraints)]:])
		m.constraints, m.start = append(m.constraints, part.Constraint), append(m.start, len(m.index))
	}
	m.isDiagonal = len(m.constraints) == b.Size && len(m.index) == b.Size
	for i, index := range m.index {
		m.isDiagonal = m.isDiagonal && int(index) == i
	}
	return m
}

// arrows turns each vector a of a second-order block into the matrix [[a_0, ā'], [ā, a_0·I]].
func arrows(vectors []model.Entry, size int) (entries []model.Entry) {
	for _, e := range vectors {
		if e.Row > 0 {
			e.Row = 0
			entries = append(entries, e)
			continue
		}
		for i := range int32(size) {
			entries = append(entries, model.Entry{Constraint: e.Constraint, Row: i, Col: i, Value: e.Value})
		}
	}
	return model.Canonical(entries)
}

// eachEntry visits the terms of the upper triangle of C - Σ y_p A_p. One position may get several. Rank-one terms
// with at least long indices are left out and returned, with the weights that they have in that sum.
func (m *matrices) eachEntry(y []float64, long int, visit func(e model.Entry)) (terms []model.RankOne) {
	for _, e := range m.C {
		visit(e)
	}
	for _, e := range m.A {
		e.Value *= -y[e.Constraint]
		visit(e)
	}
	for _, term := range m.RankOnes {
		if term.Weight *= -y[term.Constraint]; len(term.Index) >= long {
			terms = append(terms, term)
			continue
		}
		for e := range term.Entries() {
			visit(e)
		}
	}
	return terms
}

// products holds C·V and the nonzero rows of each A_p·V, for one V. With the V of a point, the rows are the
// block's columns of the Jacobian J.
type products struct {
	*matrices
	cost, rows dense.Mat
}

func (m *matrices) times(v dense.Mat) products {
	p := products{m, zeros(v.Rows, v.Cols), zeros(len(m.index), v.Cols)}
	for _, e := range m.C {
		addEntry(p.cost.Row(int(e.Row)), p.cost.Row(int(e.Col)), e, v)
	}
	rowOf, c := make([]int, m.Size), 0
	target := func(i int32) []float64 { return p.rows.Row(rowOf[i]) }
	for part := range m.Parts() {
		for k := m.start[c]; k < m.start[c+1]; k++ {
			rowOf[m.index[k]] = k
		}
		for _, e := range part.Entries {
			addEntry(target(e.Row), target(e.Col), e, v)
		}
		for _, term := range part.RankOnes {
			addTerm(target, term, v)
		}
		c++
	}
	return p
}

// addEntry adds the product of a symmetric pair of entries with v, to the rows e.Row and e.Col of a product.
func addEntry(row, col []float64, e model.Entry, v dense.Mat) {
	dense.Axpy(e.Value, v.Row(int(e.Col)), row)
	if e.Row != e.Col {
		dense.Axpy(e.Value, v.Row(int(e.Row)), col)
	}
}

// addTerm adds the product of a rank-one term with v, to the rows that target gives.
func addTerm(target func(i int32) []float64, term model.RankOne, v dense.Mat) {
	along := make([]float64, v.Cols)
	for k, i := range term.Index {
		dense.Axpy(term.Value[k], v.Row(int(i)), along)
	}
	for k, i := range term.Index {
		dense.Axpy(term.Weight*term.Value[k], along, target(i))
	}
}

// inner returns tr(W'A_pV) for the c-th constraint of the block.
func (p *products) inner(c int, w dense.Mat) (sum float64) {
	lo, hi := p.start[c], p.start[c+1]
	if hi-lo == w.Rows {
		return dense.Dot(p.rows.Data[lo*w.Cols:hi*w.Cols], w.Data)
	}
	for k := lo; k < hi; k++ {
		sum += dense.Dot(p.rows.Row(k), w.Row(int(p.index[k])))
	}
	return sum
}

// addInner adds alpha·tr(W'A_pV) to each out[p]. That is alpha·JW.
func (p *products) addInner(out []float64, alpha float64, w dense.Mat) {
	if p.isDiagonal && isAligned(w) {
		p.addDiagonalInner(out, alpha, w)
		return
	}
	for c, constraint := range p.constraints {
		out[constraint] += alpha * p.inner(c, w)
	}
}

// addCombination adds alpha·Σ u_p A_pV to out. That is alpha·J'u.
func (p *products) addCombination(out dense.Mat, alpha float64, u []float64) {
	if p.isDiagonal && isAligned(out) {
		p.addDiagonalCombination(out, alpha, u)
		return
	}
	for c, constraint := range p.constraints {
		for k := p.start[c]; k < p.start[c+1]; k++ {
			dense.Axpy(alpha*u[constraint], p.rows.Row(k), out.Row(int(p.index[k])))
		}
	}
}

// addSlack adds alpha·(C - Σ y_p A_p)·V to out.
func (p *products) addSlack(out dense.Mat, alpha float64, y []float64) {
	dense.Axpy(alpha, p.cost.Data, out.Data)
	p.addCombination(out, -alpha, y)
}

func zeros(rows, cols int) dense.Mat { return dense.View(make([]float64, rows*cols), rows, cols) }

func clone(m dense.Mat) dense.Mat { return dense.View(slices.Clone(m.Data), m.Rows, m.Cols) }

func transposed(m dense.Mat) dense.Mat {
	out := zeros(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, value := range m.Row(i) {
			out.Data[j*m.Rows+i] = value
		}
	}
	return out
}
