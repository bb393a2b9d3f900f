package derivative

import (
	"math"
	"math/rand/v2"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// This file deals with optima that are not unique.
//
// The null space of K holds the directions in which the optimum can move while the data stay. A derivative is not
// defined in the entries that such a direction touches. Nor is it in those that depend on which optimum was taken.
// Both are found from one random null vector, which almost surely touches whatever any null vector does.

// nullVector returns a random null vector of K, or one without entries if the optimum is unique.
func (s *Sensitivity) nullVector(t *par.Team, c *Context) vector {
	if s.null != nil {
		return *s.null
	}
	p, rng := s.point, newRandom()
	n, product := p.newVector(), p.newVector()
	fillRandom(n.all, rng)
	accuracy := nullAccuracy
	for k, b := range p.blocks {
		if b.isLarge() {
			accuracy = iterativeNullAccuracy
			weighColumns(n.w[k], p.v[k])
		}
	}
	p.mul(t, product, n)
	z, _ := s.solve(t, product, accuracy, c)
	dense.Axpy(-1, z.all, n.all)
	moves := clearSmall(n.u)
	for k, w := range n.w {
		// W = VΩ with a skew Ω is in the null space too, but only turns the factor and leaves X as it is.
		if p.blocks[k].changesX(t, p.v[k], w, rng) {
			moves = true
			if p.blocks[k].isLarge() {
				localise(t, w, p.v[k])
			}
		} else {
			clear(w.Data)
		}
	}
	if !moves {
		n = vector{}
	}
	s.null = &n
	return n
}

// weighColumns gives the columns of w the proportions of those of v. A small column of V changes X little, and is
// what conjugate gradients take longest over.
func weighColumns(w, v dense.Mat) {
	squares := make([]float64, v.Cols)
	for i := range v.Rows {
		for l, value := range v.Row(i) {
			squares[l] += value * value
		}
	}
	most := max(dense.MaxAbs(squares), roundingSquared)
	for i := range w.Rows {
		for l, square := range squares {
			w.Row(i)[l] *= math.Sqrt(square / most)
		}
	}
}

// localise turns a null vector so that it is zero in as many rows as possible, since the drift along it then takes
// little work. The rows that move freely, such as those of a small component of a graph, stand out after a first fit,
// and get next to no weight in the second.
func localise(t *par.Team, w, v dense.Mat) {
	weights := slices.Repeat([]float64{1}, w.Rows)
	for range 2 {
		removeTurn(t, weights, w, v)
		for i := range weights {
			weights[i] = 1 / (dense.Dot(w.Row(i), w.Row(i)) + significant*significant)
		}
	}
	for i := range w.Rows {
		if dense.MaxAbs(w.Row(i)) < significant {
			clear(w.Row(i))
		}
	}
}

// removeTurn subtracts from w the VΩ with a skew Ω that is nearest in the weights D of the rows. With G = V'DV, it
// solves GΩ + ΩG = V'DW - W'DV in the eigenvectors of G.
func removeTurn(t *par.Team, weights []float64, w, v dense.Mat) {
	r := v.Cols
	dv, g := weighted(t, weights, v)
	product, half, omega, back := zeros(r, r), zeros(r, r), zeros(r, r), transposed(g.vectors)
	dense.MulT(t, 1, dv, w, 0, product)
	dense.Mul(t, 1, g.vectors, product, 0, half)
	dense.Mul(t, 1, half, back, 0, product)
	for i, first := range g.values {
		for j, second := range g.values {
			omega.Row(i)[j] = (product.At(i, j) - product.At(j, i)) / max(first+second, vanishing*g.values[r-1])
		}
	}
	dense.Mul(t, 1, back, omega, 0, half)
	dense.Mul(t, 1, half, g.vectors, 0, omega)
	dense.Mul(t, -1, v, omega, 1, w)
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// clearSmall sets the entries that are not significant to zero, and reports whether any is left.
func clearSmall(x []float64) (left bool) {
	for i, value := range x {
		if value > -significant && value < significant {
			x[i] = 0
		} else {
			left = true
		}
	}
	return left
}

// changesX reports whether the change of X that v and w stand for is significant. For a matrix, it tests the
// product of VW' + WV' with a random unit vector.
func (b *block) changesX(t *par.Team, v, w dense.Mat, rng *rand.Rand) bool {
	if !b.kind.isMatrix() {
		return clearSmall(b.vectorChange(v, w))
	}
	times := func(x dense.Mat) dense.Mat {
		out, inner := zeros(v.Rows, 1), zeros(v.Cols, 1)
		for _, pair := range [2][2]dense.Mat{{v, w}, {w, v}} {
			dense.MulT(t, 1, pair[0], x, 0, inner)
			dense.Mul(t, 1, pair[1], inner, 1, out)
		}
		return out
	}
	x := zeros(v.Rows, 1)
	fillRandom(x.Data, rng)
	dense.Scale(1/dense.Norm(x.Data), x.Data)
	product := times(x)
	if b.isComplex { // only the stacked part of dX counts, which commutes with i
		dense.Axpy(-1, timesI(times(timesI(x))).Data, product.Data)
	}
	return clearSmall(product.Data)
}

// drift returns the rate at which z, the solution for a change, varies as the point moves along a null vector n.
// With dots for such rates, it solves K·ż = ṙ - K̇·z.
func (s *Sensitivity) drift(t *par.Team, change []*matrices, z, n vector, size float64, c *Context) vector {
	p := s.point
	r := p.newVector()
	for k, b := range p.blocks {
		ofChange := change[k].times(p.basis(k))
		ofChange.addCombination(r.w[k], -1, n.u)
		ofChange.addInner(r.u, -1, n.w[k])
		if b.kind == linear { // whose H and J are constant
			continue
		}
		if largest(n.u) > 0 {
			ofW := b.data.times(z.w[k])
			ofW.addCombination(r.w[k], -1, n.u)
		}
		if largest(n.w[k].Data) > 0 {
			ofChange, ofNull := change[k].times(n.w[k]), b.data.times(n.w[k])
			ofChange.addSlack(r.w[k], -1, p.y)
			ofNull.addCombination(r.w[k], -1, z.u)
			ofNull.addInner(r.u, -1, z.w[k])
		}
	}
	rate, _ := s.solve(t, r, driftAccuracy*size, c)
	return rate
}

// doubt returns a tangent that is zero where the derivative z is defined, or nil if it is so everywhere. It is the
// sum of a null vector and the drift along it, relative to the size of the derivative.
func (s *Sensitivity) doubt(t *par.Team, change []*matrices, z vector, size float64, c *Context) *Tangent {
	p, n := s.point, s.nullVector(t, c)
	if n.all == nil {
		return nil
	}
	size = max(size, largest(z.all), roundingSquared)
	sum, rng := s.drift(t, change, z, n, size, c), newRandom()
	dense.Combine(t, sum.all, 1/size, sum.all, 1, n.all)
	clearSmall(sum.u)
	doubt := &Tangent{Y: p.changeOfY(sum.u), Blocks: make([]Part, len(p.blocks))}
	for k := range p.blocks {
		// dX = VW' + WV' varies with V too.
		b, w := &p.blocks[k], zeros(p.v[k].Rows, p.v[k].Cols)
		if b.kind != linear && largest(n.w[k].Data) > 0 {
			dense.Axpy(1/size, z.w[k].Data, w.Data)
		}
		if !b.kind.isMatrix() {
			dx := b.vectorChange(p.v[k], sum.w[k])
			dense.Axpy(1, b.vectorChange(n.w[k], w), dx)
			clearSmall(dx)
			doubt.Blocks[k] = b.vectorPart(dx)
			continue
		}
		left, right := beside(p.v[k], n.w[k]), beside(sum.w[k], w)
		if !b.changesX(t, left, right, rng) {
			left, right = zeros(w.Rows, 1), zeros(w.Rows, 1)
		}
		for i := range left.Rows { // a row of noise would look significant beside its own norm
			if max(dense.MaxAbs(left.Row(i)), dense.MaxAbs(right.Row(i))) < significant {
				clear(left.Row(i))
				clear(right.Row(i))
			}
		}
		doubt.Blocks[k] = b.matrixPart(left, right)
	}
	return doubt
}
