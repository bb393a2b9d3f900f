package derivative

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// vector is an unknown or a right-hand side of K: a matrix W for each block, in the shape of its V, and then
// u = -dy, with an entry for each constraint. All of them are views of all.
type vector struct {
	all []float64
	w   []dense.Mat
	u   []float64
}

// point is a V for each block and a y, with the optimality conditions and their linearisation K there. It never
// changes.
type point struct {
	*problem
	v          []dense.Mat
	y          []float64
	jacobians  []products
	curvatures []curvature
	// residual holds S·V for each block, and (A_p•X - b_p)/2. Its largest entry is inaccuracy.
	residual   vector
	inaccuracy float64
}

func (p *problem) at(t *par.Team, v []dense.Mat, y []float64) *point {
	v = slices.Clone(v)
	for k := range v {
		if p.blocks[k].role == approximate { // columns of zeros stay zero, in V and in every W
			v[k] = aligned(v[k])
		}
	}
	at := &point{problem: p, v: v, y: y, jacobians: make([]products, len(v)), curvatures: make([]curvature, len(v))}
	r := at.newVector()
	dense.Axpy(-0.5, p.b, r.u)
	for k := range p.blocks {
		if t.Stopped() {
			panic(ErrStopped)
		}
		b := &p.blocks[k]
		at.jacobians[k], at.curvatures[k] = b.data.times(at.basis(k)), b.curvature(y)
		at.jacobians[k].addSlack(r.w[k], 1, y)
		at.jacobians[k].addInner(r.u, 0.5, v[k])
		for i, q := range b.squares {
			r.w[k].Data[i] += q * v[k].Data[i]
		}
		if b.kind == logDet {
			dense.Axpy(-b.data.LogDet, inverseTransposed(t, v[k]).Data, r.w[k].Data)
		}
	}
	at.residual, at.inaccuracy = r, largest(r.all[:len(r.all)-len(r.u)])
	for row, value := range r.u {
		at.inaccuracy = max(at.inaccuracy, math.Abs(value)/(1+math.Abs(p.b[row])))
	}
	return at
}

// basis is the matrix that the data multiply to give J: the V of a block, or ones if the block is linear.
func (p *point) basis(k int) dense.Mat {
	if v := p.v[k]; p.blocks[k].kind != linear {
		return v
	}
	return dense.View(slices.Repeat([]float64{1}, p.v[k].Rows), p.v[k].Rows, 1)
}

// inverseTransposed returns V'⁻¹ = (VV')⁻¹V, or NaN if V is singular.
func inverseTransposed(t *par.Team, v dense.Mat) dense.Mat {
	x, out, rows := zeros(v.Rows, v.Rows), clone(v), transposed(v)
	dense.MulT(t, 1, rows, rows, 0, x)
	if !dense.Cholesky(t, x) {
		dense.Scale(math.NaN(), out.Data)
	}
	dense.SolveLower(t, x, out)
	dense.SolveUpper(t, x, out)
	return out
}

// largest is the largest magnitude in x, or NaN if x has one.
func largest(x []float64) float64 {
	if math.IsNaN(dense.Dot(x, x)) {
		return math.NaN()
	}
	return dense.MaxAbs(x)
}

func (p *point) newVector() vector {
	size := len(p.y)
	for _, v := range p.v {
		size += len(v.Data)
	}
	return p.view(make([]float64, size))
}

func (p *point) view(all []float64) vector {
	z := vector{all: all, w: make([]dense.Mat, len(p.v))}
	for k, v := range p.v {
		z.w[k], all = dense.View(all[:len(v.Data)], v.Rows, v.Cols), all[len(v.Data):]
	}
	z.u = all
	return z
}

// mul sets out = K·z.
func (p *point) mul(t *par.Team, out, z vector) {
	clear(out.u)
	for k := range p.blocks {
		p.curvatures[k].mul(t, out.w[k], z.w[k], 0)
		p.jacobians[k].addCombination(out.w[k], 1, z.u)
		p.jacobians[k].addInner(out.u, 1, z.w[k])
	}
}

// movedBack returns the point after the step -z.
func (p *point) movedBack(t *par.Team, z vector) *point {
	v, y := make([]dense.Mat, len(p.v)), slices.Clone(p.y)
	dense.Axpy(1, z.u, y)
	for k := range v {
		length := 1.0
		if p.blocks[k].kind == linear { // dx = 2w, as for a square at v = 1
			length = 2
		}
		v[k] = clone(p.v[k])
		dense.Axpy(-length, z.w[k].Data, v[k].Data)
	}
	return p.at(t, v, y)
}

// pruned returns the factors without the eigenvalues of X that should be zero, and whether there were any.
func (p *point) pruned(t *par.Team, drops isZero) (v []dense.Mat, dropped bool) {
	v = make([]dense.Mat, len(p.v))
	for k := range v {
		var own bool
		v[k], own = p.blocks[k].pruned(t, p.v[k], p.residual.w[k], drops)
		dropped = dropped || own
	}
	return v, dropped
}
