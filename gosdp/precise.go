package gosdp

import (
	"math/big"
	"slices"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/verdict"
)

// Extended is a number with up to 64 digits: the exact sum of four float64s of falling size, which must be finite.
type Extended [4]float64

// Big returns the number as a big.Float of 212 bits.
func (x Extended) Big() *big.Float { return wide.Number(x).Big() }

// Precise is the point of a Result with all its digits. The Result's own numbers are rounded from it.
type Precise struct {
	PrimalObjective, DualObjective Extended
	Y                              []Extended
	Blocks                         []PreciseBlock
}

// PreciseBlock is X and S of one block. A matrix is in full, row by row. A Hermitian one
// has two numbers for each entry, the real part first.
type PreciseBlock struct{ X, S []Extended }

// precise converts a point of the problem that was solved, which may be nil, to the caller's signs and blocks.
func (c *call) precise(solved *model.Problem, point *model.Precise) *Precise {
	if point == nil {
		return nil
	}
	primal, dual := verdict.PreciseObjectives(solved, point)
	p := &Precise{
		PrimalObjective: Extended(primal.Scaled(c.sign)), DualObjective: Extended(dual.Scaled(c.sign)),
		Y: entriesOf(&point.Y, c.sign), Blocks: make([]PreciseBlock, len(solved.Blocks)),
	}
	for k := range p.Blocks {
		x, s := &point.X[k], verdict.PreciseSlack(&solved.Blocks[k], &point.Y)
		if k < len(c.given) && c.given[k].Cone == Hermitian {
			p.Blocks[k] = PreciseBlock{complexEntriesOf(x, 1), complexEntriesOf(&s, 0.5)}
		} else {
			p.Blocks[k] = PreciseBlock{entriesOf(x, 1), entriesOf(&s, 1)}
		}
	}
	for i, k := range c.owners { // as in joinProducts
		whole, cone := &p.Blocks[k], p.Blocks[len(p.Blocks)-len(c.owners)+i]
		whole.X, whole.S = append(whole.X, cone.X...), append(whole.S, cone.S...)
	}
	p.Blocks = slices.Clone(p.Blocks[:len(c.given)])
	return p
}

func entriesOf(m *wide.Matrix, sign float64) []Extended {
	entries := make([]Extended, 0, m.Rows*m.Cols)
	for i := range m.Rows {
		for j := range m.Cols {
			entries = append(entries, Extended(m.At(i, j).Scaled(sign)))
		}
	}
	return entries
}

// complexEntriesOf returns scale·PZP*, as package hermitian defines it. A stacked Z stands for half of PZP*.
func complexEntriesOf(z *wide.Matrix, scale float64) []Extended {
	n := z.Rows / 2
	entries := make([]Extended, 0, 2*n*n)
	for i := range n {
		for j := range n {
			re, im := wide.QuadDouble.Add(z.At(i, j), z.At(n+i, n+j)), wide.QuadDouble.Add(z.At(n+i, j), z.At(i, n+j).Neg())
			entries = append(entries, Extended(re.Scaled(scale)), Extended(im.Scaled(scale)))
		}
	}
	return entries
}
