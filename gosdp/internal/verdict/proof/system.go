package proof

import (
	"math"
	"slices"
)

// This file is step 4: the proof that equations Bz = r have an exact solution of small norm.

// System is a sparse matrix B, of which only an enclosure is known. It is split as B = F + E, where F has floats.
type System struct {
	gram     Matrix    // encloses FF'
	size     []float64 // d, which is about the diagonal of FF', and 0 only for a row of F that is zero
	doubt    float64   // at least ‖D^(-1/2) E‖, with D = diag(d)
	singular float64   // at most the least singular value of D^(-1/2) B, without the rows of B that are zero
	poll     func()
}

// columns holds B while it is collected.
type columns struct {
	start   []int // column c has index and value from start[c] to start[c+1]
	index   []int32
	value   []float64
	squares []float64 // for each row, at least the sum of the squares in E
}

func newColumns(rows int) *columns { return &columns{start: []int{0}, squares: make([]float64, rows)} }

// add appends a column, whose indices are distinct.
func (b *columns) add(column []Cell) {
	for _, cell := range column {
		if cell.Value.magnitude() > 0 {
			b.index, b.value = append(b.index, cell.Index), append(b.value, cell.Value.Hi)
			width := addUp(cell.Value.Hi, -cell.Value.Lo)
			b.squares[cell.Index] = addUp(b.squares[cell.Index], mulUp(width, width))
		}
	}
	if len(b.index) > b.start[len(b.start)-1] {
		b.start = append(b.start, len(b.index))
	}
}

// system multiplies out FF', row by row.
func (b *columns) system(poll func()) *System {
	m := len(b.squares)
	s := &System{gram: make(Matrix, m), size: make([]float64, m), poll: poll}
	rows := members(m, len(b.start)-1, func(c int) []int32 { return b.index[b.start[c]:b.start[c+1]] })
	sums, seen := make([]productSum, m), make([]bool, m)
	var touched []int32
	for i, row := range rows {
		poll()
		for _, at := range row {
			index, value := b.index[b.start[at.of]:b.start[at.of+1]], b.value[b.start[at.of]:]
			for k, j := range index {
				if int(j) >= i {
					if !seen[j] {
						seen[j], touched = true, append(touched, j)
					}
					sums[j] = sums[j].add(value[at.k], value[k])
				}
			}
		}
		if len(row) > 0 {
			s.size[i] = max(sums[i].sum, leastNormal)
		}
		s.gram[i] = make([]Cell, len(touched))
		for k, j := range touched {
			s.gram[i][k] = Cell{j, sums[j].enclosure(min(len(row), len(rows[j])))}
			sums[j], seen[j] = productSum{}, false
		}
		touched = touched[:0]
		s.doubt = addUp(s.doubt, divUp(b.squares[i], s.size[i]))
	}
	s.doubt = sqrtUp(s.doubt)
	return s
}

// Gram encloses FF' - shift·D, which is about BB' with its diagonal multiplied by 1 - shift.
func (s *System) Gram(shift float64) Matrix {
	m := make(Matrix, len(s.gram))
	for i, row := range s.gram {
		m[i] = slices.Clone(row)
		for k, cell := range row {
			if int(cell.Index) == i {
				m[i][k].Value = cell.Value.plus(exactly(s.size[i]).times(-shift))
			}
		}
	}
	return m
}

// ProveRank tries to prove FF' ⪰ σ²D. The least singular value of D^(-1/2) B is then at least σ - ‖D^(-1/2) E‖.
func (s *System) ProveRank(sigma float64, factorise Factoriser) bool {
	if !(sigma > s.doubt) || !hasFewNegatives(s.Gram(mulUp(sigma, sigma)), 0, factorise, s.poll) {
		return false
	}
	s.singular = -addUp(-sigma, s.doubt)
	return true
}

// solutionNorm returns a radius within which Bz = r has a solution, whichever vector within the intervals r is.
// It is infinite if that is not known.
func (s *System) solutionNorm(r []Interval) float64 {
	squares := 0.0
	for i, residual := range r {
		if residual.magnitude() == 0 {
			continue
		}
		if s == nil {
			return math.Inf(1)
		}
		squares = addUp(squares, divUp(residual.squared().Hi, s.size[i]))
	}
	if squares == 0 {
		return 0
	}
	return divUp(sqrtUp(squares), s.singular)
}
