package entropy

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// function is f and its derivatives at one point. With A = Φ(X), along a direction (H, K):
//
//	          in X                                 in Y
//	first     log X + I - Φ*(log Y)                -D log Y[A]
//	second    D log X[H] - Φ*(D log Y[K])          -D log Y[Φ(H)] - D² log Y[A, K]
//	third     D² log X[H, H] - Φ*(D² log Y[K, K])  -2·D² log Y[Φ(H), K] - D³ log Y[A, K, K]
//
// A cone without Y has only the first column, with K = Φ(H), and its gradient lacks the I.
// All matrices are in the eigenbases of the point, where D log is a product entry by entry.
type function struct {
	*Cone
	x      spectrum
	images []image
	// value is f, and gradient its gradient.
	value    float64
	gradient pair

	// A cone with Y has these too: A, and its slabs (see setSlab), one below the other.
	a, slabs matrix
}

// image is Y, or else one of the matrices that the cone makes of X.
type image struct {
	spectrum
	sign float64
	// fromX is the map that makes it, from the eigenbasis of X to its own.
	fromX kraus
}

// pair is the matrices of a direction or of a gradient. y has no rows in a cone without Y.
type pair struct{ x, y matrix }

func (p pair) dot(q pair) float64 { return p.x.dot(q.x) + p.y.dot(q.y) }

func (p pair) add(alpha float64, q pair) {
	p.x.add(alpha, q.x)
	p.y.add(alpha, q.y)
}

func (p pair) zero() {
	p.x.zero()
	p.y.zero()
}

func (c *Cone) tempPair(t *par.Team) pair {
	return pair{temp(t, c.order, c.order, c.hermitian), temp(t, c.orderOfY, c.orderOfY, c.hermitian)}
}

func newFunction(c *Cone) *function {
	n, m := c.order, c.orderOfY
	f := &function{Cone: c, x: newSpectrum(n, c.hermitian), a: newMatrix(m, m, c.hermitian)}
	f.gradient = pair{newMatrix(n, n, c.hermitian), newMatrix(m, m, c.hermitian)}
	for _, k := range c.images {
		f.images = append(f.images, image{newSpectrum(k.rows(), c.hermitian), k.sign, newKraus(k.rows(), n, k.count, c.hermitian)})
	}
	return f
}

// y is the image of a cone with Y.
func (f *function) y() *image { return &f.images[0] }

// moveTo finds f and its gradient at the matrices of a vector, and reports whether those are definite.
func (f *function) moveTo(t *par.Team, v []float64) bool {
	defer t.Scratch().Release(t.Scratch().Mark())
	point := f.tempPair(t)
	inX, inY := f.parts(v)
	point.x.unpack(inX, asEntries)
	if !f.x.moveTo(t, point.x) {
		return false
	}
	f.value = 0
	f.gradient.zero()
	if f.hasOwnEntropy {
		f.value = dense.Dot(f.x.values, f.x.logs)
		f.gradient.x.addDiagonal(1, f.x.logs)
	}
	for k, given := range f.Cone.images {
		w, own := &f.images[k], temp(t, given.rows(), given.rows(), f.hermitian)
		if f.hasY() {
			own.unpack(inY, asEntries)
		} else {
			given.apply(t, 1, point.x, 0, own)
		}
		if !w.moveTo(t, own) {
			return false
		}
		rotated := tempLike(t, given.operators)
		mul(t, 1, w.basis.operators, given.operators, 0, rotated)
		mul(t, 1, rotated.withRows(given.rows()*given.count), f.x.basis.adjoint, 0, w.fromX.stacked())
		w.fromX.finished(t)
		own.zero()
		own.addDiagonal(1, w.logs)
		w.fromX.applyAdjoint(t, w.sign, own, 1, f.gradient.x)
		if !f.hasY() {
			f.value += w.sign * dense.Dot(w.values, w.logs)
		}
	}
	if f.hasY() {
		f.addTermsOfY(t, point)
	}
	return !t.Stopped()
}

// addTermsOfY completes the value and the gradient of a cone with Y. It overwrites work.
func (f *function) addTermsOfY(t *par.Team, work pair) {
	y := f.y()
	work.x.zero()
	work.x.addDiagonal(1, f.x.values)
	y.fromX.apply(t, 1, work.x, 0, f.a)
	for i, log := range y.logs {
		f.value -= real(f.a.at(i, i)) * log
	}
	f.gradient.x.addToDiagonal(1)
	work.y.setWeighted(y.slopes, f.a)
	f.gradient.y.add(-1, work.y)
}

