package extended

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// cone is what differs between the kinds of block. Each holds its block, and works on the iterate there.
type cone interface {
	// degree is the number of ones in the identity, which are the first entries of the diagonal or of the vector.
	degree() int
	// centre sets X and S from the X - βS that it finds in X. It reports whether it could.
	centre(t *par.Team, split splitter) bool
	// factor reports whether X and S are inside the cone, and sets the inverse of S.
	factor(t *par.Team) bool
	// addTriple adds sign·{a, b, S⁻¹} to out.
	addTriple(t *par.Team, out *wide.Matrix, sign float64, a, b *wide.Matrix)
	// setColumns gives the column of h for each part the samples of {X, A_p, S⁻¹}. h is zero before.
	setColumns(t *par.Team, h *wide.Matrix, parts []part)
	// overshoot is Iterate.Overshoots for X or for S. It may be negative.
	overshoot(t *par.Team, dual bool, margin float64) float64
}

// block is one block with its iterate. A vector is a matrix of one row.
type block struct {
	*model.Block
	cone cone // nil for free variables, whose S stays zero
	data

	x, s, dx, ds wide.Matrix
	residual     wide.Matrix // R
	inverse      wide.Matrix // S⁻¹
	second       wide.Matrix // {dX₀, dS₀, S⁻¹}

	// What the work on this block has found, for Iterate to collect from the threads.
	isInside   bool
	predicted  float64
	overshoots [2]float64
}

func newBlock(given *model.Block, y *wide.Matrix) *block {
	b := &block{Block: given, data: newData(given, y)}
	for _, m := range []*wide.Matrix{&b.x, &b.s, &b.dx, &b.ds, &b.residual, &b.inverse, &b.second} {
		*m = wide.NewMatrix(y.Precision, b.cost.Rows, b.cost.Cols)
	}
	switch given.Cone {
	case model.PSD:
		b.cone = newSemidefinite(b)
	case model.Nonnegative:
		b.cone = nonnegative{b}
	case model.SecondOrder:
		b.cone = secondOrder{b}
	case model.Free:
	default:
		panic(given.Cone.UnknownTo("the method in higher precision"))
	}
	return b
}

// side returns X and dX, or S and dS.
func (b *block) side(dual bool) (point, direction *wide.Matrix) {
	if dual {
		return &b.s, &b.ds
	}
	return &b.x, &b.dx
}

// data holds C and the A_p of a block as terms of sums.
//
// The k-th rank-one term w·vv' of a matrix of order n counts as an entry w at (n+k, n+k). That is
// its entry in the lifted block, where a matrix M becomes [I; V]·M·[I; V]', and V has the v as its rows.
type data struct {
	cost    wide.Matrix
	vectors wide.Matrix // V
	// support lists the positions that some A_p touches. The samples of a matrix M are M[i, j] + M[j, i] at each,
	// or M[i, i], in one column of a matrix that is batch wide.
	support []position
	parts   []part
}

// position is an entry of the upper triangle, or of a vector, which has only row zero.
type position struct {
	row, col int
	ofY      []wide.Term // Σ y_p A_p there
}

// part is the data of one constraint in a block.
type part struct {
	model.Part
	ofSamples []wide.Term // A_p•M
}

