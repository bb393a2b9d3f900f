package proof

import "slices"

// This file is step 3: the proof that a matrix is positive semidefinite.

// Cell is an entry of a sparse vector.
type Cell struct {
	Index int32
	Value Interval
}

// Matrix encloses a symmetric matrix. Row i lists its entries (i, j) with j ≥ i.
type Matrix [][]Cell

// Piece is the matrix VV' on some indices, or -VV' if Negative. V has a row of Width numbers for each index.
type Piece struct {
	Index    []int32
	Width    int
	V        []float64
	Negative bool
}

func (p *Piece) row(k int) []float64 { return p.V[k*p.Width : (k+1)*p.Width] }

// Factoriser is asked for pieces that add up to a little less than m, such as the panels of a Cholesky factor,
// and for a positive weight for each index. The widths of the negative pieces may add up to negatives. It must
// not change m. Nothing else is assumed of it.
type Factoriser func(m Matrix, negatives int) (pieces []Piece, weights []float64)

// hasFewNegatives proves that no matrix within m has more than so many negative eigenvalues. With none allowed,
// that is to be positive semidefinite.
//
// It encloses the remainder E = m - Σ pieces, row by row, and shows that w_i·E_ii ≥ Σ_j w_j·|E_ij| over j ≠ i.
// Then E ⪰ 0 by Gershgorin's theorem, so only the negative pieces can give m a negative eigenvalue.
func hasFewNegatives(m Matrix, negatives int, factorise Factoriser, poll func()) bool {
	pieces, weights := factorise(m, negatives)
	for _, piece := range pieces {
		if piece.Negative {
			negatives -= max(piece.Width, 0)
		}
	}
	if negatives < 0 || len(weights) != len(m) || slices.ContainsFunc(weights, func(w float64) bool { return !(w > 0 && isFinite(w)) }) {
		return false
	}
	piecesAt := members(len(m), len(pieces), func(k int) []int32 { return pieces[k].Index })
	remainder, offDiagonal := newAccumulator(len(m)), make([]float64, len(m))
	for i := range int32(len(m)) {
		poll()
		for _, cell := range m[i] {
			remainder.add(cell.Index, cell.Value)
		}
		for _, at := range piecesAt[i] {
			piece := &pieces[at.of]
			own := piece.row(int(at.k))
			for k, j := range piece.Index {
				if j >= i && piece.Negative {
					remainder.add(j, dot(own, piece.row(k)))
				} else if j >= i {
					remainder.add(j, dot(own, piece.row(k)).negated())
				}
			}
		}
		var diagonal Interval
		for _, cell := range remainder.take() {
			if j, size := cell.Index, cell.Value.magnitude(); j == i {
				diagonal = cell.Value
			} else {
				offDiagonal[i] = addUp(offDiagonal[i], mulUp(size, weights[j]))
				offDiagonal[j] = addUp(offDiagonal[j], mulUp(size, weights[i]))
			}
		}
		if !(diagonal.times(weights[i]).Lo >= offDiagonal[i]) {
			return false
		}
	}
	return true
}

// accumulator sums a sparse vector, in a time that does not depend on its length.
type accumulator struct {
	cells []Cell
	place []int32 // for each index, one more than its place in cells, or 0
}

func newAccumulator(length int) *accumulator { return &accumulator{place: make([]int32, length)} }

func (a *accumulator) add(index int32, value Interval) {
	if k := a.place[index]; k > 0 {
		a.cells[k-1].Value = a.cells[k-1].Value.plus(value)
		return
	}
	a.cells = append(a.cells, Cell{index, value})
	a.place[index] = int32(len(a.cells))
}

// take returns the sum, which lasts until the next add, and starts again from zero.
func (a *accumulator) take() []Cell {
	cells := a.cells
	for _, cell := range cells {
		a.place[cell.Index] = 0
	}
	a.cells = cells[:0]
	return cells
}