// prepareSecond must come between moveTo and addSecond.
func (f *function) prepareSecond(t *par.Team) {
	m := f.orderOfY
	if f.slabs.rows == 0 {
		f.slabs = newMatrix(m*m, m, f.hermitian)
	}
	for i := 0; i < m && !t.Stopped(); i++ {
		f.y().setSlab(f.slabs.rowRange(i*m, m), i, f.a)
	}
}

// addSecond adds alpha times the second derivative along h.
func (f *function) addSecond(t *par.Team, out pair, alpha float64, h pair) {
	defer t.Scratch().Release(t.Scratch().Mark())
	work := f.tempPair(t)
	if f.hasOwnEntropy {
		work.x.setWeighted(f.x.slopes, h.x)
		out.x.add(alpha, work.x)
	}
	if !f.hasY() {
		for k := range f.images {
			w := &f.images[k]
			change := w.changeAlong(t, h.x)
			change.setWeighted(w.slopes, change)
			w.fromX.applyAdjoint(t, alpha*w.sign, change, 1, out.x)
		}
		return
	}
	y, m := f.y(), f.orderOfY
	work.y.setWeighted(y.slopes, h.y)
	y.fromX.applyAdjoint(t, -alpha, work.y, 1, out.x)
	work.y.setWeighted(y.slopes, y.changeAlong(t, h.x))
	out.y.add(-alpha, work.y)
	for i := range m {
		mul(t, 1, h.y.rowRange(i, 1), f.slabs.rowRange(i*m, m), 0, work.y.rowRange(i, 1))
	}
	out.y.addWithAdjoint(-alpha, work.y)
}

// changeAlong returns the image of a matrix in the eigenbasis of X, in the scratch.
func (w *image) changeAlong(t *par.Team, h matrix) matrix {
	change := temp(t, len(w.values), len(w.values), h.isComplex())
	w.fromX.apply(t, 1, h, 0, change)
	return change
}

// addThird adds alpha times the third derivative along h, twice.
func (f *function) addThird(t *par.Team, out pair, alpha float64, h pair) {
	defer t.Scratch().Release(t.Scratch().Mark())
	if f.hasOwnEntropy {
		f.x.addSecond(t, out.x, alpha, h.x, h.x)
	}
	for k := range f.images {
		w := &f.images[k]
		change := w.changeAlong(t, h.x)
		if f.hasY() {
			w.addSecond(t, out.y, -2*alpha, change, h.y)
			w.addThird(t, out.y, -alpha, f.a, h.y)
			change = h.y
		}
		second := tempLike(t, change)
		second.zero()
		w.addSecond(t, second, 1, change, change)
		w.fromX.applyAdjoint(t, alpha*w.sign, second, 1, out.x)
	}
}

// enter returns the matrices of a vector in the eigenbases, in the scratch.
func (f *function) enter(t *par.Team, v []float64, factor float64) pair {
	p := f.tempPair(t)
	inX, inY := f.parts(v)
	p.x.unpack(inX, factor)
	f.x.basis.apply(t, 1, p.x, 0, p.x)
	if f.hasY() {
		p.y.unpack(inY, factor)
		f.y().basis.apply(t, 1, p.y, 0, p.y)
	}
	return p
}

// leave is the inverse of enter. It overwrites p.
func (f *function) leave(t *par.Team, out []float64, factor float64, p pair) {
	inX, inY := f.parts(out)
	f.x.basis.applyAdjoint(t, 1, p.x, 0, p.x)
	p.x.pack(inX, factor)
	if f.hasY() {
		f.y().basis.applyAdjoint(t, 1, p.y, 0, p.y)
		p.y.pack(inY, factor)
	}
}

// eachVariable visits X and, if there is one, Y, with their matrices in two pairs.
func (f *function) eachVariable(p, q pair, visit func(s *spectrum, p, q matrix)) {
	visit(&f.x, p.x, q.x)
	if f.hasY() {
		visit(&f.y().spectrum, p.y, q.y)
	}
}

// logDet is log det X + log det Y.
func (f *function) logDet() (sum float64) {
	f.eachVariable(pair{}, pair{}, func(s *spectrum, _, _ matrix) { sum += dense.Sum(s.logs) })
	return sum
}

// addInverses adds alpha·(X⁻¹, Y⁻¹).
func (f *function) addInverses(out pair, alpha float64) {
	f.eachVariable(out, out, func(s *spectrum, out, _ matrix) { out.addDiagonal(alpha, s.inverses) })
}

// addSecondOfLogDet adds alpha times the second derivative of -logDet along h.
func (f *function) addSecondOfLogDet(t *par.Team, out pair, alpha float64, h pair) {
	defer t.Scratch().Release(t.Scratch().Mark())
	f.eachVariable(out, h, func(s *spectrum, out, h matrix) {
		work := tempLike(t, h)
		work.setWeighted(s.inversePairs, h)
		out.add(alpha, work)
	})
}
