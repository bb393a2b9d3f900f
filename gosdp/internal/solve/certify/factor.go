package certify

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/verdict/proof"
)

// factoriser computes multifrontal Cholesky factors in the form that package proof checks. It keeps the tree from
// one matrix to the next.
type factoriser struct {
	*limits
	name string // of the matrix, for a message
	tree *sparse.Tree

	// The loaded matrix is W M W, with W = diag(weights), so that its diagonal is near 1.
	panels    []float64
	weights   []float64
	rounding  []float64 // for each row, the likely rounding error of the check, summed along the row
	isZero    []bool    // whether a row has a zero on the diagonal; it is then left out of the pieces
	negatives int       // how many pivots may be negative
	hopeless  bool      // a zero on the diagonal has an entry beside it
}

func middle(a proof.Interval) float64 { return a.Lo/2 + a.Hi/2 }

// factorise is a proof.Factoriser. What it takes off the diagonal must cover the rounding errors of the check, so
// it takes as much as the worst case needs, or else as much as the matrix allows. If there is no factor, it returns
// no pieces: the check may still find the matrix diagonally dominant.
func (f *factoriser) factorise(m proof.Matrix, negatives int) ([]proof.Piece, []float64) {
	f.load(m, negatives, nil)
	clique := float64(f.tree.LargestClique())
	level := 2 + min(clique, panelWidth) + clique/panelWidth
	if pieces, ok := f.factor(level); ok {
		return pieces, f.weights
	}
	least, ok := f.factor(leastLevel)
	for level /= 4; ok && level > leastLevel; level /= 4 {
		if pieces, ok := f.factor(level); ok {
			return pieces, f.weights
		}
	}
	return least, f.weights
}

// load takes the middle of a matrix, with shift added to the diagonal of its first rows.
//
// The rounding errors in a row go with the sum of the squares in that row of the factor. In a definite matrix that
// is the diagonal entry. With negative pivots it may be far more, so a first factor has to measure it.
func (f *factoriser) load(m proof.Matrix, negatives int, shift []float64) {
	f.negatives = negatives
	sizes := make([]float64, len(m))
	copy(sizes, shift)
	for i, row := range m {
		for _, cell := range row {
			if int(cell.Index) == i {
				sizes[i] += middle(cell.Value)
			}
		}
	}
	f.loadScaled(m, shift, sizes)
	if negatives == 0 {
		return
	}
	if pieces, ok := f.factor(0); ok {
		clear(sizes)
		for _, p := range pieces {
			for k, i := range p.Index {
				row := p.V[k*p.Width:][:p.Width]
				sizes[i] += dense.Dot(row, row)
			}
		}
		f.loadScaled(m, shift, sizes)
	}
}

// loadScaled is load for given sizes of the rows. Its weights are powers of two, which scale without error.
func (f *factoriser) loadScaled(m proof.Matrix, shift, sizes []float64) {
	f.weights, f.isZero, f.hopeless = make([]float64, len(m)), make([]bool, len(m)), false
	for i, size := range sizes {
		_, exponent := math.Frexp(size)
		f.weights[i], f.isZero[i] = math.Ldexp(1, -exponent/2), size == 0
	}
	if f.tree == nil || f.tree.Size() != len(m) || !f.scatter(m, shift) {
		f.analyse(m)
		f.scatter(m, shift)
	}
	for s := range f.tree.Nodes() {
		n, a := f.tree.Shape(s)
		for k := range n + a {
			f.rounding[f.tree.Order[f.tree.Member(s, k)]] += 4 * roundoff * float64(n+a+2)
		}
	}
}

func (f *factoriser) analyse(m proof.Matrix) {
	graph := order.NewGraph(len(m), func(add func(i, j int32)) {
		for i, row := range m {
			for _, cell := range row {
				add(int32(i), cell.Index)
			}
		}
	})
	const factorisations = 10
	tree := sparse.AnalyzeFor(f.team, graph, factorisations)
	f.poll()
	clique := float64(tree.LargestClique())
	f.require("the Cholesky factor of "+f.name, 8*(4*float64(tree.Stored())+3*clique*clique))
	f.tree, f.panels = tree, make([]float64, tree.Stored())
}

// scatter fills the panels, and reports false if the matrix has an entry outside them.
func (f *factoriser) scatter(m proof.Matrix, shift []float64) bool {
	clear(f.panels)
	f.rounding = make([]float64, len(m))
	for i := range int32(len(m)) {
		for _, cell := range m[i] {
			j := cell.Index
			at, weight := f.tree.Offset(i, j), f.weights[i]*f.weights[j]
			if at < 0 {
				return false
			}
			f.panels[at] += weight * middle(cell.Value)
			f.hopeless = f.hopeless || i != j && f.panels[at] != 0 && (f.isZero[i] || f.isZero[j])
			width := weight * (cell.Value.Hi - cell.Value.Lo)
			f.rounding[i] += width
			f.rounding[j] += width
		}
		if int(i) < len(shift) {
			f.panels[f.tree.Offset(i, i)] += f.weights[i] * f.weights[i] * shift[i]
		}
	}
	return true
}