func newData(b *model.Block, y *wide.Matrix) (d data) {
	n, isMatrix := b.Size, b.Cone == model.PSD
	d.cost = wide.NewMatrix(y.Precision, 1, n)
	if isMatrix {
		d.cost, d.vectors = wide.NewMatrix(y.Precision, n, n), wide.NewMatrix(y.Precision, len(b.RankOnes), n)
	}
	place := func(e model.Entry) [2]int {
		if isMatrix {
			return [2]int{int(e.Row), int(e.Col)}
		}
		return [2]int{0, int(e.Col)}
	}
	for _, e := range b.C {
		d.cost.Set(place(e)[0], int(e.Col), wide.Of(e.Value))
	}
	d.cost.Mirror()

	lifted := model.Block{A: b.A}
	if len(b.RankOnes) > 0 {
		lifted.A = slices.Clone(b.A)
		for k, term := range b.RankOnes {
			lifted.A = append(lifted.A, model.Entry{Constraint: term.Constraint, Row: int32(n + k), Col: int32(n + k), Value: term.Weight})
			for l, i := range term.Index {
				d.vectors.Set(k, int(i), wide.Of(term.Value[l]))
			}
		}
		slices.SortFunc(lifted.A, model.CompareEntries)
	}
	// A vector is sampled in full, and a matrix row by row.
	number := map[[2]int]int{}
	for i := 0; i < n && !isMatrix; i++ {
		number[[2]int{0, i}] = 0
	}
	for _, e := range lifted.A {
		number[place(e)] = 0
	}
	for at := range number {
		d.support = append(d.support, position{row: at[0], col: at[1]})
	}
	slices.SortFunc(d.support, func(a, b position) int { return cmp.Or(a.row-b.row, a.col-b.col) })
	for k, at := range d.support {
		number[[2]int{at.row, at.col}] = k
	}
	samples := wide.NewMatrix(y.Precision, 0, batch)
	for given := range lifted.Parts() {
		terms := make([]wide.Term, len(given.Entries))
		for l, e := range given.Entries {
			k := number[place(e)]
			terms[l] = wide.Term{At: samples.Offset(k, 0), Weight: wide.Of(e.Value)}
			d.support[k].ofY = append(d.support[k].ofY, wide.Term{At: y.Offset(0, int(e.Constraint)), Weight: wide.Of(e.Value)})
		}
		d.parts = append(d.parts, part{given, terms})
	}
	return d
}

// subtractProduct subtracts A(m) from the vector out, for a symmetric m.
func (d *data) subtractProduct(t *par.Team, out, m *wide.Matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	samples, images := wide.Temp(t, m.Precision, len(d.support), batch), wide.Temp(t, m.Precision, d.vectors.Rows, m.Cols)
	if images.Rows > 0 {
		images.AddProduct(t, 1, &d.vectors, m)
	}
	for k, at := range d.support {
		switch term := at.row - m.Cols; {
		case term >= 0:
			v, image := d.vectors.Slice(term, term+1), images.Slice(term, term+1)
			samples.Set(k, 0, wide.Dot(&v, &image))
		case m.Rows > 1 && at.row != at.col:
			samples.Set(k, 0, m.At(at.row, at.col).Scaled(2))
		default:
			samples.Set(k, 0, m.At(at.row, at.col))
		}
	}
	for _, p := range d.parts {
		out.AddAt(0, int(p.Constraint), wide.Of(-1), samples.Gather(p.ofSamples))
	}
}

// setAdjoint sets out = Σ y_p A_p.
func (d *data) setAdjoint(t *par.Team, out, y *wide.Matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	weighted := wide.Temp(t, y.Precision, d.vectors.Rows, out.Cols)
	out.Zero()
	for _, at := range d.support {
		sum := y.Gather(at.ofY)
		if term := at.row - out.Cols; term >= 0 {
			weighted.SetRows(term, 0, out.Cols, []wide.Term{{At: d.vectors.Offset(term, 0), Weight: sum}}, &d.vectors)
			continue
		}
		out.Set(at.row, at.col, sum)
		if out.Rows > 1 {
			out.Set(at.col, at.row, sum)
		}
	}
	if weighted.Rows > 0 {
		columns := wide.Temp(t, y.Precision, out.Cols, weighted.Rows)
		columns.SetTranspose(&d.vectors)
		out.AddSymmetricProduct(t, 1, &columns, &weighted)
	}
}

// setSlack sets out = C - Σ y_p A_p.
func (d *data) setSlack(t *par.Team, out, y *wide.Matrix) {
	d.setAdjoint(t, out, y)
	out.SetScaled(wide.Of(-1), out)
	out.AddScaled(wide.Of(1), &d.cost)
}
