package sparse

import (
	"math"
	"sync/atomic"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/par"
)

// Assembler supplies a matrix one node at a time.
type Assembler interface {
	// Assemble adds to a zero front the entries that are the node's share.
	Assemble(t *par.Team, node int, f Front)
}

// LDL factors a quasi-definite matrix as R'DR, with D = ±1, without pivoting,
// by the multifrontal method. The matrix itself is never stored.
type LDL struct {
	Tree *Tree
	// R holds the factor in the tree's panels.
	R []float64
	// If Floor is positive, Factor does not fail on a small pivot but raises it
	// to Floor times its diagonal entry, after multiplying the diagonal by 1+Shift.
	Floor, Shift float64

	positive  []int32 // the pivots with D = +1 at the start of each node; nil for all
	schedule  par.Schedule
	updates   []float64 // for each live node its update matrix, then its share of the diagonal
	updateAt  []int
	carried   []float64 // the update vectors of the forward substitution
	assembler Assembler
	failed    atomic.Bool
}

// FactorFlops counts the operations of eliminating one node.
func FactorFlops(n, a float64) float64 { return n*n*n/3 + n*n*a + n*a*a }

// FactorTime is the time of one node, in nanoseconds on one thread.
func FactorTime(n, a float64) float64 {
	return 400 + 40*n + 15*a + 0.6*a*a + 0.8*n*(n+a) + FactorFlops(n, a)/34
}

// NewLDL allocates a factorisation. positive is nil for a definite matrix.
func NewLDL(tree *Tree, positive []int32, threads int) *LDL {
	l := &LDL{Tree: tree, positive: positive, schedule: tree.Schedule(FactorTime, threads)}
	var size int
	l.updateAt, size = stackUpdates(tree, l.schedule)
	l.R, l.updates, l.carried = make([]float64, tree.Stored()), make([]float64, size), make([]float64, len(tree.sep))
	return l
}

// LDLSize is the number of floats that NewLDL would allocate.
func LDLSize(tree *Tree, threads int) int {
	_, size := stackUpdates(tree, tree.Schedule(FactorTime, threads))
	return size + tree.Stored() + len(tree.sep)
}

// stackUpdates places the update matrices. In postorder they form a stack; a
// node's own must coexist with its children's, so odd and even depths each have
// one. Every task of the schedule, and its top, has its own pair.
func stackUpdates(tree *Tree, schedule par.Schedule) (at []int, size int) {
	at = make([]int, tree.Nodes())
	parity, region := make([]uint8, tree.Nodes()), make([]int, tree.Nodes())
	for s := tree.Nodes() - 1; s >= 0; s-- {
		if p := tree.Parent[s]; p >= 0 {
			parity[s] = 1 - parity[p]
		}
	}
	for k, r := range schedule.Tasks {
		for s := r.Lo; s < r.Hi; s++ {
			region[s] = k + 1
		}
	}
	stack := func(s int) int { return 2*region[s] + int(parity[s]) }
	height, peak := make([]int, 2*len(schedule.Tasks)+2), make([]int, 2*len(schedule.Tasks)+2)
	for s := range at {
		_, a := tree.Shape(s)
		k := stack(s)
		at[s], height[k] = height[k], height[k]+a*(a+1)
		peak[k] = max(peak[k], height[k])
		for _, c := range tree.Children(s) {
			if _, a := tree.Shape(int(c)); region[c] == region[s] {
				height[stack(int(c))] -= a * (a + 1)
			}
		}
	}
	for k := range peak {
		height[k], size = size, size+peak[k]
	}
	for s := range at {
		at[s] += height[stack(s)]
	}
	return at, size
}

// Factor assembles and factors the matrix, and reports whether it succeeded.
func (l *LDL) Factor(t *par.Team, a Assembler) bool {
	l.assembler = a
	l.failed.Store(false)
	par.Up(t, l.schedule, l, (*LDL).factorNode)
	return !l.failed.Load() && !t.Stopped()
}

func (l *LDL) update(s int) (matrix dense.Mat, diagonal []float64) {
	_, a := l.Tree.Shape(s)
	data := l.updates[l.updateAt[s]:]
	return dense.View(data, a, a), data[a*a : a*a+a]
}

func (l *LDL) positivePivots(s int) int {
	if l.positive == nil {
		return int(l.Tree.First[s+1] - l.Tree.First[s])
	}
	return int(l.positive[s])
}