// factor factors the loaded matrix with level times the likely rounding error taken off its diagonal.
func (f *factoriser) factor(level float64) (pieces []proof.Piece, ok bool) {
	if f.hopeless {
		return nil, false
	}
	tree, negatives := f.tree, f.negatives
	var stack []float64 // the update matrices of the nodes whose parents are still to come
	var space []float64
	var indices []int32
	for s := range tree.Nodes() {
		n, a := tree.Shape(s)
		space = slices.Grow(space[:0], (n+a)*(n+a))[:(n+a)*(n+a)]
		clear(space[copy(space, tree.Panel(f.panels, s).Data[:n*(n+a)]):])
		front := dense.View(space, n+a, n+a)
		indices = indices[:0]
		for k := range n + a {
			i := tree.Order[tree.Member(s, k)]
			indices = append(indices, i)
			if k < n && f.isZero[i] {
				front.Row(k)[k] = 1
			} else if k < n {
				front.Row(k)[k] -= level * f.rounding[i]
			}
		}
		for _, child := range slices.Backward(tree.Children(s)) {
			stack = addUpdate(front, tree.InParent(int(child)), stack)
		}
		for lo := 0; lo < n; {
			f.poll()
			hi, sign := f.eliminate(front, lo, min(n, lo+panelWidth))
			if sign < 0 {
				negatives--
			}
			if hi == lo || negatives < 0 {
				return nil, false
			}
			pieces = append(pieces, f.piece(front.Sub(lo, lo, hi-lo, n+a-lo), indices[lo:], sign))
			lo = hi
		}
		for k := n; k < n+a; k++ {
			stack = append(stack, front.Row(k)[k:]...)
		}
	}
	return pieces, true
}

// addUpdate takes the upper triangle of an update matrix off the stack, and adds it to a front.
func addUpdate(front dense.Mat, places []int32, stack []float64) []float64 {
	below := len(stack) - len(places)*(len(places)+1)/2
	update := stack[below:]
	for k, i := range places {
		row := front.Row(int(i))
		for l, j := range places[k:] {
			row[j] += update[l]
		}
		update = update[len(places)-k:]
	}
	return stack[:below]
}

// eliminate turns the rows of a front from lo into those of the factor, and updates the later rows. It takes one
// negative pivot, or positive ones up to the limit, and returns where they end.
func (f *factoriser) eliminate(front dense.Mat, lo, limit int) (hi int, sign float64) {
	sign = math.Copysign(1, front.At(lo, lo))
	if sign < 0 {
		limit = lo + 1
	}
	update := func(k, hi int) {
		for l := lo; l < hi; l++ {
			dense.Axpy(-sign*front.At(l, k), front.Row(l)[k:], front.Row(k)[k:])
		}
	}
	for hi = lo; hi < limit; hi++ {
		pivot := front.At(hi, hi)
		for l := lo; l < hi; l++ {
			pivot -= front.At(l, hi) * front.At(l, hi)
		}
		if !(sign*pivot > 0) {
			break
		}
		update(hi, hi)
		row, root := front.Row(hi)[hi:], math.Sqrt(sign*pivot)
		dense.Scale(sign/root, row)
		row[0] = root
	}
	if rest := front.Rows - hi; rest >= smallUpdate && hi > lo {
		panel := front.Sub(lo, hi, hi-lo, rest)
		dense.AddUpperMulT(f.team, -sign, panel, panel, front.Sub(hi, hi, rest, rest))
		return hi, sign
	}
	for k := hi; k < front.Rows; k++ {
		update(k, hi)
	}
	return hi, sign
}

// piece transposes rows of the factor, and undoes the scaling. The pivots come first among its indices.
func (f *factoriser) piece(rows dense.Mat, indices []int32, sign float64) proof.Piece {
	pivots := make([]int, 0, panelWidth)
	for k := range rows.Rows {
		if !f.isZero[indices[k]] {
			pivots = append(pivots, k)
		}
	}
	p := proof.Piece{Width: len(pivots), Negative: sign < 0}
	p.Index, p.V = make([]int32, 0, len(indices)), make([]float64, len(indices)*p.Width)
	for k, i := range indices {
		if f.isZero[i] {
			continue
		}
		row, unit := p.V[len(p.Index)*p.Width:], 1/f.weights[i]
		for c, l := range pivots {
			if l <= k {
				row[c] = unit * rows.At(l, k)
			}
		}
		p.Index = append(p.Index, i)
	}
	return p
}

// solveWith overwrites x with (LL')⁻¹x, for the pieces of a factor L. Entries at rows that are zero stay as they are.
func solveWith(pieces []proof.Piece, x []float64) {
	for _, p := range pieces {
		for k, i := range p.Index {
			row := p.V[k*p.Width:]
			for l := range min(k, p.Width) {
				x[i] -= row[l] * x[p.Index[l]]
			}
			if k < p.Width {
				x[i] /= row[k]
			}
		}
	}
	for _, p := range slices.Backward(pieces) {
		for k, i := range slices.Backward(p.Index) {
			row := p.V[k*p.Width:]
			if k < p.Width {
				x[i] /= row[k]
			}
			for l := range min(k, p.Width) {
				x[p.Index[l]] -= row[l] * x[i]
			}
		}
	}
}
