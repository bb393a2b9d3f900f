package chordal

import (
	"sync/atomic"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// Factor represents a dense positive definite matrix K whose inverse is zero outside the pattern: the
// maximum-determinant completion of X, or the inverse of S. For each node it stores
//
//	W = K_NA K_AA⁻¹,  G = K_NN - W K_AN.
//
// Then K = U diag(G) U', where U⁻¹ is the identity with each node's -W in its rows N and columns A. That is the
// sparse LDL' factorisation of K⁻¹, in blocks.
type Factor struct {
	*Pattern
	// K holds the entries of K on the pattern, as fronts.
	K      []float64
	gw     []float64 // panels [G W]
	wt     []float64 // W' of each node, at the offset of its panel
	failed atomic.Bool
}

// NewFactor allocates a factor.
func NewFactor(p *Pattern) *Factor {
	return &Factor{
		Pattern: p, K: dense.Allocate(p.FrontsSize()),
		gw: make([]float64, p.Stored()), wt: make([]float64, p.Stored()),
	}
}

// Blocks returns G and W of a node.
func (f *Factor) Blocks(s int) (g, w dense.Mat) {
	panel := f.Panel(f.gw, s)
	return panel.Sub(0, 0, panel.Rows, panel.Rows), panel.Sub(0, panel.Rows, panel.Rows, panel.Cols-panel.Rows)
}

func (f *Factor) transposedW(s int) dense.Mat {
	n, a := f.Shape(s)
	return dense.View(f.Panel(f.wt, s).Data, a, n)
}

// Complete computes the factor of the maximum-determinant completion of the partial matrix in f.K. That exists
// exactly if the block of each clique is positive definite, and Complete reports whether it is so.
func (f *Factor) Complete(t *par.Team) bool {
	f.failed.Store(false)
	par.Up(t, f.anyOrder, f, func(f *Factor, t *par.Team, s int) {
		if !f.failed.Load() && !f.completeNode(t, s) {
			f.failed.Store(true)
		}
	})
	return !f.failed.Load() && !t.Stopped()
}

func (f *Factor) completeNode(t *par.Team, s int) bool {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	k := f.quarters(f.K, s)
	g, w := f.Blocks(s)
	g.Copy(k.nn())
	if k.a > 0 {
		// Cholesky turns [K_AA K_AN] into [R Y]. Then G = K_NN - Y'Y and W' = R⁻¹Y.
		rows := dense.Temp(t, k.a, k.a+k.n)
		r, y := rows.Sub(0, 0, k.a, k.a), rows.Sub(0, k.a, k.a, k.n)
		r.Copy(k.aa())
		y.Copy(k.an())
		if !dense.Cholesky(t, rows) {
			return false
		}
		dense.MulT(t, -1, y, y, 1, g)
		dense.SolveUpper(t, r, y)
		f.transposedW(s).Copy(y)
		dense.Transpose(t, w, y)
	}
	// The clique's block is definite if K_AA and its Schur complement G are.
	trial := dense.Temp(t, k.n, k.n)
	trial.Copy(g)
	return dense.Cholesky(t, trial)
}

// Invert makes K the inverse of R'R, given that factorisation. A node's rows [R_NN R_NA] give G = (R_NN' R_NN)⁻¹
// and W = -R_NN⁻¹ R_NA. The entries of K on the pattern follow from the root down, by Takahashi's recurrence for
// the selected inverse: K_NA = W K_AA, and K_NN = G + K_NA W'.
func (f *Factor) Invert(t *par.Team, r *sparse.LDL) {
	type args struct {
		*Factor
		r *sparse.LDL
	}
	par.Down(t, f.schedule, args{f, r}, func(f args, t *par.Team, s int) {
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		k, wt := f.quarters(f.K, s), f.transposedW(s)
		g, w := f.Blocks(s)
		pivot := dense.Temp(t, k.n, k.n)
		for i := range k.n {
			row := f.r.Row(s, i)
			copy(pivot.Row(i)[i:], row)
			if k.a > 0 {
				dense.Combine(t, w.Row(i), -1, row[k.n-i:], 0, row[k.n-i:])
			}
		}
		dense.Inverse(t, g, pivot)
		k.nn().Copy(g)
		if k.a == 0 {
			return
		}
		dense.SolveUpper(t, pivot, w)
		dense.Transpose(t, wt, w)
		f.inherit(f.K, s)
		dense.Mul(t, 1, w, k.aa(), 0, k.na())
		dense.Mul(t, 1, k.na(), wt, 1, k.nn())
		dense.Mirror(t, k.nn())
		dense.Transpose(t, k.an(), k.na())
	})
}

// Apply multiplies a batch by K in place, as U diag(G) U'. The rows of the batch are positions. Only the rows of
// the nodes from lowest on are computed in full. If reached is not nil it holds the marks of Reach, and the first
// pass skips the other nodes.
func (f *Factor) Apply(t *par.Team, batch []float64, reached []int32, lowest int) {
	for s := 0; s < f.Nodes() && !t.Stopped(); s++ { // x_A += W' x_N
		if reached != nil && reached[s] == 0 {
			continue
		}
		own, wt, separator := f.ownRows(batch, s), f.transposedW(s), f.Separator(s)
		for k := 0; k < len(separator); {
			run := sparse.ConsecutiveRun(separator[k:])
			rows := dense.View(batch[int(separator[k])*dense.Lanes:], run, dense.Lanes)
			dense.Mul(t, 1, wt.Sub(k, 0, run, wt.Cols), own, 1, rows)
			k += run
		}
	}
	arena := t.Scratch()
	for s := f.Nodes() - 1; s >= lowest && !t.Stopped(); s-- { // x_N = G x_N + W x_A
		own := f.ownRows(batch, s)
		g, w := f.Blocks(s)
		beta := 0.0
		switch {
		case reached == nil || reached[s] != 0:
			mark := arena.Mark()
			before := dense.Temp(t, own.Rows, dense.Lanes)
			copy(before.Data, own.Data)
			dense.Mul(t, 1, g, before, 0, own)
			arena.Release(mark)
			beta = 1
		case w.Cols == 0:
			own.Zero()
		}
		if w.Cols > 0 {
			dense.MulRows(w, batch, f.Separator(s), beta, own.Data)
		}
	}
}

// Reach prepares a sparse batch for a nonzero in the rows of a node. It marks the node and its ancestors, to which
// Apply's first pass spreads that nonzero, and clears the rows of those that were not marked before. Apply takes
// the rows of unmarked nodes as zero, whatever they hold, so a batch need never be cleared as a whole.
func (p *Pattern) Reach(batch []float64, reached []int32, node int32) {
	for ; node >= 0 && reached[node] == 0; node = p.Parent[node] {
		reached[node] = 1
		p.ownRows(batch, int(node)).Zero()
	}
}

// ownRows returns the rows N of a batch.
func (p *Pattern) ownRows(batch []float64, s int) dense.Mat {
	return dense.View(batch[int(p.First[s])*dense.Lanes:], int(p.First[s+1]-p.First[s]), dense.Lanes)
}

// LogDet returns log det K, which is the sum over the nodes of log det G.
func (f *Factor) LogDet(t *par.Team) (sum float64) {
	for s := range f.Nodes() {
		g, _ := f.Blocks(s)
		sum += dense.LogDet(t, g)
	}
	return sum
}
