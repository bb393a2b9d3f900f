package extended

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
)

// semidefinite is the cone of a PSD block. A Hermitian block is the real one that stands for it.
type semidefinite struct {
	*block
	factorX, factorS wide.Factor
	// liftedX and liftedInverse are X and S⁻¹ themselves where there is no rank-one term.
	liftedX, liftedInverse wide.Matrix
	// rows holds the support by rows of the whole lifted matrix, and partRows does so for each constraint's A_p.
	rows     [][]sample
	partRows map[int32][]sparseRow
}

// sample is a column of one row, and the row of the samples that its entry goes to.
// The entries below the diagonal go to a second copy of the samples, after the first.
type sample struct{ col, to int }

// sparseRow is a row of some A_p, as a sum of rows of a lifted matrix.
type sparseRow struct {
	index int
	terms []wide.Term
}

func newSemidefinite(b *block) *semidefinite {
	p, n := b.x.Precision, b.Size
	lifted := n + b.vectors.Rows
	c := &semidefinite{block: b, factorX: wide.NewFactor(p, n), factorS: wide.NewFactor(p, n), liftedX: b.x, liftedInverse: b.inverse}
	if lifted > n {
		c.liftedX, c.liftedInverse = wide.NewMatrix(p, lifted, lifted), wide.NewMatrix(p, lifted, lifted)
	}
	c.rows, c.partRows = make([][]sample, lifted), make(map[int32][]sparseRow, len(b.parts))
	for k, at := range b.support { // in their order, each row gets its columns in ascending order
		c.rows[at.row] = append(c.rows[at.row], sample{at.col, k})
		if at.row != at.col {
			c.rows[at.col] = append(c.rows[at.col], sample{at.row, len(b.support) + k})
		}
	}
	terms := make([][]wide.Term, lifted)
	for _, p := range b.parts {
		var rows []sparseRow
		add := func(i, j int32, value float64) {
			if terms[i] == nil {
				rows = append(rows, sparseRow{index: int(i)})
			}
			terms[i] = append(terms[i], wide.Term{At: c.liftedX.Offset(int(j), 0), Weight: wide.Of(value)})
		}
		for _, e := range p.Entries {
			add(e.Row, e.Col, e.Value)
			if e.Row != e.Col {
				add(e.Col, e.Row, e.Value)
			}
		}
		for k, row := range rows {
			rows[k].terms, terms[row.index] = slices.Clone(terms[row.index]), nil
		}
		c.partRows[p.Constraint] = rows
	}
	return c
}

func (c *semidefinite) degree() int { return c.Size }

func (c *semidefinite) factor(t *par.Team) bool {
	c.factorX.Copy(&c.x)
	c.factorS.Copy(&c.s)
	if !c.factorX.Decompose(t, nil) || !c.factorS.Decompose(t, nil) {
		return false
	}
	c.factorS.Invert(t, &c.inverse)
	if c.vectors.Rows > 0 {
		c.lift(t, &c.liftedX, &c.x)
		c.lift(t, &c.liftedInverse, &c.inverse)
	} else {
		c.liftedX = c.x // which has other storage after each move
	}
	return true
}

// lift sets out = [I; V]·m·[I; V]'.
func (c *semidefinite) lift(t *par.Team, out, m *wide.Matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	n, lifted := c.Size, out.Rows
	stacked, transposed := wide.Temp(t, m.Precision, lifted, n), wide.Temp(t, m.Precision, n, lifted)
	top, bottom := stacked.Slice(0, n), stacked.Slice(n, lifted)
	top.Copy(m)
	bottom.AddProduct(t, 1, &c.vectors, m)
	transposed.SetTranspose(&stacked)
	out.Zero()
	top, bottom = out.Slice(0, n), out.Slice(n, lifted)
	top.Copy(&transposed)
	bottom.AddProduct(t, 1, &c.vectors, &transposed)
}

// addTriple multiplies by b first, which is often sparse, and forms S⁻¹·b·a.
func (c *semidefinite) addTriple(t *par.Team, out *wide.Matrix, sign float64, a, b *wide.Matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	first, both := wide.Temp(t, a.Precision, c.Size, c.Size), wide.Temp(t, a.Precision, c.Size, c.Size)
	first.AddProduct(t, 1, b, a)
	both.AddProduct(t, 1, &c.inverse, &first)
	first.SetTranspose(&both)
	both.AddScaled(wide.Of(1), &first)
	out.AddScaled(wide.Of(sign/2), &both)
	out.Mirror() // the two triangles may have been rounded differently
}

// setColumns forms the rows of A_p·S⁻¹ that are not zero. Of X times that, it forms only the groups with samples.
func (c *semidefinite) setColumns(t *par.Team, h *wide.Matrix, parts []part) {
	defer t.Scratch().Release(t.Scratch().Mark())
	lifted, support := c.liftedX.Rows, len(c.support)
	tallest := slices.MaxFunc(parts, func(a, b part) int { return cmp.Compare(len(c.partRows[a.Constraint]), len(c.partRows[b.Constraint])) })
	terms := make([]wide.Term, len(c.partRows[tallest.Constraint]))
	right, product := wide.Temp(t, h.Precision, len(terms), lifted), wide.Temp(t, h.Precision, 1, lifted)
	triangles := wide.Temp(t, h.Precision, 2*support, batch)
	for _, p := range parts {
		rows := c.partRows[p.Constraint]
		for k, row := range rows {
			right.SetRows(k, 0, lifted, row.terms, &c.liftedInverse)
		}
		for i, samples := range c.rows {
			if len(samples) == 0 || t.Stopped() {
				continue
			}
			for k, row := range rows {
				terms[k] = wide.Term{At: right.Offset(k, 0), Weight: c.liftedX.At(i, row.index)}
			}
			formed := 0 // the columns before this one are done
			for l, at := range samples {
				if at.col >= formed {
					formed = endOfRun(samples[l:])
					product.SetRows(0, at.col, formed, terms[:len(rows)], &right)
				}
				triangles.SetFrom(at.to, int(p.Constraint)%batch, &product, product.Offset(0, at.col))
			}
		}
	}
	upper, lower := triangles.Slice(0, support), triangles.Slice(support, 2*support)
	h.Copy(&upper)
	h.AddScaled(wide.Of(1), &lower)
}

// endOfRun returns the column after the first samples that lie in consecutive groups.
func endOfRun(samples []sample) int {
	last := samples[0].col
	for _, at := range samples {
		if at.col/wide.Lanes > last/wide.Lanes+1 {
			break
		}
		last = at.col
	}
	return last + 1
}

// overshoot bisects its logarithm, by factors in float64 of the whitened matrices.
func (c *semidefinite) overshoot(t *par.Team, dual bool, margin float64) float64 {
	defer t.Scratch().Release(t.Scratch().Mark())
	factor, direction := &c.factorX, &c.dx
	if dual {
		factor, direction = &c.factorS, &c.ds
	}
	white, trial := dense.Temp(t, c.Size, c.Size), dense.Temp(t, c.Size, c.Size)
	factor.Whiten(t, direction, white)
	isEnough := func(overshoot float64) bool {
		trial.Copy(white)
		trial.AddToDiagonal((1 - margin) * (1 + overshoot))
		return dense.Cholesky(t, trial)
	}
	if isEnough(0) {
		return 0
	}
	lo, hi := leastOvershoot, mostOvershoot
	for hi > overshootAccuracy*lo {
		if mid := math.Sqrt(lo * hi); isEnough(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}
