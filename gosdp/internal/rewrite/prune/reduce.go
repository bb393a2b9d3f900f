package prune

import (
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/entry"
	"gosdp/gosdp/internal/rewrite/reduction"
)

// Reduced is a problem on the last face of a chain. It has the same rows, some of which may now be empty, and its
// blocks lack the removed indices. On a face of S, the entries of X in their rows form a last, Free block, which
// says that S is zero there.
type Reduced struct {
	*Faces
	Problem *model.Problem
	blocks  reduction.Renumbering
	numbers []reduction.Renumbering // of the indices of each block
	freed   []coordinate
}

// Reduce states the problem on the last face.
func (f *Faces) Reduce() *Reduced {
	r := &Reduced{Faces: f, Problem: f.problem.With(nil, f.problem.B)}
	for k := range f.problem.Blocks {
		b, indices := f.restrict(k)
		r.numbers, r.blocks = append(r.numbers, indices), append(r.blocks, reduction.Gone)
		if b.Size > 0 {
			r.blocks[k] = int32(len(r.Problem.Blocks))
			r.Problem.Blocks = append(r.Problem.Blocks, b)
		}
	}
	if f.side == OfS {
		r.addFreeBlock()
	}
	if len(r.Problem.Blocks) == 0 { // a problem must have a variable
		r.Problem.Blocks = []model.Block{{Cone: model.Free, Size: 1}}
	}
	return r
}

// levels returns the level of each index of a block.
func (f *Faces) levels(k int) []int32 {
	if own := f.level[f.axes[k]:f.axes[k+1]]; len(own) == f.problem.Blocks[k].Size {
		return own
	}
	return make([]int32, f.problem.Blocks[k].Size)
}

// restrict returns block k without its removed indices, and the new numbers of its indices.
func (f *Faces) restrict(k int) (model.Block, reduction.Renumbering) {
	b := &f.problem.Blocks[k]
	removed := make([]bool, b.Size)
	for i, level := range f.levels(k) {
		removed[i] = level != 0
	}
	to, size := reduction.Without(b.Size, removed)
	if size == b.Size {
		return *b, to
	}
	keep := func(entries []model.Entry) (kept []model.Entry) {
		for _, e := range entries {
			if e.Row, e.Col = to[e.Row], to[e.Col]; e.Row != reduction.Gone && e.Col != reduction.Gone {
				kept = append(kept, e)
			}
		}
		return kept
	}
	out := rewrite.Emptied(b, size)
	out.C, out.A = keep(b.C), keep(b.A)
	out.Hermitian = b.Hermitian && slices.Equal(removed[:b.Size/2], removed[b.Size/2:])
	for _, term := range b.RankOnes {
		kept := model.RankOne{Constraint: term.Constraint, Weight: term.Weight}
		for l, i := range term.Index {
			if !removed[i] {
				kept.Index, kept.Value = append(kept.Index, to[i]), append(kept.Value, term.Value[l])
			}
		}
		if len(kept.Index) > 0 {
			out.RankOnes = append(out.RankOnes, kept)
		}
	}
	return out, to
}

func (r *Reduced) addFreeBlock() {
	var entries []model.Entry
	variables := slices.Repeat([]int32{reduction.Gone}, len(r.coordinates))
	for _, a := range r.coefficients {
		if c := r.coordinates[a.coordinate]; r.isRemoved(c) {
			if variables[a.coordinate] == reduction.Gone {
				variables[a.coordinate], r.freed = int32(len(r.freed)), append(r.freed, c)
			}
			entries = append(entries, entry.OfVector(a.row, variables[a.coordinate], c.multiplicity()*a.value))
		}
	}
	b := model.Block{Cone: model.Free, Size: len(r.freed)}
	entry.AddTo(&b, entries)
	r.Problem.Blocks = append(r.Problem.Blocks, b)
}

// place returns where an entry of a block, and its mirror image, are among the values of primal.Values.
func place(b *model.Block, row, col int32) (at, mirrored int) {
	if !b.Cone.Properties().Matrix {
		return int(row), int(row)
	}
	return int(row)*b.Size + int(col), int(col)*b.Size + int(row)
}

