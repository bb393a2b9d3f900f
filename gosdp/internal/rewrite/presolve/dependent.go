package presolve

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/entry"
	"gosdp/gosdp/internal/rewrite/position"
	"gosdp/gosdp/internal/rewrite/reduction"
)

// Many equalities in a few variables must be linearly dependent. As a rule, the factorisation of the Schur matrix
// notices dependent rows by their tiny pivots. But it moves dense columns to a border, and a row with entries only in
// those columns has a zero pivot whether it is dependent or not. So presolve looks at such rows itself.

// dropDependentRows keeps a basis of the rows that have entries in dense columns only.
// If a dependent row contradicts the basis, it returns the certificate of infeasibility.
func dropDependentRows(team *par.Team, p *model.Problem) (*rewrite.Step, *model.Solution) {
	rows, system := rowsOfDenseColumns(p)
	if system == nil {
		return nil, nil
	}
	dependent, conflict := system.reduce(team)
	if conflict != nil {
		y := make([]float64, len(p.B))
		for k, i := range rows {
			y[i] = conflict[k]
		}
		return nil, &model.Solution{Claim: model.PrimalInfeasible, Y: y}
	}
	if len(dependent) == 0 {
		return nil, nil
	}
	drop := make([]bool, len(p.B))
	for _, k := range dependent {
		drop[rows[k]] = true
	}
	return reduction.New(p, reduction.Drop{Rows: drop}).Step("removed dependent constraints", nil), nil
}

// rowsOfDenseColumns returns the rows that have entries in dense columns only, and their equations.
// Those are nil unless they are likely to be dependent, and are cheap to hold as a full matrix.
func rowsOfDenseColumns(p *model.Problem) (rows []int32, system *equations) {
	m := len(p.B)
	if m <= leastDense || hasWideDenseRow(p) {
		return nil, nil
	}
	columns := newColumnNumbers(p)
	lengths := make([]int32, columns.count)
	columns.each(func(_ model.Entry, column int) { lengths[column]++ })
	longest := int32(longestSparse(m))
	if !slices.ContainsFunc(lengths, func(length int32) bool { return length > longest }) {
		return nil, nil
	}
	excluded := columns.rowsOutside()
	columns.each(func(e model.Entry, column int) {
		excluded[e.Constraint] = excluded[e.Constraint] || lengths[column] <= longest
	})
	// Rows and columns are numbered from 1 as they are met.
	rowAt, columnAt, width, entries := make([]int32, m), make([]int32, columns.count), 0, 0
	columns.each(func(e model.Entry, column int) {
		if excluded[e.Constraint] {
			return
		}
		entries++
		if rowAt[e.Constraint] == 0 {
			rows = append(rows, e.Constraint)
			rowAt[e.Constraint] = int32(len(rows))
		}
		if columnAt[column] == 0 {
			width++
			columnAt[column] = int32(width)
		}
	})
	if len(rows) < 2 || len(rows) <= width && rowsPerColumn*width > m || len(rows)*width > fixedFloats+floatsPerEntry*entries {
		return nil, nil
	}
	system = newEquations(len(rows), width)
	columns.each(func(e model.Entry, column int) {
		if !excluded[e.Constraint] {
			system.a.Row(int(rowAt[e.Constraint] - 1))[columnAt[column]-1] = e.Value
		}
	})
	for k, i := range rows {
		system.b[k] = p.B[i]
	}
	return rows, system
}

// hasWideDenseRow reports whether one of the rows of dense columns has more entries than there are rows, so that
// nothing suggests a dependence. It looks only for the sure sign of dense data, which is found without reading
// them: a matrix that many constraints fill, and one of those has no other coefficient.
func hasWideDenseRow(p *model.Problem) bool {
	var summands []int32
	for k := range p.Blocks {
		b := &p.Blocks[k]
		triangle := position.Triangle(b.Size)
		if !b.Cone.Properties().Matrix || triangle <= len(p.B) || len(b.A)/triangle <= longestSparse(len(p.B)) {
			continue
		}
		if summands == nil {
			summands = entry.CountSummands(p)
		}
		full, alone := 0, false
		for part := range b.Parts() {
			if len(part.Entries) == triangle {
				full, alone = full+1, alone || int(summands[part.Constraint]) == triangle
			}
		}
		if alone && full > longestSparse(len(p.B)) {
			return true
		}
	}
	return false
}

// longestSparse is the most entries of a column that is not dense, among m rows.
func longestSparse(m int) int { return int(max(leastDense, math.Sqrt(float64(m)))) }

// columnNumbers numbers the entries of X, except in a matrix whose data are too sparse to have a dense column.
type columnNumbers struct {
	problem *model.Problem
	first   []int // of each block, or reduction.Gone
	count   int
}

func newColumnNumbers(p *model.Problem) columnNumbers {
	c := columnNumbers{problem: p, first: make([]int, len(p.Blocks))}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		l := position.LayoutOf(b, c.count)
		c.first[k] = reduction.Gone
		if !l.Matrix || l.Span() <= len(b.A) {
			c.first[k], c.count = c.count, c.count+l.Span()
		}
	}
	return c
}

// each visits the coefficients that have a column.
func (c columnNumbers) each(visit func(e model.Entry, column int)) {
	for k, first := range c.first {
		if first == reduction.Gone {
			continue
		}
		l := position.LayoutOf(&c.problem.Blocks[k], first)
		for _, e := range c.problem.Blocks[k].A {
			visit(e, l.Number(e))
		}
	}
}

// rowsOutside marks the rows that have a coefficient without a column, or a rank-one term.
func (c columnNumbers) rowsOutside() []bool {
	outside := make([]bool, len(c.problem.B))
	for k, first := range c.first {
		for part := range c.problem.Blocks[k].Parts() {
			if first == reduction.Gone || len(part.RankOnes) > 0 {
				outside[part.Constraint] = true
			}
		}
	}
	return outside
}
