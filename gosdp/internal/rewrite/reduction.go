package rewrite

import (
	"slices"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
)

// gone is the new index of a row, scalar or block that a reduction removes.
const gone = -1

// reduction is a problem without some of its rows and scalars.
type reduction struct {
	from, to *model.Problem
	scalars  scalarIndex
	row      []int32 // the new index of each row
	block    []int32 // the new index of each block
	column   []int32 // the index of each scalar in its new block
	freed    []int32 // the scalars that came back in a last, Free block
	firstGap int32   // rows before this one keep their index
}

// reduce removes the marked rows and scalars. Either mask may be nil.
func reduce(p *model.Problem, scalars scalarIndex, dropRow, dropScalar []bool) *reduction {
	r := &reduction{
		from: p, to: &model.Problem{Offset: p.Offset}, scalars: scalars,
		row:      make([]int32, len(p.B)),
		block:    make([]int32, len(p.Blocks)),
		column:   make([]int32, scalars.count()),
		firstGap: int32(len(p.B)),
	}
	r.to.B = make([]float64, 0, len(p.B))
	for i, b := range p.B {
		if dropRow != nil && dropRow[i] {
			r.row[i], r.firstGap = gone, min(r.firstGap, int32(i))
			continue
		}
		r.row[i] = int32(len(r.to.B))
		r.to.B = append(r.to.B, b)
	}
	for k, b := range p.Blocks {
		var columns []int32
		if scalars.covers(k) {
			size := int32(0)
			for j := scalars[k]; j < scalars[k+1]; j++ {
				if r.column[j] = gone; dropScalar == nil || !dropScalar[j] {
					r.column[j] = size
					size++
				}
			}
			if int(size) < b.Size {
				b.Size, columns = int(size), r.column[scalars[k]:scalars[k+1]]
			}
		}
		if r.block[k] = gone; b.Size > 0 {
			b.C, b.A, b.RankOnes = r.keep(b.C, columns), r.keep(b.A, columns), r.keepRankOnes(b.RankOnes)
			r.block[k] = int32(len(r.to.Blocks))
			r.to.Blocks = append(r.to.Blocks, b)
		}
	}
	return r
}

// newRow is the new index of a constraint, and whether it has one. The objective stays.
func (r *reduction) newRow(constraint int32) (int32, bool) {
	if constraint == model.Objective {
		return constraint, true
	}
	return r.row[constraint], r.row[constraint] != gone
}

// keep renumbers the entries that stay. With nil columns all variables stay.
func (r *reduction) keep(entries []model.Entry, columns []int32) []model.Entry {
	if len(entries) == 0 || columns == nil && entries[len(entries)-1].Constraint < r.firstGap {
		return entries
	}
	out := make([]model.Entry, 0, len(entries))
	for _, e := range entries {
		var stays bool
		e.Constraint, stays = r.newRow(e.Constraint)
		if columns != nil {
			e.Row, e.Col = columns[e.Row], columns[e.Row]
		}
		if stays && e.Row != gone {
			out = append(out, e)
		}
	}
	return out
}

func (r *reduction) keepRankOnes(terms []model.RankOne) (out []model.RankOne) {
	for _, term := range terms {
		if term.Constraint = r.row[term.Constraint]; term.Constraint != gone {
			out = append(out, term)
		}
	}
	return out
}

// addFree brings removed scalars back as a Free block. The entries are in its
// numbering and in that of the new rows.
func (r *reduction) addFree(freed []int32, entries []model.Entry) {
	if r.freed = freed; len(freed) > 0 {
		b := model.Block{Cone: model.Free, Size: len(freed)}
		addEntries(&b, entries)
		r.to.Blocks = append(r.to.Blocks, b)
	}
}

// lifted is a solution in the numbering of the unreduced problem, with zeros for
// what was removed. The side that a certificate lacks is nil.
type lifted struct {
	blocks []model.Primal // X of the blocks that are not scalars
	x, y   []float64      // the scalars, and the multipliers
	// constant multiplies b and C: it is 1 for a point and 0 for a ray.
	constant float64
}

// step wraps the reduction. Its Undo has restore, if there is one, fill in what was removed.
func (r *reduction) step(name string, restore func(*par.Team, lifted)) *Step {
	undo := func(team *par.Team, s *model.Solution) *model.Solution {
		l := lifted{constant: constantWeight(s.Claim)}
		if s.Claim != model.DualInfeasible {
			l.y = r.liftDual(s.Y)
		}
		if s.Claim != model.PrimalInfeasible {
			l.blocks, l.x = r.liftPrimal(team, s.X)
		}
		if restore != nil {
			restore(team, l)
		}
		if l.x != nil {
			r.scalars.store(r.from, l.x, l.blocks)
		}
		return &model.Solution{Claim: s.Claim, X: l.blocks, Y: l.y}
	}
	return &Step{Name: name, Problem: r.to, Undo: undo}
}

// constantWeight is the factor of b and C in the equations that a solution meets.
func constantWeight(claim model.Claim) float64 {
	if claim == model.Point {
		return 1
	}
	return 0
}

func (r *reduction) liftDual(reduced []float64) []float64 {
	y := make([]float64, len(r.row))
	for i, to := range r.row {
		if to != gone {
			y[i] = reduced[to]
		}
	}
	return y
}

func (r *reduction) liftPrimal(team *par.Team, reduced []model.Primal) ([]model.Primal, []float64) {
	blocks, x := make([]model.Primal, len(r.block)), make([]float64, len(r.column))
	for k, to := range r.block {
		if to == gone {
			continue
		}
		if blocks[k] = reduced[to]; r.scalars.covers(k) {
			values := allValues(team, reduced[to])
			for j := r.scalars[k]; j < r.scalars[k+1]; j++ {
				if r.column[j] != gone {
					x[j] = values[r.column[j]]
				}
			}
		}
	}
	for to, j := range r.freed {
		x[j] = reduced[len(reduced)-1].Vector[to]
	}
	return blocks, x
}

func anyMarked(mask []bool) bool { return slices.Contains(mask, true) }
