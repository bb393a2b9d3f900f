package wide

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Factor is A = LDL' for a symmetric A, where L has a unit diagonal. It needs no square root.
type Factor struct {
	// Matrix holds the upper triangle of A before Decompose. After it, L is below the diagonal, and DL' is the rest.
	Matrix
	inverse []Number // of D, with a zero for each row that counts as dependent
}

// NewFactor has a zero matrix.
func NewFactor(p Precision, order int) Factor {
	return Factor{NewMatrix(p, order, order), make([]Number, order)}
}

// Decompose factors the matrix. A row whose pivot is not above its floor counts as dependent: its column of L is zero,
// and solves give zero there. Nil floors are all zero. Decompose reports whether there was no such row.
func (f *Factor) Decompose(t *par.Team, floors []float64) (definite bool) {
	arena, n, p := t.Scratch(), f.Rows, f.Precision
	defer arena.Release(arena.Mark())
	scaled := Temp(t, p, 1, n)
	if floors == nil {
		floors = arena.Zeros(n)
	}
	var buffer [depth]Term
	definite = true
	for top := 0; top < n && !t.Stopped(); top += depth {
		end := min(top+depth, n)
		for i := top; i < end; i++ {
			// The group with the diagonal also holds entries of L, which the update would spoil.
			before := scaled.span(0, i, i+1)
			copy(before, f.span(i, i, i+1))
			f.AddRows(i, i, n, f.rowTerms(&buffer, -1, i, top, i, &f.Matrix), &f.Matrix)
			for j := i &^ (Lanes - 1); j < i; j++ {
				f.SetFrom(i, j, &scaled, scaled.Offset(0, j))
			}
			if pivot := f.At(i, i); pivot[0] > floors[i] && pivot[0] <= math.MaxFloat64 {
				f.inverse[i] = p.Inverse(pivot)
			} else {
				f.inverse[i], definite = Number{}, false
			}
			scaled.SetRows(0, i, n, []Term{{f.Offset(i, 0), f.inverse[i]}}, &f.Matrix)
			for j := i + 1; j < n; j++ {
				f.SetFrom(j, i, &scaled, scaled.Offset(0, j))
			}
		}
		product{m: f.Matrix, a: f.Matrix, b: f.Matrix, sign: -1, first: end, lo: top, hi: end, upper: true}.run(t)
	}
	return definite && !t.Stopped()
}

// Solve sets x = A⁻¹x for a vector x.
func (f *Factor) Solve(t *par.Team, x *Matrix) {
	arena, n, p := t.Scratch(), f.Rows, f.Precision
	defer arena.Release(arena.Mark())
	// A row's update spoils the entries that are finished in its first or last group, so those are kept in another vector.
	z := Temp(t, p, 1, n)
	for i := range n {
		if entry := p.Mul(x.At(0, i), f.inverse[i]); entry[0] != 0 {
			z.Set(0, i, entry)
			x.AddRows(0, i+1, n, []Term{{f.Offset(i, 0), entry.Neg()}}, &f.Matrix)
		}
	}
	x.Zero()
	for i := n - 1; i >= 0; i-- {
		if entry := z.At(0, i); entry[0] != 0 {
			x.Set(0, i, entry)
			z.AddRows(0, 0, i, []Term{{f.Offset(i, 0), entry.Neg()}}, &f.Matrix)
		}
	}
}

// part says which entries of a square matrix a triangular solve has to find.
type part uint8

const (
	whole part = iota
	upper
	lower // of a matrix that is zero above its diagonal
)

// substitution is the work of setting b = L⁻¹b.
type substitution struct {
	l, b   Matrix
	wanted part
}

func (s substitution) run(t *par.Team) {
	strips := (s.b.Cols + taskCols - 1) / taskCols
	par.For(t, strips, s, func(s substitution, t *par.Team, strip int) {
		var buffer [depth]Term
		first, end := 0, s.l.Rows
		lo, hi := strip*taskCols, min((strip+1)*taskCols, s.b.Cols)
		switch s.wanted {
		case upper:
			end = hi
		case lower:
			first = lo
		}
		for k := first; k < end && !t.Stopped(); k += depth {
			for i := k + 1; i < end; i++ {
				left, right := lo, hi
				switch s.wanted {
				case upper:
					left = max(lo, i)
				case lower:
					right = min(hi, i)
				}
				s.b.AddRows(i, left, right, s.l.rowTerms(&buffer, -1, i, k, min(k+depth, i), &s.b), &s.b)
			}
		}
	})
}

// Invert sets out = A⁻¹ = Z'D⁻¹Z, where Z = L⁻¹.
func (f *Factor) Invert(t *par.Team, out *Matrix) {
	arena, n := t.Scratch(), f.Rows
	defer arena.Release(arena.Mark())
	z, transposed := Temp(t, f.Precision, n, n), Temp(t, f.Precision, n, n)
	for i := range n {
		z.Set(i, i, Of(1))
	}
	substitution{f.Matrix, z, lower}.run(t)
	transposed.SetTranspose(&z)
	for i := range n {
		z.SetRows(i, 0, i+1, []Term{{z.Offset(i, 0), f.inverse[i]}}, &z)
	}
	out.Zero()
	out.AddSymmetricProduct(t, 1, &transposed, &z)
}

// Whiten writes R⁻¹·d·R'⁻¹ to out, where A = RR' and d is symmetric. That is d in the basis in which A is the
// identity, so float64 is enough to tell from it whether A + d is definite, however ill-conditioned A is.
func (f *Factor) Whiten(t *par.Team, d *Matrix, out dense.Mat) {
	arena, n := t.Scratch(), f.Rows
	defer arena.Release(arena.Mark())
	half, both, roots := Temp(t, f.Precision, n, n), Temp(t, f.Precision, n, n), arena.Take(n)
	half.Copy(d)
	substitution{f.Matrix, half, whole}.run(t)
	both.SetTranspose(&half)
	substitution{f.Matrix, both, upper}.run(t)
	for i := range n {
		roots[i] = math.Sqrt(f.inverse[i][0])
		for j := range i + 1 {
			v := both.Float(j, i) * roots[i] * roots[j]
			out.Row(i)[j], out.Row(j)[i] = v, v
		}
	}
}
