package derivative

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
)

// Tangent is a value or a change of X and y, in the caller's units.
type Tangent struct {
	Blocks []Part
	Y      []float64
}

// Part is one block of a Tangent: a vector, or the matrix VW' + WV'.
type Part struct {
	Vector []float64
	V, W   dense.Mat
}

func (p *point) tangent(z vector) *Tangent {
	out := &Tangent{Y: p.changeOfY(z.u), Blocks: make([]Part, len(p.blocks))}
	for k := range p.blocks {
		if b := &p.blocks[k]; b.kind.isMatrix() {
			out.Blocks[k] = b.matrixPart(p.v[k], z.w[k])
		} else {
			out.Blocks[k] = b.vectorPart(b.vectorChange(p.v[k], z.w[k]))
		}
	}
	return out
}

func (p *problem) changeOfY(u []float64) []float64 {
	dy := make([]float64, len(u))
	for row, value := range u {
		dy[row] = math.Ldexp(0-value, p.units.Row[row]-p.units.Objective)
	}
	return dy
}

// vectorChange returns the change of x as v moves by w.
func (b *block) vectorChange(v, w dense.Mat) []float64 {
	dx := make([]float64, v.Rows)
	switch b.kind {
	case linear:
		dense.Axpy(2, w.Data, dx)
	case nonnegative:
		for i := range dx {
			dx[i] = 2 * v.Data[i] * w.Data[i]
		}
	case secondOrder:
		dense.Axpy(2*v.Data[0], w.Data, dx)
		dense.Axpy(2*w.Data[0], v.Data, dx)
		dx[0] = 2 * dense.Dot(v.Data, w.Data)
	}
	return dx
}

// vectorPart puts dx into the caller's units, in place.
func (b *block) vectorPart(dx []float64) Part {
	for i, exponent := range b.axis {
		dx[i] = math.Ldexp(dx[i], 2*exponent)
	}
	return Part{Vector: dx}
}

// matrixPart returns copies of the factors, in the caller's units.
func (b *block) matrixPart(v, w dense.Mat) Part {
	part := Part{V: clone(v), W: clone(w)}
	for i, exponent := range b.axis {
		dense.Scale(math.Ldexp(1, exponent), part.V.Row(i))
		dense.Scale(math.Ldexp(1, exponent), part.W.Row(i))
	}
	return part
}
