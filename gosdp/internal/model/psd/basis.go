package psd

import "slices"

// Basis is the B of X = B R B', a sparse matrix by rows: row i has the values Value[Start[i]:Start[i+1]] in
// the columns Index[Start[i]:Start[i+1]]. Matrix.Violation measures R, so it bounds the violation of X only
// if ‖B‖ ≤ 1; see ViolationUnit for any other B.
type Basis struct {
	Start []int
	Index []int32
	Value []float64
	// Held lists the positions (i, j) of X, with i < j and no repeats, that Sparse reports beside the
	// diagonal. The stored entries of R must determine them.
	Held [][2]int32
}

func (b *Basis) rows() int { return len(b.Start) - 1 }

func (b *Basis) row(i int32) (columns []int32, values []float64) {
	return b.Index[b.Start[i]:b.Start[i+1]], b.Value[b.Start[i]:b.Start[i+1]]
}

// Congruence returns B X B'. The result refers to b, which must not be changed afterwards.
func (m *Matrix) Congruence(b *Basis) *Matrix {
	if m.basis == nil {
		return &Matrix{m.core, b}
	}
	return &Matrix{m.core, b.times(m.basis, m.core.size())}
}

// times returns the product of b and right, which has the given number of columns.
func (b *Basis) times(right *Basis, columns int) *Basis {
	product := &Basis{Start: make([]int, 1, len(b.Start)), Held: b.Held}
	after := make([]int, columns) // for each column, 1 + the index of its latest entry in the product
	for i := range b.rows() {
		for k := b.Start[i]; k < b.Start[i+1]; k++ {
			indices, values := right.row(b.Index[k])
			for l, column := range indices {
				if after[column] <= product.Start[i] {
					product.Index = append(product.Index, column)
					product.Value = append(product.Value, 0)
					after[column] = len(product.Index)
				}
				product.Value[after[column]-1] += b.Value[k] * values[l]
			}
		}
		product.Start = append(product.Start, len(product.Index))
	}
	return product
}

// eachBasisEntry visits the entries of B, or of the identity if there is no basis. It gives each column as
// its position in the core.
func (m *Matrix) eachBasisEntry(visit func(row, position int, value float64)) {
	m.eachBasisEntryIn(0, m.Size(), visit)
}

// eachBasisEntryIn is eachBasisEntry for the rows from first up to end.
func (m *Matrix) eachBasisEntryIn(first, end int, visit func(row, position int, value float64)) {
	for i := first; i < end; i++ {
		if m.basis == nil {
			visit(i, m.core.position(int32(i)), 1)
			continue
		}
		columns, values := m.basis.row(int32(i))
		for k, column := range columns {
			visit(i, m.core.position(column), values[k])
		}
	}
}

// valid reports whether decoded arrays form a basis with the given number of columns.
func (b *Basis) valid(columns int) bool {
	if b.rows() < 0 || b.Start[0] != 0 || !slices.IsSorted(b.Start) {
		return false
	}
	if b.Start[b.rows()] != len(b.Index) || len(b.Index) != len(b.Value) {
		return false
	}
	outside := func(j int32) bool { return j < 0 || int(j) >= columns }
	return !slices.ContainsFunc(b.Index, outside) && aboveDiagonal(b.Held, b.rows())
}

// aboveDiagonal reports whether all pairs lie in the strict upper triangle of a matrix of order n.
func aboveDiagonal(pairs [][2]int32, n int) bool {
	return !slices.ContainsFunc(pairs, func(e [2]int32) bool { return e[0] < 0 || e[0] >= e[1] || int(e[1]) >= n })
}

// InUnits returns D X D, for the diagonal matrix D. D becomes part of the basis, so the core keeps the
// scaling in which its entries are of similar size and its completion is accurate.
func (m *Matrix) InUnits(diagonal []float64) *Matrix {
	n := m.Size()
	b := &Basis{Start: make([]int, n+1), Index: make([]int32, n), Value: diagonal, Held: m.HeldPairs()}
	for i := range n {
		b.Start[i+1], b.Index[i] = i+1, int32(i)
	}
	return m.Congruence(b)
}

// ViolationUnit returns entry (i, i) of BB'. Since X + Violation·BB' is semidefinite, it converts the
// violation of R to the scale of index i of X.
func (m *Matrix) ViolationUnit(i int32) float64 {
	if m.basis == nil {
		return 1
	}
	_, values := m.basis.row(i)
	sum := 0.0
	for _, v := range values {
		sum += v * v
	}
	return sum
}