func (l *LDL) factorNode(t *par.Team, s int) {
	if l.failed.Load() {
		return
	}
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	n, a := l.Tree.Shape(s)
	update, passedOn := l.update(s)
	f := Front{l.Tree.Panel(l.R, s), update}
	f.Panel.ZeroUpper(t)
	f.Update.ZeroUpper(t)
	l.assembler.Assemble(t, s, f)
	var diagonal []float64 // of the matrix itself, before any elimination
	if l.Floor > 0 {
		diagonal = arena.Take(n + a)
		for i := range diagonal {
			diagonal[i] = f.Row(i)[0]
		}
	}
	for _, c := range l.Tree.Children(s) {
		mark := arena.Mark()
		matrix, share := l.update(int(c))
		places := l.Tree.InParent(int(c))
		scatter := f.Scatter(t, places)
		scatter.AddUpper(t, matrix)
		if diagonal != nil {
			for k, place := range places {
				diagonal[place] += share[k]
			}
		}
		arena.Release(mark)
	}
	if diagonal != nil {
		copy(passedOn, diagonal[n:])
	}
	positive := l.positivePivots(s)
	if !l.eliminate(t, f, 0, positive, 1, diagonal) || !l.eliminate(t, f, positive, n, -1, diagonal) {
		l.failed.Store(true)
	}
}

// eliminate factors the pivots lo..hi of a front, all of one sign, and updates the rest.
func (l *LDL) eliminate(t *par.Team, f Front, lo, hi int, sign float64, diagonal []float64) bool {
	if lo == hi {
		return true
	}
	n, width := f.Panel.Rows, f.Panel.Cols
	rows := f.Panel.Sub(lo, lo, hi-lo, width-lo)
	for i := lo; i < hi && sign < 0; i++ {
		dense.Scale(-1, f.Row(i))
	}
	var floor []float64
	if diagonal != nil {
		floor = diagonal[lo:hi]
		for i, scale := range floor {
			pivot := &rows.Row(i)[i]
			if sign < 0 { // the matrix has a zero here; elimination gave it its scale
				scale = math.Abs(*pivot)
			}
			*pivot += l.Shift * scale
			if floor[i] = l.Floor * scale; !(floor[i] > 0) {
				floor[i] = 1
			}
		}
	}
	if !dense.Cholesky(t, rows, floor) {
		return false
	}
	rest := f.Panel.Sub(lo, hi, hi-lo, width-hi)
	dense.AddUpperMulT(t, -sign, rest.Sub(0, 0, hi-lo, n-hi), rest, f.Panel.Sub(hi, hi, n-hi, width-hi))
	shared := f.Panel.Sub(lo, n, hi-lo, width-n)
	dense.AddUpperMulT(t, -sign, shared, shared, f.Update)
	return true
}

type substitution struct {
	*LDL
	x []float64
}

// Forward sets x = D·R'⁻¹·x, for x indexed by position.
func (l *LDL) Forward(t *par.Team, x []float64) {
	par.Up(t, l.schedule, substitution{l, x}, func(l substitution, t *par.Team, s int) {
		arena, tree := t.Scratch(), l.Tree
		defer arena.Release(arena.Mark())
		n, a := tree.Shape(s)
		own, local := l.x[tree.First[s]:][:n], arena.Take(n+a)
		clear(local[copy(local, own):])
		for _, c := range tree.Children(s) {
			carried := l.carried[tree.sepStart[c]:]
			for k, place := range tree.InParent(int(c)) {
				local[place] += carried[k]
			}
		}
		dense.ForwardVector(tree.Panel(l.R, s), local)
		copy(own, local)
		for i := l.positivePivots(s); i < n; i++ {
			own[i] = -own[i]
		}
		copy(l.carried[tree.sepStart[s]:], local[n:])
	})
}

// Backward sets x = R⁻¹·x. After Forward it completes a solve.
func (l *LDL) Backward(t *par.Team, x []float64) {
	par.Down(t, l.schedule, substitution{l, x}, func(l substitution, t *par.Team, s int) {
		arena, tree := t.Scratch(), l.Tree
		defer arena.Release(arena.Mark())
		n, a := tree.Shape(s)
		own, local := l.x[tree.First[s]:][:n], arena.Take(n+a)
		copy(local, own)
		for k, position := range tree.Separator(s) {
			local[n+k] = l.x[position]
		}
		dense.BackwardVector(tree.Panel(l.R, s), local)
		copy(own, local)
	})
}
