package dense

import "gosdp/gosdp/internal/host/simd"

// This file computes scattered entries of the symmetric product UW' + WU', for U and W with few columns. Each
// entry is a dot product of two rows of [U W].

// Sizes that the assembly has built in.
const (
	// ColumnGroup is the number of columns that SetColumns writes, and U has a multiple of it.
	ColumnGroup = blockOrder
	// SampledDepth is the most columns of U. A row of [U W] then fills twelve of the sixteen registers of AVX2.
	SampledDepth = 24
)

// Segments lists entries of a matrix, in runs that share a row. Segment s has the entries (Row[s], Col[k]), for
// Count[s] values of k from Start[s] on. Each count is even and positive.
type Segments struct{ Row, Start, Count, Col []int32 }

// AddSampledProduct adds the listed entries of UW' + WU' to out, each at its index k. factors is the contiguous
// matrix [U W]. The indices are not checked.
func AddSampledProduct(out []float64, s Segments, factors Mat) {
	if len(s.Row) == 0 {
		return
	}
	depth := factors.Cols / 2
	_, _, _ = s.Start[len(s.Row)-1], s.Count[len(s.Row)-1], out[len(s.Col)-1]
	if simd.Set != simd.Portable {
		addSampledProductAVX2(len(s.Row), &s.Row[0], &s.Start[0], &s.Count[0], &s.Col[0], &out[0], &factors.Data[0], depth)
		return
	}
	for segment, i := range s.Row {
		row := factors.Row(int(i))
		ui, wi := row[:depth], row[depth:][:depth]
		for k := s.Start[segment]; k < s.Start[segment]+s.Count[segment]; k++ {
			row = factors.Row(int(s.Col[k]))
			uj, wj := row[:depth], row[depth:][:depth]
			var one, other float64
			for l := range ui {
				one += ui[l] * wj[l]
				other += wi[l] * uj[l]
			}
			out[k] += one + other
		}
	}
}

// SetColumns sets column first+k of m to scales[k]·vectors[k], for each k.
func SetColumns(m Mat, first int, vectors *[ColumnGroup][]float64, scales *[ColumnGroup]float64) {
	done := 0
	if blocks := m.Rows / blockOrder; blocks > 0 && simd.Set != simd.Portable {
		done = blocks * blockOrder
		v := vectors
		_, _, _, _, _ = m.Row(done - 1)[first+ColumnGroup-1], v[0][done-1], v[1][done-1], v[2][done-1], v[3][done-1]
		setColumnsAVX2(blocks, &m.Data[first], m.Stride, &v[0][0], &v[1][0], &v[2][0], &v[3][0], &scales[0])
	}
	for i := done; i < m.Rows; i++ {
		row := m.Row(i)[first:][:ColumnGroup]
		for k := range row {
			row[k] = scales[k] * vectors[k][i]
		}
	}
}
