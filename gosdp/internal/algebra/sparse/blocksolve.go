package sparse

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
)

// BlockSolveTime is the time of one node in SolveBlock with so many columns, in nanoseconds on one thread.
func BlockSolveTime(n, a float64, columns int) float64 {
	return rates.BlockSolve.Time((n+a)*float64(columns), n*(n/2+a), 4*n*(n/2+a)*float64(columns))
}

// BlockSolveSize is the number of floats that SolveBlock allocates.
func BlockSolveSize(tree *Tree, columns int) int { return len(tree.sep) * columns }

// blockSubstitution holds the arguments of SolveBlock's passes over the tree.
type blockSubstitution struct {
	*LDL
	x dense.Mat
}

// SolveBlock sets x = (R'R)⁻¹·x for a positive definite matrix, factored without Rounding. x is contiguous, and
// its rows are positions. The factor is read once for all columns, and the arithmetic is that of matrix products.
func (l *LDL) SolveBlock(t *par.Team, x dense.Mat) {
	if size := BlockSolveSize(l.Tree, x.Cols); len(l.updateVectors) < size {
		l.updateVectors = make([]float64, size)
	}
	par.Up(t, l.schedule, blockSubstitution{l, x}, blockSubstitution.forward)
	par.Down(t, l.schedule, blockSubstitution{l, x}, blockSubstitution.backward)
}

// ownRows returns the rows of x that a node eliminates.
func (l blockSubstitution) ownRows(s int) []float64 {
	return l.x.Data[int(l.Tree.First[s])*l.x.Cols : int(l.Tree.First[s+1])*l.x.Cols]
}

func (l blockSubstitution) forward(t *par.Team, s int) {
	arena, tree, width := t.Scratch(), l.Tree, l.x.Cols
	defer arena.Release(arena.Mark())
	n, a := tree.Shape(s)
	own, local := l.ownRows(s), dense.Temp(t, n+a, width)
	clear(local.Data[copy(local.Data, own):])
	for _, c := range tree.Children(s) {
		update := l.updateVectors[tree.sepStart[c]*width:]
		for places := tree.InParent(int(c)); len(places) > 0; {
			run := ConsecutiveRun(places)
			dense.Axpy(1, update[:run*width], local.Data[int(places[0])*width:][:run*width])
			places, update = places[run:], update[run*width:]
		}
	}
	if isSmall(n, a) {
		dense.ForwardBlock(t, l.smallRows(s, n, a).Unpacked(t), local)
	} else {
		rows := l.largeRows(s, n, a)
		rows.ForwardBlock(t, local)
	}
	copy(own, local.Data)
	copy(l.updateVectors[tree.sepStart[s]*width:], local.Data[n*width:][:a*width])
}

func (l blockSubstitution) backward(t *par.Team, s int) {
	arena, tree, width := t.Scratch(), l.Tree, l.x.Cols
	defer arena.Release(arena.Mark())
	n, a := tree.Shape(s)
	own, local := l.ownRows(s), dense.Temp(t, n+a, width)
	filled := copy(local.Data, own)
	for positions := tree.Separator(s); len(positions) > 0; {
		run := ConsecutiveRun(positions)
		filled += copy(local.Data[filled:], l.x.Data[int(positions[0])*width:][:run*width])
		positions = positions[run:]
	}
	if isSmall(n, a) {
		dense.BackwardBlock(t, l.smallRows(s, n, a).Unpacked(t), local)
	} else {
		rows := l.largeRows(s, n, a)
		rows.BackwardBlock(t, local)
	}
	copy(own, local.Data)
}
