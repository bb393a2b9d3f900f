package entropy

import (
	"math/cmplx"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Columns gives single columns of ∇²F for a cone whose X is a number, as in an entanglement measure.
// Each takes two matrix products, where Hessian takes five and many small ones.
//
// Let Q take Y to its eigenbasis. There the part of ∇²F in Y, apart from aa', takes K to G + G*, where row i of G
// is row i of K times N_i = diag(1/(2λ_i·λ)) - slab_i/ψ. So in the given basis, K = e_a·e_b' has G = P_a*·B_b, with
//
//	P_a[i, c] = Q_ic·conj(Q_ia),    B_b[i, :] = row b of Q*·N_i·Q.
type Columns struct {
	barrier *Barrier
	// ofT and ofX are the first two columns. The first is a/ψ.
	ofT, ofX []float64
	// left holds each P_a, and right each B_b, one below the other.
	left, right matrix
}

// ColumnsPay reports whether the cone has Columns, and whether so many of them are worth the preparation.
func (c *Cone) ColumnsPay(count int) bool { return c.order == 1 && c.hasY() && count >= c.orderOfY }

// Columns prepares the columns at the point of the last Factor. They live in the team's scratch.
func (b *Barrier) Columns(t *par.Team) Columns {
	arena, y, m, size := t.Scratch(), b.y(), b.orderOfY, b.Dimension()
	c := Columns{b, arena.Take(size), arena.Take(size), temp(t, m*m, m, b.hermitian), temp(t, m*m, m, b.hermitian)}
	defer arena.Release(arena.Mark())
	for place, column := range [][]float64{c.ofT, c.ofX} {
		unit := arena.Zeros(size)
		unit[place] = 1
		b.Hessian(t, column, unit)
	}
	q, n := y.basis.operators, temp(t, m, m, b.hermitian)
	for i := 0; i < m && !t.Stopped(); i++ {
		n.zero()
		n.add(-1/b.psi, b.slabs.rowRange(i*m, m))
		n.addDiagonal(y.inverses[i]/2, y.inverses)
		y.basis.applyAdjoint(t, 1, n, 0, n)
		for a := range m {
			c.right.rowRange(a*m+i, 1).copyOf(n.rowRange(a, 1))
			factor := cmplx.Conj(q.at(i, a))
			for j := range m {
				c.left.set(a*m+i, j, q.at(i, j)*factor)
			}
		}
	}
	return c
}

// Column writes a multiple of the column of a place. It may be called concurrently.
func (c *Columns) Column(t *par.Team, out []float64, place int, multiple float64) {
	if place < 2 {
		column := [][]float64{c.ofT, c.ofX}[place]
		dense.Combine(t, out, multiple, column, 0, column)
		return
	}
	defer t.Scratch().Release(t.Scratch().Mark())
	cone, m := c.barrier.Cone, c.barrier.orderOfY
	a, b := cone.entryOf(m, place-2)
	g := temp(t, m, m, cone.hermitian)
	mulAdjoint(t, 2*multiple, c.left.rowRange(a*m, m), c.right.rowRange(b*m, m), 0, g)
	switch {
	case a < b:
		mulAdjoint(t, 2*multiple, c.left.rowRange(b*m, m), c.right.rowRange(a*m, m), 1, g)
	case a > b: // K = i·(e_a·e_b' - e_b·e_a')
		mulAdjoint(t, -2*multiple, c.left.rowRange(b*m, m), c.right.rowRange(a*m, m), 1, g)
		dense.Scale(-1, g.im)
		g.re, g.im = g.im, g.re
	}
	g.pack(out[2:], asCoefficients)
	dense.Axpy(multiple*c.barrier.psi*c.barrier.psi*c.ofT[place], c.ofT[2:], out[2:])
	out[0], out[1] = multiple*c.ofT[place], multiple*c.ofX[place]
}
