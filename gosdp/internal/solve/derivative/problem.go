package derivative

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/rewrite/idle"
	"gosdp/gosdp/internal/rewrite/scale"
)

// problem is a copy of the caller's, in units in which the data, X and y are of size one. Every threshold of the
// package is in those units.
type problem struct {
	units  *scale.Units
	blocks []block
	b      []float64
	// structure is nil until the first factorisation.
	structure *structure
}

// start returns a solution as a point of the scaled problem, without the eigenvalues of X that are plainly zero.
func start(t *par.Team, given *model.Problem, solution *model.Solution, c *Context) *point {
	units := unitsOf(t, given, solution)
	scaled, axes := units.Apply(given).Problem, given.Axes()
	solution = units.Forward(t, given, solution)
	p := &problem{units: units, b: scaled.B, blocks: make([]block, len(given.Blocks))}
	v := make([]dense.Mat, len(p.blocks))
	for k := range p.blocks {
		b, data := &p.blocks[k], &scaled.Blocks[k]
		b.kind, _ = kindOf(data)
		b.isComplex, b.axis = c.IsComplex(k), make([]int, data.Size)
		for i := range b.axis {
			b.axis[i] = units.Axis[axes.Of(k, int32(i))]
		}
		if data.Cone == model.Quadratic {
			for _, exponent := range b.axis {
				b.squares = append(b.squares, math.Ldexp(1, units.Objective+4*exponent))
			}
		}
		c.require(startBytes(data, solution.X[k]))
		b.data = newMatrices(data)
		v[k] = b.factorOf(t, solution.X[k])
		v[k] = b.prunedAtStart(t, v[k], solution.Y)
		b.chooseRole(t, v[k].Cols, c)
	}
	c.require(p.pointBytes(v))
	at := p.at(t, v, solution.Y)
	// A result lacks the slacks of inequalities. Each is what its constraint needs.
	if k := slices.IndexFunc(solution.X, func(x model.Primal) bool { return x.Matrix == nil && len(x.Vector) == 0 }); k >= 0 {
		for _, e := range p.blocks[k].data.A {
			v[k].Data[e.Row] = math.Sqrt(max(-2*at.residual.u[e.Constraint]/e.Value, 0))
		}
		at = p.at(t, v, solution.Y)
	}
	return at
}

// prunedAtStart brings a matrix's factor down to about the rank of the optimum, before any memory is spent on J.
func (b *block) prunedAtStart(t *par.Team, v dense.Mat, y []float64) dense.Mat {
	if b.kind != semidefinite {
		return v
	}
	b.role = approximate
	if b.data.Size <= smallOrder {
		b.role = whole
	}
	s, sv := b.curvature(y), zeros(v.Rows, v.Cols)
	s.mul(t, sv, v, 0)
	v, _ = b.pruned(t, v, sv, plainlyZero)
	return v
}

// unitsOf equilibrates the data, and then scales X and y as a whole.
func unitsOf(t *par.Team, p *model.Problem, s *model.Solution) *scale.Units {
	fitted, axes := scale.NewFit(t, p, idle.Find(p).Constants).Units(t), p.Axes()
	if t.Stopped() {
		panic(ErrStopped)
	}
	u := &scale.Units{Row: slices.Clone(fitted.Row), Axis: slices.Clone(fitted.Axis), Objective: fitted.Objective}
	sizeOfX, sizeOfS := leastUnit, leastUnit
	for k := range p.Blocks {
		diagonal := slices.Clone(primal.Diagonal(t, s.X[k]))
		if b := &p.Blocks[k]; b.Cone == model.Nonnegative && len(diagonal) > 0 {
			for e := range b.Slacks() { // the slack of a loose bound may be of any size
				diagonal[e.Row] = 0
			}
		}
		for i, x := range diagonal {
			sizeOfX = max(sizeOfX, math.Ldexp(math.Abs(x), -2*u.Axis[axes.Of(k, int32(i))]))
		}
	}
	// C is left out for the same reason: on the dual side, the bounds are among its entries.
	p.EachCoefficient(axes, func(constraint, i, j int32, value float64) {
		if constraint != model.Objective {
			sizeOfS = max(sizeOfS, math.Ldexp(math.Abs(value*s.Y[constraint]), u.Objective+u.Axis[i]+u.Axis[j]))
		}
	})
	half := (math.Ilogb(sizeOfX) + 1) >> 1
	for i := range u.Axis {
		u.Axis[i] += half
	}
	for row := range u.Row {
		u.Row[row] -= 2 * half
	}
	u.Objective -= 2*half + math.Ilogb(sizeOfS)
	return u
}

// startBytes is about the memory that reading one block takes.
func startBytes(b *model.Block, x model.Primal) float64 {
	const entryBytes, copies = 100, 10
	n, entries := float64(b.Size), float64(len(b.C)+len(b.A))
	switch {
	case b.Cone == model.SecondOrder: // a first entry fills the diagonal of its arrow
		for _, e := range b.A {
			if e.Row == 0 {
				entries += n
			}
		}
	case b.LogDet > 0:
		return entryBytes*entries + 8*copies*n*n
	case x.Matrix != nil:
		return entryBytes*entries + 8*(copies*n*float64(x.Matrix.Rank())+x.Matrix.WorkSize())
	}
	return entryBytes * entries
}

// pointBytes is about the memory of the points and the vectors that are in use at one time.
func (p *problem) pointBytes(v []dense.Mat) (bytes float64) {
	const points, vectors, entryBytes = 3, 16, 100
	for k, b := range p.blocks {
		n, rank := float64(b.data.Size), float64(v[k].Cols)
		bytes += 8 * rank * (points*float64(len(b.data.index)) + vectors*n)
		bytes += entryBytes * float64(len(b.data.C)+len(b.data.A))
		if b.role == whole {
			bytes += 8 * vectors * n * n
		}
	}
	return bytes + 8*vectors*float64(len(p.b))
}
