package normal

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gosdp/gosdp/internal/model"
)

// noRow marks an index that is not a row of V.
const noRow = -1

// indexMap records what became of each index of the problem's blocks.
type indexMap struct {
	rows     [][]int32 // by block and index: the row of V, or noRow
	slacks   []eliminatedSlack
	patterns [][][2]int32 // by block: the cached result of Form.pattern
}

// eliminatedSlack is a variable that the normal form replaces by a bound on a multiplier. It is an entry
// of a Nonnegative block, or a diagonal entry of a PSD block whose row has no other data, and it appears
// in exactly one constraint. It may have a cost, and a constraint may have several.
type eliminatedSlack struct {
	block             int
	index, constraint int32
	coefficient, cost float64
}

// indexUse is how the data use one index i of a block.
type indexUse struct {
	cost        float64 // C[i, i]
	constraints int32   // the number of constraints with an entry at (i, i)
	coupled     bool    // whether i appears in an entry off the diagonal, or in a rank-one term
}

func (u indexUse) maybeSlack() bool { return !u.coupled && u.constraints == 1 }

// unused reports whether no constraint involves the index, and zero is its best value.
func (u indexUse) unused() bool { return !u.coupled && u.constraints == 0 && u.cost >= 0 }

func indexUses(b *model.Block) []indexUse {
	uses := make([]indexUse, b.Size)
	for _, list := range [][]model.Entry{b.C, b.A} {
		for _, e := range list {
			switch {
			case e.Row != e.Col:
				uses[e.Row].coupled, uses[e.Col].coupled = true, true
			case e.Constraint == model.Objective:
				uses[e.Row].cost = e.Value
			default:
				uses[e.Row].constraints++
			}
		}
	}
	for _, term := range b.RankOnes {
		for _, i := range term.Index {
			uses[i].coupled = true
		}
	}
	return uses
}

// join makes one PSD block of all indices that are neither slacks nor unused.
func (f *Form) join() error {
	blocks := f.problem.Blocks
	uses := make([][]indexUse, len(blocks))
	// holdsRow marks the constraints that involve a row of V. If all variables of
	// a constraint could be slacks, the first of them becomes a row.
	holdsRow := make([]bool, len(f.B))
	for k := range blocks {
		uses[k] = indexUses(&blocks[k])
		for _, e := range blocks[k].A {
			holdsRow[e.Constraint] = holdsRow[e.Constraint] || !uses[k][e.Row].maybeSlack()
		}
		for _, term := range blocks[k].RankOnes {
			holdsRow[term.Constraint] = true
		}
	}
	f.Block.Cone, f.rows = model.PSD, make([][]int32, len(blocks))
	var kept []model.Block
	for k := range blocks {
		b, rows := &blocks[k], make([]int32, blocks[k].Size)
		for _, e := range b.A {
			if uses[k][e.Row].maybeSlack() && holdsRow[e.Constraint] {
				f.slacks = append(f.slacks, eliminatedSlack{k, e.Row, e.Constraint, e.Value, uses[k][e.Row].cost})
				rows[e.Row] = noRow
			}
			holdsRow[e.Constraint] = true
		}
		first := f.Block.Size
		for i := range rows {
			if rows[i] == noRow || uses[k][i].unused() {
				rows[i] = noRow
				continue
			}
			rows[i] = int32(f.Block.Size)
			f.Block.Size++
		}
		f.rows[k] = rows
		switch {
		case first == 0 && f.Block.Size == b.Size:
			kept = append(kept, *b)
		case f.Block.Size > first:
			kept = append(kept, renumbered(b, rows))
		}
	}
	if f.Block.Size == 0 {
		return errors.New("no constraint involves X, so there is nothing for it to factor")
	}
	f.concatenate(kept)
	return f.boundMultipliers()
}

// renumbered returns a block's data on the rows of V. The indices keep their order, so the entries stay sorted.
func renumbered(b *model.Block, rows []int32) model.Block {
	entries := func(list []model.Entry) []model.Entry {
		out := make([]model.Entry, 0, len(list))
		for _, e := range list {
			e.Row, e.Col = rows[e.Row], rows[e.Col]
			if e.Row != noRow {
				out = append(out, e)
			}
		}
		return out
	}
	out := model.Block{C: entries(b.C), A: entries(b.A)}
	for _, term := range b.RankOnes {
		term.Index = slices.Clone(term.Index)
		for k, i := range term.Index {
			term.Index[k] = rows[i]
		}
		out.RankOnes = append(out.RankOnes, term)
	}
	return out
}

// concatenate makes the form's block from blocks that are already numbered by the rows of V.
func (f *Form) concatenate(blocks []model.Block) {
	joined := &f.Block
	if len(blocks) == 1 {
		joined.C, joined.A, joined.RankOnes = blocks[0].C, blocks[0].A, blocks[0].RankOnes
		return
	}
	for _, b := range blocks {
		joined.C = append(joined.C, b.C...)
		joined.A = append(joined.A, b.A...)
		joined.RankOnes = append(joined.RankOnes, b.RankOnes...)
	}
	slices.SortFunc(joined.A, model.CompareEntries)
	slices.SortStableFunc(joined.RankOnes, func(a, b model.RankOne) int {
		return cmp.Compare(a.Constraint, b.Constraint)
	})
}

// boundMultipliers sets Lower and Upper from the dual constraint of each slack, cost - coefficient·y ≥ 0.
func (f *Form) boundMultipliers() error {
	f.Lower = slices.Repeat([]float64{math.Inf(-1)}, len(f.B))
	f.Upper = slices.Repeat([]float64{math.Inf(1)}, len(f.B))
	for _, s := range f.slacks {
		p := s.constraint
		if s.coefficient > 0 {
			f.Upper[p] = min(f.Upper[p], s.multiplierBound())
		} else {
			f.Lower[p] = max(f.Lower[p], s.multiplierBound())
		}
		if f.Lower[p] > f.Upper[p] {
			return errors.New("two slack variables of one constraint can grow together and improve the objective " +
				"without limit, so the problem is unbounded if it is feasible; check the signs of their costs")
		}
	}
	return nil
}

// multiplierBound is the multiplier at which the slack's dual constraint is tight.
func (s eliminatedSlack) multiplierBound() float64 { return s.cost / s.coefficient }
