package entropy

import (
	"math"
	"math/cmplx"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// curvature solves with M = ∇²f + ψ·∇²(-log det X - log det Y), for some ψ > 0. Let L be the product by the
// slopes of Y, and T the second derivative in Y alone. The part D of X alone is diagonal in the eigenbasis:
//
//	M = [  D    -Φ*L ]
//	    [ -LΦ     T  ]
//
// So only the Schur complement T - LΦD⁻¹Φ*L is factored, whose order is the dimension of Y. A cone without Y has
// M = D - Φ*LΦ. By Woodbury's formula that takes the same steps with T = L, on the diagonal blocks of Φ(X).
// M is factored as it is if that is smaller, and after a preprocessing, which leaves no part diagonal.
type curvature struct {
	*function
	inverseOfD []float64 // for each entry of X
	factor     dense.Mat
}

// placesOfImages is the dimension of Y, or of the matrices that the cone makes of X.
func (c *Cone) placesOfImages() (places int) {
	for _, w := range c.images {
		places += c.places(w.rows())
	}
	return places
}

// factorsWhole reports whether M itself is factored, and not its Schur complement.
func (c *Cone) factorsWhole() bool {
	return !c.hasOwnEntropy || !c.hasY() && c.places(c.order) < c.placesOfImages()
}

// systemOrder is the order of the matrix that is factored.
func (c *Cone) systemOrder() int {
	if c.factorsWhole() {
		return c.places(c.order)
	}
	return c.placesOfImages()
}

// factorAt follows prepareSecond, and reports whether it could.
func (c *curvature) factorAt(t *par.Team, psi float64) bool {
	if n := c.systemOrder(); c.factor.Rows == 0 {
		c.factor, c.inverseOfD = dense.NewMat(n, n), make([]float64, c.order*c.order)
	}
	if c.factorsWhole() {
		c.setWhole(t, psi)
	} else {
		c.setComplement(t, psi)
	}
	return !t.Stopped() && dense.Cholesky(t, c.factor)
}

// setWhole forms M in orthonormal coordinates. Each image adds ±Φ*LΦ, the Gram matrix of the rows Φ*(√L·E).
func (c *curvature) setWhole(t *par.Team, psi float64) {
	c.factor.Zero()
	for a, n := 0, c.order; a < n; a++ {
		for b := a; b < n; b++ {
			own := psi * c.x.inversePairs[a*n+b]
			if c.hasOwnEntropy {
				own += c.x.slopes[a*n+b]
			}
			c.eachUnit(n, a, b, func(place int, _ complex128) { c.factor.Row(place)[place] = own })
		}
	}
	for k := range c.images {
		w, mark := &c.images[k], t.Scratch().Mark()
		if w.sign < 0 && (k == 0 || c.images[k-1].sign > 0) { // all positive terms are in
			c.raiseDiagonal()
		}
		m := len(w.values)
		rows := dense.Temp(t, c.places(m), c.factor.Rows)
		for a := 0; a < m && !t.Stopped(); a++ {
			for b := a; b < m; b++ {
				c.setRows(t, rows, w, a, b, math.Sqrt(w.slopes[a*m+b]), nil)
			}
		}
		dense.AddUpperMulT(t, w.sign, rows, rows, c.factor)
		t.Scratch().Release(mark)
	}
}

func (c *curvature) raiseDiagonal() {
	for at := range c.factor.Rows {
		c.factor.Row(at)[at] *= 1 + diagonalMargin
	}
}

// setComplement forms the Schur complement, in orthonormal coordinates.
func (c *curvature) setComplement(t *par.Team, psi float64) {
	defer t.Scratch().Release(t.Scratch().Mark())
	n := c.factor.Rows
	roots := t.Scratch().Take(len(c.inverseOfD))
	for at, slope := range c.x.slopes {
		c.inverseOfD[at] = 1 / (slope + psi*c.x.inversePairs[at])
		roots[at] = math.Sqrt(c.inverseOfD[at])
	}
	c.factor.Zero()
	rows, first := dense.Temp(t, n, c.places(c.order)), 0
	for k := range c.images {
		w := &c.images[k]
		m := len(w.values)
		for a := 0; a < m && !t.Stopped(); a++ {
			for b := a; b < m; b++ {
				c.setRows(t, rows.Sub(first, 0, c.places(m), rows.Cols), w, a, b, w.slopes[a*m+b], roots)
				own := w.slopes[a*m+b]
				if c.hasY() {
					own = psi * w.inversePairs[a*m+b]
					c.addSecondInY(a, b)
				}
				c.eachUnit(m, a, b, func(place int, _ complex128) { c.factor.Row(first + place)[first+place] += own })
			}
		}
		first += c.places(m)
	}
	c.raiseDiagonal()
	columns := dense.Temp(t, rows.Cols, n)
	dense.Transpose(t, columns, rows)
	dense.AddUpperMulT(t, -1, columns, columns, c.factor)
}

// The orthonormal basis has E = z·e_a e_b' + z̄·e_b e_a' for each place. z is 1/2 on the diagonal,
// 1/√2 for a real part, and -i/√2 for the imaginary part of entry (b, a).
func (c *Cone) eachUnit(order, a, b int, visit func(place int, z complex128)) {
	if a == b {
		visit(c.placeOf(order, a, a), 0.5)
		return
	}
	visit(c.placeOf(order, a, b), 1/math.Sqrt2)
	if c.hermitian {
		visit(b*order+a, -1i/math.Sqrt2)
	}
}

// setRows writes Φ*(multiple·E), times any weights, for the basis matrices of entry (a, b) of an image.
// That is the Hermitian part of 2z·multiple·Σ K[a, :]*·K[b, :].
func (c *curvature) setRows(t *par.Team, rows dense.Mat, w *image, a, b int, multiple float64, weights []float64) {
	defer t.Scratch().Release(t.Scratch().Mark())
	count, stacked := w.fromX.count, w.fromX.stacked()
	product := temp(t, c.order, c.order, c.hermitian)
	mulAdjoint(t, 2*multiple, stacked.rowRange(a*count, count), stacked.rowRange(b*count, count), 0, product)
	if weights != nil {
		product.setWeighted(weights, product)
	}
	c.eachUnit(len(w.values), a, b, func(place int, z complex128) {
		if imag(z) != 0 { // this unit comes last, so the product can be turned by -i in place
			dense.Scale(-1, product.re)
			product.re, product.im = product.im, product.re
		}
		product.pack(rows.Row(place), asOrthonormal)
		dense.Scale(real(z)-imag(z), rows.Row(place))
	})
}

// addSecondInY adds -D² log Y[A, E] for the basis matrices of entry (a, b). Only rows a and b of its G are not zero.
func (c *curvature) addSecondInY(a, b int) {
	m := c.orderOfY
	c.eachUnit(m, a, b, func(place int, z complex128) {
		out := c.factor.Row(place)
		for j := range m {
			c.addWithMirror(out, a, j, -z*c.slabs.at(a*m+b, j))
			c.addWithMirror(out, b, j, -cmplx.Conj(z)*c.slabs.at(b*m+a, j))
		}
	})
}

// addWithMirror adds a value to entry (i, j) of a Y in orthonormal coordinates, and its conjugate to entry (j, i).
func (c *Cone) addWithMirror(out []float64, i, j int, value complex128) {
	m := c.orderOfY
	if i == j {
		out[c.placeOf(m, i, i)] += 2 * real(value)
		return
	}
	if i > j {
		i, j, value = j, i, cmplx.Conj(value)
	}
	out[c.placeOf(m, i, j)] += math.Sqrt2 * real(value)
	if c.hermitian {
		out[j*m+i] -= math.Sqrt2 * imag(value)
	}
}

// solve replaces r by M⁻¹r.
func (c *curvature) solve(t *par.Team, r pair) {
	defer t.Scratch().Release(t.Scratch().Mark())
	unknowns := t.Scratch().Take(c.factor.Rows)
	if c.factorsWhole() {
		r.x.pack(unknowns, asOrthonormal)
		c.substitute(unknowns)
		r.x.unpack(unknowns, asOrthonormal)
		return
	}
	r.x.setWeighted(c.inverseOfD, r.x)
	rest := unknowns
	for k := range c.images {
		w := &c.images[k]
		right := w.changeAlong(t, r.x)
		right.setWeighted(w.slopes, right)
		if c.hasY() {
			right.add(1, r.y)
		}
		right.pack(rest, asOrthonormal)
		rest = rest[c.places(right.rows):]
	}
	c.substitute(unknowns)
	change := tempLike(t, r.x)
	change.zero()
	for k := range c.images {
		w := &c.images[k]
		found := temp(t, len(w.values), len(w.values), c.hermitian)
		found.unpack(unknowns, asOrthonormal)
		unknowns = unknowns[c.places(found.rows):]
		r.y.copyOf(found)
		found.setWeighted(w.slopes, found)
		w.fromX.applyAdjoint(t, 1, found, 1, change)
	}
	change.setWeighted(c.inverseOfD, change)
	r.x.add(1, change)
}

func (c *curvature) substitute(v []float64) {
	dense.ForwardVector(c.factor, v)
	dense.BackwardVector(c.factor, v)
}
