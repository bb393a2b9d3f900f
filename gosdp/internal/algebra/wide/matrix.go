package wide

import "gosdp/gosdp/internal/host/par"

// Matrix is row-major, and a vector is a matrix of one row. Each row is padded with zeros to whole groups.
// The matrices of one operation have the same precision, except in Copy.
type Matrix struct {
	Precision  Precision
	Rows, Cols int
	stride     int
	// data ends in Lanes floats more, since Gather reads a whole register from the place of each limb.
	data []float64
}

func shaped(p Precision, rows, cols int, allocate func(floats int) []float64) Matrix {
	stride := (cols + Lanes - 1) / Lanes * Lanes * int(p)
	return Matrix{p, rows, cols, stride, allocate(rows*stride + Lanes)}
}

// NewMatrix returns a zero matrix.
func NewMatrix(p Precision, rows, cols int) Matrix {
	return shaped(p, rows, cols, func(floats int) []float64 { return make([]float64, floats) })
}

// Temp returns a zero matrix in the team's scratch.
func Temp(t *par.Team, p Precision, rows, cols int) Matrix {
	return shaped(p, rows, cols, t.Scratch().Zeros)
}

// FromFloats returns the matrix with the given entries, row by row.
func FromFloats(p Precision, rows, cols int, values []float64) Matrix {
	m := NewMatrix(p, rows, cols)
	for k, v := range values {
		m.data[m.Offset(k/cols, k%cols)] = v
	}
	return m
}

// Offset is the place of an entry, for a Term.
func (m *Matrix) Offset(i, j int) int {
	return i*m.stride + j&^(Lanes-1)*int(m.Precision) + j&(Lanes-1)
}

// At returns an entry.
func (m *Matrix) At(i, j int) Number { return m.Precision.load(m.data[m.Offset(i, j):]) }

// Float returns an entry as a float64.
func (m *Matrix) Float(i, j int) float64 { return m.data[m.Offset(i, j)] }

// Floats returns all entries as float64s, row by row.
func (m *Matrix) Floats() []float64 {
	values := make([]float64, 0, m.Rows*m.Cols)
	for i := range m.Rows {
		for j := range m.Cols {
			values = append(values, m.Float(i, j))
		}
	}
	return values
}

// Set sets an entry.
func (m *Matrix) Set(i, j int, a Number) { m.Precision.store(m.data[m.Offset(i, j):], a) }

// SetFrom sets an entry to that of b at an offset.
func (m *Matrix) SetFrom(i, j int, b *Matrix, at int) {
	to, from := m.data[m.Offset(i, j):], b.data[at:]
	for l := range int(m.Precision) {
		to[Lanes*l] = from[Lanes*l]
	}
}

// AddAt adds a·b to an entry.
func (m *Matrix) AddAt(i, j int, a, b Number) { m.Set(i, j, m.Precision.MulAdd(m.At(i, j), a, b)) }

// Slice returns the rows from lo up to hi, which share the matrix's storage.
func (m *Matrix) Slice(lo, hi int) Matrix {
	return Matrix{m.Precision, hi - lo, m.Cols, m.stride, m.data[lo*m.stride : hi*m.stride+Lanes]}
}

// From returns the columns from j on, which share the matrix's storage. j must begin a group.
// The result is only for the methods that name their rows.
func (m *Matrix) From(j int) Matrix {
	return Matrix{m.Precision, m.Rows, m.Cols - j, m.stride, m.data[m.Offset(0, j):]}
}

func (m *Matrix) all() []float64 { return m.data[:m.Rows*m.stride] }

// span returns the groups of a row that hold the columns from lo up to hi.
func (m *Matrix) span(i, lo, hi int) []float64 {
	return m.data[m.Offset(i, lo&^(Lanes-1)):m.Offset(i, (hi+Lanes-1)&^(Lanes-1))]
}

// Zero sets m = 0.
func (m *Matrix) Zero() { clear(m.all()) }

// IsZero reports whether m = 0.
func (m *Matrix) IsZero() bool {
	for _, v := range m.all() {
		if v != 0 {
			return false
		}
	}
	return true
}

// Copy sets m = b, which may have another precision.
func (m *Matrix) Copy(b *Matrix) {
	if m.Precision == b.Precision {
		copy(m.all(), b.all())
		return
	}
	for i := range m.Rows {
		for j := range m.Cols {
			m.Set(i, j, b.At(i, j))
		}
	}
}

// In returns a copy in the given precision.
func (m *Matrix) In(p Precision) Matrix {
	out := NewMatrix(p, m.Rows, m.Cols)
	out.Copy(m)
	return out
}

// SetTranspose sets m = b', which must not share its storage.
func (m *Matrix) SetTranspose(b *Matrix) {
	for i := range m.Rows {
		for j := range m.Cols {
			m.SetFrom(i, j, b, b.Offset(j, i))
		}
	}
}

// Mirror copies the upper triangle to the lower one.
func (m *Matrix) Mirror() {
	for i := range m.Rows {
		for j := range i {
			m.SetFrom(i, j, m, m.Offset(j, i))
		}
	}
}

// SetScaled sets m = weight·b, where b may be m.
func (m *Matrix) SetScaled(weight Number, b *Matrix) {
	m.Precision.combine(0, m.all(), []Term{{0, weight}}, b.data)
}

// AddScaled adds weight·b.
func (m *Matrix) AddScaled(weight Number, b *Matrix) {
	m.Precision.combine(1, m.all(), []Term{{0, weight}}, b.data)
}

// AddRows adds multiples of rows of b to row i. The terms point at the starts of those rows.
// Only the groups with the columns from lo up to hi change.
func (m *Matrix) AddRows(i, lo, hi int, terms []Term, b *Matrix) {
	if len(terms) > 0 {
		m.Precision.combine(1, m.span(i, lo, hi), terms, b.data[m.Offset(0, lo&^(Lanes-1)):])
	}
}

// SetRows is AddRows for groups that count as zero. There must be a term.
func (m *Matrix) SetRows(i, lo, hi int, terms []Term, b *Matrix) {
	m.Precision.combine(0, m.span(i, lo, hi), terms, b.data[m.Offset(0, lo&^(Lanes-1)):])
}

// Gather returns the sum of the terms, which point at entries of m.
func (m *Matrix) Gather(terms []Term) Number {
	var sum group
	if len(terms) > 0 {
		m.Precision.combineFirst(sum[:], terms, m.data)
	}
	return m.Precision.load(sum[:])
}

// Dot returns the sum of the products of the entries of two matrices of one shape.
func Dot(a, b *Matrix) Number {
	var sum group
	p, terms := a.Precision, make([]Term, 0, depth/4)
	for at := 0; at < a.Rows*a.stride; at += Lanes * int(p) {
		for lane := at; lane < at+Lanes; lane++ {
			if a.data[lane] == 0 {
				continue
			}
			if terms = append(terms, Term{lane, p.load(a.data[lane:])}); len(terms) == cap(terms) {
				p.combineFirst(sum[:], terms, b.data)
				terms = terms[:0]
			}
		}
	}
	if len(terms) > 0 {
		p.combineFirst(sum[:], terms, b.data)
	}
	return p.load(sum[:])
}

// RoughDot is Dot in float64.
func RoughDot(a, b *Matrix) (sum float64) {
	for at := 0; at < a.Rows*a.stride; at += Lanes * int(a.Precision) {
		for lane, v := range a.data[at : at+Lanes] {
			sum += v * b.data[at+lane]
		}
	}
	return sum
}
