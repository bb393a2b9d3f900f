package extended

import (
	"math"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
)

// free eliminates the free variables from the Newton system. With B as their columns of A, that system is
//
//	M·dy + B·dx = h,   B'dy = R.
//
// Gauss-Jordan elimination finds a T for which each row of E = TB' has a one in its own pivot column and zeros in
// the others. So the second equation gives dy at the pivots from the rest: dy = dy₀ + Nz, where B'N = 0. That leaves
// N'MN·z on the left of the first equation, and dx takes up what then remains of it at the pivots.
type free struct {
	blocks []*block
	count  int
	// rows is [E, T], where T begins at the column given by start. A dependent variable has a zero row.
	rows   wide.Matrix
	start  int
	pivots []int // of each row, or -1
	// basis is N' - I, whose rows for the pivots are -I.
	basis wide.Matrix
}

// newFree returns nil if there is no free variable.
func newFree(t *par.Team, all []*block, p wide.Precision, m int) *free {
	f := &free{start: (m + wide.Lanes - 1) / wide.Lanes * wide.Lanes}
	for _, b := range all {
		if b.cone == nil {
			f.blocks, f.count = append(f.blocks, b), f.count+b.Size
		}
	}
	if f.count == 0 {
		return nil
	}
	f.rows = wide.NewMatrix(p, f.count, f.start+f.count)
	first := 0
	for _, b := range f.blocks {
		for _, e := range b.A {
			f.rows.Set(first+int(e.Col), int(e.Constraint), wide.Of(e.Value))
		}
		first += b.Size
	}
	f.eliminate(t, m)
	f.basis = wide.NewMatrix(p, m, m)
	for r, pivot := range f.pivots {
		for q := 0; q < m && pivot >= 0; q++ {
			f.basis.Set(q, pivot, f.rows.At(r, q).Neg())
		}
	}
	return f
}

// eliminate takes the largest entry of each row as its pivot.
func (f *free) eliminate(t *par.Team, m int) {
	rows, p := &f.rows, f.rows.Precision
	largest := func(r int) (at int, size float64) {
		for q := range m {
			if v := math.Abs(rows.Float(r, q)); v > size {
				at, size = q, v
			}
		}
		return at, size
	}
	sizes := make([]float64, f.count) // of the terms that each row is made of
	for r := range sizes {
		_, sizes[r] = largest(r)
		rows.Set(r, f.start+r, wide.Of(1))
	}
	for r := 0; r < f.count && !t.Stopped(); r++ {
		pivot, size := largest(r)
		if size <= dependentPivot*float64(f.count)*p.Roundoff()*sizes[r] {
			row := rows.Slice(r, r+1)
			row.Zero()
			f.pivots = append(f.pivots, -1)
			continue
		}
		f.pivots = append(f.pivots, pivot)
		rows.SetRows(r, 0, rows.Cols, []wide.Term{{At: rows.Offset(r, 0), Weight: p.Inverse(rows.At(r, pivot))}}, rows)
		rows.Set(r, pivot, wide.Of(1))
		for other := range f.count {
			if weight := rows.At(other, pivot); other != r && weight[0] != 0 {
				rows.AddRows(other, 0, rows.Cols, []wide.Term{{At: rows.Offset(r, 0), Weight: weight.Neg()}}, rows)
				rows.Set(other, pivot, wide.Number{})
				sizes[other] = max(sizes[other], math.Abs(weight[0])*sizes[r]/size)
			}
		}
	}
}

// reduce turns the upper triangle of M into N'MN, which is zero in the rows of the pivots. A diagonal entry
// of that may be all rounding, so its floor grows by those of the rows that were added to it.
func (f *free) reduce(t *par.Team, schur *wide.Matrix, floors []float64) {
	defer t.Scratch().Release(t.Scratch().Mark())
	for r, pivot := range f.pivots {
		for q := 0; q < len(floors) && pivot >= 0; q++ {
			if weight := f.rows.Float(r, q); q != pivot {
				floors[q] += weight * weight * floors[pivot]
			}
		}
	}
	schur.Mirror()
	half := wide.Temp(t, schur.Precision, schur.Rows, schur.Cols)
	for range 2 {
		half.Copy(schur)
		half.AddProduct(t, 1, &f.basis, schur)
		schur.SetTranspose(&half)
	}
}

// addAtPivots adds sign·[E, T]·v to dy at the pivots, where the entries of v begin at the given column.
func (f *free) addAtPivots(dy *wide.Matrix, sign float64, v *wide.Matrix, column int) {
	var terms []wide.Term
	for r, pivot := range f.pivots {
		terms = terms[:0]
		for j := range v.Cols {
			if f.rows.Float(r, column+j) != 0 {
				terms = append(terms, wide.Term{At: v.Offset(0, j), Weight: f.rows.At(r, column+j)})
			}
		}
		if len(terms) > 0 {
			dy.AddAt(0, pivot, wide.Of(sign), v.Gather(terms))
		}
	}
}

// meetDual adds dy₀ to dy, for the given share of R.
func (f *free) meetDual(t *par.Team, dy *wide.Matrix, share wide.Number) {
	defer t.Scratch().Release(t.Scratch().Mark())
	residual, first := wide.Temp(t, dy.Precision, 1, f.count), 0
	for _, b := range f.blocks {
		for i := range b.Size {
			residual.AddAt(0, first+i, share, b.residual.At(0, i))
		}
		first += b.Size
	}
	f.addAtPivots(dy, 1, &residual, f.start)
}

// expand sets z = Nz, for a z that is zero at the pivots.
func (f *free) expand(z *wide.Matrix) { f.addAtPivots(z, -1, z, 0) }

// absorb adds to dx what removes the error of A(dX) at the pivots. The error becomes N' times itself.
func (f *free) absorb(t *par.Team, miss *wide.Matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	weights, sums := wide.Temp(t, miss.Precision, 1, f.count), wide.Temp(t, miss.Precision, 1, f.rows.Cols)
	for r, pivot := range f.pivots {
		if pivot >= 0 {
			weights.Set(0, r, miss.At(0, pivot))
		}
	}
	sums.AddProduct(t, 1, &weights, &f.rows)
	miss.AddRows(0, 0, miss.Cols, []wide.Term{{Weight: wide.Of(-1)}}, &sums)
	first := f.start
	for _, b := range f.blocks {
		for i := range b.Size {
			b.dx.AddAt(0, i, wide.Of(1), sums.At(0, first+i))
		}
		first += b.Size
	}
}
