// Package tall holds a sparse matrix stored by rows, and the kernels of the low-rank method. The kernels
// work on tall row-major matrices whose width is a multiple of Align, so that a row is a few whole vector
// registers. Each call runs on one thread, and is meant for a batch of rows that stays in the first-level
// cache.
//
// Each kernel has a portable version in Go, which defines what its assembly computes. The assembly checks no
// bounds, so a kernel first indexes the end of each operand.
package tall

import "gosdp/gosdp/internal/host/simd"

//go:generate go run ../asmgen

// Align divides the width of every matrix.
const Align = 8

// quartet is the number of rows that the assembly takes at a time where it needs an inner product for each.
const quartet = 4

// assemblyRows is how many of so many rows such assembly takes. The others are left to the portable version.
func assemblyRows(rows int) int {
	if simd.Set == simd.Portable {
		return 0
	}
	return rows / quartet * quartet
}

type number interface{ float32 | float64 }

// Sparse is a matrix by rows: row i has the values Value[Start[i]:Start[i+1]]
// in the columns Index[Start[i]:Start[i+1]], which must lie below Cols.
type Sparse struct {
	Cols  int
	Start []int
	Index []int32
	Value []float64
}

// NewSparse builds a matrix from its entries, which stay in their order within
// each row. It calls entries twice, to count and to fill.
func NewSparse(rows, cols int, entries func(add func(i, j int32, value float64))) *Sparse {
	// start[i+1] is the next free place of row i, and in the end the start of row i + 1.
	start := make([]int, rows+2)
	entries(func(i, _ int32, _ float64) { start[i+2]++ })
	for i := range rows {
		start[i+2] += start[i+1]
	}
	s := &Sparse{cols, start[:rows+1], make([]int32, start[rows+1]), make([]float64, start[rows+1])}
	entries(func(i, j int32, value float64) {
		s.Index[start[i+1]], s.Value[start[i+1]] = j, value
		start[i+1]++
	})
	return s
}

// Transposed returns S'.
func (s *Sparse) Transposed() *Sparse {
	return NewSparse(s.Cols, s.Rows(), func(add func(j, i int32, value float64)) {
		for i := range s.Rows() {
			for k := s.Start[i]; k < s.Start[i+1]; k++ {
				add(s.Index[k], int32(i), s.Value[k])
			}
		}
	})
}

// Rows is the number of rows.
func (s *Sparse) Rows() int { return len(s.Start) - 1 }

// Length is the number of entries in row i.
func (s *Sparse) Length(i int) int { return s.Start[i+1] - s.Start[i] }

// EndRow ends a row whose entries have been appended to Index and Value. Start must begin with 0.
func (s *Sparse) EndRow() { s.Start = append(s.Start, len(s.Index)) }

// Row returns the entries of row i.
func (s *Sparse) Row(i int) (index []int32, value []float64) {
	return s.Index[s.Start[i]:s.Start[i+1]], s.Value[s.Start[i]:s.Start[i+1]]
}

// Mul computes some rows of the product S·v, where v has the given width. It begins at row first, and
// writes as many rows as out holds.
func (s *Sparse) Mul(out []float64, first int, v []float64, width int) {
	s.mul(out, first, v, width, false)
}

// AddMul is Mul, added to out.
func (s *Sparse) AddMul(out []float64, first int, v []float64, width int) {
	s.mul(out, first, v, width, true)
}

func (s *Sparse) mul(out []float64, first int, v []float64, width int, add bool) {
	start := s.Start[first : first+len(out)/width+1]
	index, value, v := s.Index, s.Value, v[:s.Cols*width]
	isEmpty := start[0] == start[len(start)-1]
	if isEmpty && add {
		return
	}
	if isEmpty || simd.Set == simd.Portable {
		gatherGo(out, start, index, value, v, width, add)
		return
	}
	rows, adds := len(start)-1, 0
	_, _ = index[start[rows]-1], value[start[rows]-1]
	if add {
		adds = 1
	}
	// The assembly takes a strip of up to eight vector registers from each row at a time.
	if simd.Set == simd.AVX512 {
		for j := 0; j < width; j += 64 {
			gatherAVX512(rows, min(width-j, 64), width, adds, &out[j], &start[0], &index[0], &value[0], &v[j])
		}
		return
	}
	for j := 0; j < width; j += 32 {
		gatherAVX2(rows, min(width-j, 32), width, adds, &out[j], &start[0], &index[0], &value[0], &v[j])
	}
}

// Dots sets out[i] to the inner product of row i of a and of b.
func Dots(out, a, b []float64, width int) {
	a, b = a[:len(out)*width], b[:len(out)*width]
	done := assemblyRows(len(out))
	if done > 0 && simd.Set == simd.AVX512 {
		dotsAVX512(done/quartet, width, &out[0], &a[0], &b[0])
	} else if done > 0 {
		dotsAVX2(done/quartet, width, &out[0], &a[0], &b[0])
	}
	for i := done; i < len(out); i++ {
		out[i] = dot(a[i*width:][:width], b[i*width:][:width])
	}
}

// Sample sets out[k] to the entry of UV' + VU' at pairs[k]. The pairs are not checked.
func Sample(out []float64, pairs [][2]int32, u, v []float64, width int) {
	out = out[:len(pairs)]
	done := assemblyRows(len(pairs))
	if done > 0 && simd.Set == simd.AVX512 {
		sampleAVX512(done/quartet, width, &out[0], &pairs[0], &u[0], &v[0])
	} else if done > 0 {
		sampleAVX2(done/quartet, width, &out[0], &pairs[0], &u[0], &v[0])
	}
	for k := done; k < len(pairs); k++ {
		i, j := int(pairs[k][0])*width, int(pairs[k][1])*width
		out[k] = dot(u[i:][:width], v[j:]) + dot(v[i:][:width], u[j:])
	}
}

// Combine sets row i of out to alpha[i] times that of a plus beta[i] times that of b. out may be a or b.
func Combine(out, alpha, a, beta, b []float64, width int) {
	size := len(alpha) * width
	if size == 0 {
		return
	}
	_, _, _, _ = out[size-1], a[size-1], b[size-1], beta[len(alpha)-1]
	switch simd.Set {
	case simd.AVX512:
		combineAVX512(len(alpha), width, &out[0], &alpha[0], &a[0], &beta[0], &b[0])
	case simd.AVX2:
		combineAVX2(len(alpha), width, &out[0], &alpha[0], &a[0], &beta[0], &b[0])
	default:
		combineGo(out, alpha, a, beta, b, width)
	}
}

// gatherGo sets each row of out to a sparse row times the matrix v, or adds that to it.
func gatherGo[T number](out []T, start []int, index []int32, value, v []T, width int, add bool) {
	if !add {
		clear(out)
	}
	for i := range len(start) - 1 {
		row := out[i*width:][:width]
		for k := start[i]; k < start[i+1]; k++ {
			weight := value[k]
			for l, x := range v[int(index[k])*width:][:width] {
				row[l] += weight * x
			}
		}
	}
}

func dot[T number](a, b []T) (sum T) {
	for l, x := range a {
		sum += x * b[l]
	}
	return sum
}

func combineGo[T number](out, alpha, a, beta, b []T, width int) {
	for i := range alpha {
		for l := i * width; l < (i+1)*width; l++ {
			out[l] = alpha[i]*a[l] + beta[i]*b[l]
		}
	}
}
