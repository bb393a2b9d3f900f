package derivative

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// shifts make K quasi-definite, so that it can be factored in any order although it is singular.
type shifts struct{ primal, dual float64 }

// factorisation solves with the shifted matrix of one point,
//
//	[ G   J' ]
//	[ J  -εI ],  where G = H + δI, or the diagonal of that in an approximate block.
//
// Eliminating some rows of W, whose part of J is J_e, leaves a matrix in u and the kept rows, which is factored:
//
//	[ J_e·G⁻¹·J_e' + εI   -J_k ]
//	[ -J_k'               -G   ]
type factorisation struct {
	*point
	shifts shifts
	// inverses holds G⁻¹ of each whole block. For any other it is a column with the diagonal of G⁻¹, and with zeros
	// for the kept rows.
	inverses []dense.Mat
	ldl      *sparse.LDL // nil if the matrix is empty
	first    []int32     // the first position of each vertex
}

// factor returns nil if the shifts are too small to make the matrix quasi-definite. It takes over the storage of the
// problem's last factorisation, which must not be used again.
func (p *point) factor(t *par.Team, s shifts, c *Context) *factorisation {
	if p.structure == nil {
		p.structure = newStructure(t, p, c)
	}
	f := &factorisation{point: p, shifts: s, inverses: make([]dense.Mat, len(p.blocks))}
	// A negative eigenvalue of S is taken with the other sign, so that Newton's method moves away from a saddle point.
	inverse := func(value float64) float64 { return 1 / (math.Abs(value) + s.primal) }
	for k, h := range p.curvatures {
		if p.blocks[k].role == whole {
			f.inverses[k] = spectrumOf(t, h.full).mapped(t, inverse)
			continue
		}
		f.inverses[k] = zeros(len(h.diagonal), 1)
		for i, value := range h.diagonal {
			if p.structure.vertexOf[k][i] < 0 {
				f.inverses[k].Data[i] = inverse(value)
			}
		}
	}
	if p.structure.tree == nil {
		return f
	}
	if !p.structure.isExpandedFor(p.v) {
		p.structure.ldl = nil
		c.require(p.pointBytes(p.v) + f.leastBytes())
		tree, positive, first := p.structure.expanded(p.v)
		c.require(p.pointBytes(p.v) + f.assemblyBytes() + 8*float64(sparse.LDLSize(tree, t.Threads())))
		p.structure.ldl, p.structure.first = sparse.NewLDL(tree, positive, t.Threads()), first
		p.structure.factors = p.v
	}
	f.ldl, f.first = p.structure.ldl, p.structure.first
	if !p.hasRole(coupled) { // then only rounding can give a pivot the wrong sign
		f.ldl.Floor, f.ldl.Shift = pivotFloor, pivotFloor
	}
	factored := f.ldl.Factor(t, f.newAssembly(f.ldl.Tree))
	if t.Stopped() {
		panic(ErrStopped)
	}
	if !factored {
		return nil
	}
	return f
}

// flops is the work of the factorisation.
func (f *factorisation) flops() float64 {
	if f.ldl == nil {
		return 0
	}
	return f.ldl.Tree.Total(sparse.FactorFlops)
}

// leastBytes bounds the memory of the expanded tree.
func (f *factorisation) leastBytes() float64 {
	widest := 1
	for _, k := range f.structure.blockOf {
		widest = max(widest, f.v[k].Cols)
	}
	return 16 * float64(widest) * f.structure.tree.Total(func(n, a float64) float64 { return n + a })
}

// solve sets z to the inverse of the shifted matrix times r. It subtracts J'u from the first block row of r.
func (f *factorisation) solve(t *par.Team, z, r vector) {
	dense.Combine(t, z.u, -1, r.u, 0, r.u)
	for k := range f.blocks {
		if f.blocks[k].role != coupled {
			f.divide(t, k, z.w[k], r.w[k])
			f.jacobians[k].addInner(z.u, 1, z.w[k])
		}
	}
	if f.ldl == nil {
		return
	}
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	x := arena.Zeros(f.ldl.Tree.Size())
	for row, value := range z.u {
		x[f.first[row]] = value
	}
	f.eachKept(func(k, i int, at int32) { dense.Axpy(-1, r.w[k].Row(i), x[at:][:r.w[k].Cols]) })
	f.ldl.Forward(t, x)
	f.ldl.Backward(t, x)
	for row := range z.u {
		z.u[row] = x[f.first[row]]
	}
	for k := range f.blocks {
		f.jacobians[k].addCombination(r.w[k], -1, z.u)
		if f.blocks[k].role != coupled {
			f.divide(t, k, z.w[k], r.w[k])
		}
	}
	f.eachKept(func(k, i int, at int32) { copy(z.w[k].Row(i), x[at:]) })
}

// divide sets out = G⁻¹·w for block k, with zeros in the kept rows.
func (f *factorisation) divide(t *par.Team, k int, out, w dense.Mat) {
	if f.blocks[k].role == whole {
		dense.Mul(t, 1, f.inverses[k], w, 0, out)
		return
	}
	byRows(t, w.Rows, func(first, end int) {
		scaleRows(rowsOf(out, first, end), f.inverses[k].Data[first:end], 0, rowsOf(w, first, end), w.Cols)
	})
}

// eachKept visits the rows of W that are unknowns of the factored matrix, with their first positions there.
func (f *factorisation) eachKept(visit func(block, index int, position int32)) {
	if len(f.structure.blockOf) == 0 {
		return
	}
	for k, vertexOf := range f.structure.vertexOf {
		for i, vertex := range vertexOf {
			if vertex >= 0 {
				visit(k, i, f.first[vertex])
			}
		}
	}
}
