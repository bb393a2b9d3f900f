// Package arrow compresses the tall matrix of a bound on a spectral norm. Such a bound gives a block
//
//	S = [ H    B'  ]
//	    [ B   d·I  ]
//
// in which H, B and the number d depend on y. The rows of H are the hubs, and the others the leaves. If C and the
// A_p have only k columns in B among them, then B = Q·R for a fixed Q with at most k orthonormal columns. S is
// semidefinite exactly when it is so with R in the place of B, so the block needs only k leaves. y does not
// change, and X is mapped back by Q.
package arrow

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
	"gosdp/gosdp/internal/rewrite"
)

// Compress compresses each block that this makes much smaller. It returns nil if there is none.
func Compress(t *par.Team, p *model.Problem) *rewrite.Step {
	rewrite.RequireKnownCones(p, "the compression of tall matrices")
	var blocks []model.Block
	compressions := map[int]*compression{}
	for k := range p.Blocks {
		c := newCompression(t, &p.Blocks[k])
		if c == nil {
			continue
		}
		if blocks == nil {
			blocks = slices.Clone(p.Blocks)
		}
		blocks[k], compressions[k] = c.compressed(), c
	}
	if blocks == nil {
		return nil
	}
	undo := func(t *par.Team, s *model.Solution) *model.Solution {
		x := slices.Clone(s.X)
		for k, c := range compressions {
			if x != nil {
				x[k].Matrix = c.expand(t, x[k].Matrix)
			}
		}
		return &model.Solution{Claim: s.Claim, X: x, Y: s.Y}
	}
	return &rewrite.Step{Name: "compressed a tall matrix to the span of its columns", Problem: p.With(blocks, p.B), Undo: undo}
}

// compression is the change of basis of one block. The new block has the hubs first, and then the columns of Q.
type compression struct {
	*shape
	// basis is Q, with a row for each leaf. coordinates is R', with a row for each of the shape's columns.
	basis, coordinates dense.Mat
	pattern            [][2]int32
}

// newCompression returns nil if the block is no arrow, or too little would be gained.
func newCompression(t *par.Team, b *model.Block) *compression {
	s := findShape(b)
	if s == nil {
		return nil
	}
	c := &compression{shape: s}
	var ok bool
	if c.basis, c.coordinates, ok = orthonormalise(t, s.gatherColumns()); !ok {
		return nil
	}
	graph := b.Graph(false)
	for i := range int32(b.Size) {
		for _, j := range graph.Neighbours(i) {
			if i < j {
				c.pattern = append(c.pattern, [2]int32{i, j})
			}
		}
	}
	return c
}

func (c *compression) compressed() model.Block {
	hubs := int32(len(c.hubs))
	entries := make([]model.Entry, 0, len(c.columns)*(c.basis.Cols+1)) // twice those of R, which is triangular
	for _, list := range [][]model.Entry{c.block.C, c.block.A} {
		for _, e := range list {
			switch {
			case !c.isLeaf[e.Row] && !c.isLeaf[e.Col]:
				e.Row, e.Col = c.place[e.Row], c.place[e.Col]
				entries = append(entries, e)
			case e.Row == c.leaves[0] && e.Col == e.Row: // the first leaf has the scale 1
				for i := range int32(c.basis.Cols) {
					e.Row, e.Col = hubs+i, hubs+i
					entries = append(entries, e)
				}
			}
		}
	}
	for k, column := range c.columns {
		for i, value := range c.coordinates.Row(k) {
			if value != 0 {
				entries = append(entries, model.Entry{Constraint: column.constraint, Row: column.hub, Col: hubs + int32(i), Value: value})
			}
		}
	}
	entries = model.SortEntries(entries)
	costs := 0
	for costs < len(entries) && entries[costs].Constraint == model.Objective {
		costs++
	}
	b := rewrite.Emptied(c.block, len(c.hubs)+c.basis.Cols)
	b.C, b.A = entries[:costs:costs], entries[costs:]
	return b
}

// expand returns the X of the original block, as a factor.
func (c *compression) expand(t *par.Team, x *psd.Matrix) *psd.Matrix {
	small, onLeaves, v := dense.NewMat(x.Size(), x.Rank()), dense.NewMat(len(c.leaves), x.Rank()), dense.NewMat(c.block.Size, x.Rank())
	x.Factor(t, small.Data)
	dense.Mul(t, 1, c.basis, small.Sub(len(c.hubs), 0, c.basis.Cols, v.Cols), 0, onLeaves)
	for k, i := range c.hubs {
		copy(v.Row(int(i)), small.Row(k))
	}
	for k, i := range c.leaves {
		dense.Axpy(1/c.scales[k], onLeaves.Row(k), v.Row(int(i)))
	}
	return psd.FromFactor(v, c.pattern)
}