// zeros returns all entries of each block of a matrix that is zero.
func (t *table) zeros() [][]float64 {
	values := make([][]float64, len(t.problem.Blocks))
	for k := range values {
		b := &t.problem.Blocks[k]
		last, _ := place(b, int32(b.Size-1), int32(b.Size-1))
		values[k] = make([]float64, last+1)
	}
	return values
}

// addAt adds to an entry of a block, and to its mirror image.
func addAt(b *model.Block, values []float64, row, col int32, value float64) {
	at, mirrored := place(b, row, col)
	values[at] += value
	values[mirrored] = values[at]
}

// padded returns all entries of each block of X, from an X of the reduced problem.
func (r *Reduced) padded(team *par.Team, x []model.Primal) [][]float64 {
	values := r.zeros()
	for k, to := range r.blocks {
		b := &r.problem.Blocks[k]
		if to == reduction.Gone {
			continue
		}
		small, kept := &r.Problem.Blocks[to], primal.Values(team, x[to])
		if !b.Cone.Properties().Matrix {
			values[k] = r.numbers[k].Lift(kept)
			continue
		}
		for i, row := range r.numbers[k] {
			if row != reduction.Gone {
				copy(values[k][i*b.Size:], r.numbers[k].Lift(kept[int(row)*small.Size:][:small.Size]))
			}
		}
	}
	for v, c := range r.freed {
		addAt(&r.problem.Blocks[c.block], values[c.block], c.row, c.col, x[len(x)-1].Vector[v])
	}
	return values
}

// Forward maps a point of the original problem to the reduced one, for a warm start.
func (r *Reduced) Forward(team *par.Team, point *model.Solution) *model.Solution {
	x, values := make([]model.Primal, len(r.Problem.Blocks)), make([][]float64, len(r.blocks))
	x[len(x)-1].Vector = make([]float64, r.Problem.Blocks[len(x)-1].Size) // stays only if that block is new
	for k, to := range r.blocks {
		b := &r.problem.Blocks[k]
		if values[k] = primal.Values(team, point.X[k]); to == reduction.Gone {
			continue
		}
		var kept []float64
		if b.Cone.Properties().Matrix {
			for _, i := range r.indices(k, stays) {
				kept = r.numbers[k].Keep(kept, values[k][int(i)*b.Size:][:b.Size])
			}
		} else {
			kept = r.numbers[k].Keep(nil, values[k])
		}
		x[to] = primal.FromValues(&r.Problem.Blocks[to], kept)
	}
	for v, c := range r.freed {
		at, _ := place(&r.problem.Blocks[c.block], c.row, c.col)
		x[len(x)-1].Vector[v] = values[c.block][at]
	}
	return &model.Solution{X: x, Y: point.Y}
}

// primals makes X from the entries of its blocks. On a face of X, a matrix gets a core that is definite at the removed
// indices, and a basis that drops those. So no test of its cone finds a rounding error there, which the huge y would magnify.
func (r *Reduced) primals(team *par.Team, values [][]float64) []model.Primal {
	x := make([]model.Primal, len(values))
	for k := range x {
		b, levels := &r.problem.Blocks[k], r.levels(k)
		removed := r.indices(k, func(level int) bool { return !stays(level) })
		if r.side == OfS || len(removed) == 0 {
			x[k] = primal.FromValues(b, values[k])
			continue
		}
		for _, i := range removed {
			addAt(b, values[k], i, i, 1)
		}
		x[k] = primal.Restricted(team, primal.FromValues(b, values[k]), func(i int) bool { return levels[i] == 0 })
	}
	return x
}

// indices lists those of block k whose level passes a test.
func (f *Faces) indices(k int, test func(level int) bool) (indices []int32) {
	for i, level := range f.levels(k) {
		if test(int(level)) {
			indices = append(indices, int32(i))
		}
	}
	return indices
}

func stays(level int) bool { return level == 0 }
