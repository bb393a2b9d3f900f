package psd

// Basis is a sparse matrix by rows: row i has the values Value[Start[i]:Start[i+1]]
// in the columns Index[Start[i]:Start[i+1]]. Its norm should not exceed one,
// since Violation speaks of R.
type Basis struct {
	Start []int
	Index []int32
	Value []float64
	// Held lists, with i < j and no repeats, the entries of B R B' that Sparse
	// reports beside the diagonal. R's pattern must determine them.
	Held [][2]int32
}

// Congruence returns B X B'. It keeps b.
func (m *Matrix) Congruence(b *Basis) *Matrix {
	if m.basis == nil {
		return &Matrix{m.core, b}
	}
	product := &Basis{Start: make([]int, 1, len(b.Start)), Held: b.Held}
	at := make([]int, m.core.size) // one past where a column last stood in the product
	for i := range len(b.Start) - 1 {
		for k := b.Start[i]; k < b.Start[i+1]; k++ {
			columns, values := m.row(b.Index[k], nil)
			for l, column := range columns {
				if at[column] <= product.Start[i] {
					product.Index, product.Value = append(product.Index, column), append(product.Value, 0)
					at[column] = len(product.Index)
				}
				product.Value[at[column]-1] += b.Value[k] * values[l]
			}
		}
		product.Start = append(product.Start, len(product.Index))
	}
	return &Matrix{m.core, product}
}

var one = []float64{1}

// row returns row i of the basis, using room for that of the identity.
func (m *Matrix) row(i int32, room *[1]int32) ([]int32, []float64) {
	if b := m.basis; b != nil {
		return b.Index[b.Start[i]:b.Start[i+1]], b.Value[b.Start[i]:b.Start[i+1]]
	}
	room[0] = i
	return room[:], one
}
