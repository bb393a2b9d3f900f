package entropy

import (
	"fmt"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// kraus is the map H ↦ Σ K_j H K_j*. The operators stand side by side, as [K_1 … K_count]. Cut into count times as
// many rows, the same numbers are the rows of all operators, so the map takes two products however many there are.
type kraus struct {
	count              int
	operators, adjoint matrix // the second is the adjoint of the first
}

func newKraus(rows, cols, count int, isComplex bool) kraus {
	return kraus{count, newMatrix(rows, count*cols, isComplex), newMatrix(count*cols, rows, isComplex)}
}

func (k kraus) rows() int { return k.operators.rows }

func (k kraus) cols() int { return k.operators.cols / k.count }

// stacked has a row for each row of each operator.
func (k kraus) stacked() matrix { return k.operators.withRows(k.rows() * k.count) }

// finished returns k once its operators have been written.
func (k kraus) finished(t *par.Team) kraus {
	k.adjoint.setAdjoint(t, k.operators)
	return k
}

// apply sets out = alpha·Σ K H K* + beta·out.
func (k kraus) apply(t *par.Team, alpha float64, h matrix, beta float64, out matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	products := tempLike(t, k.stacked())
	mul(t, 1, k.stacked(), h, 0, products)
	mul(t, alpha, products.withRows(k.rows()), k.adjoint, beta, out)
}

// applyAdjoint sets out = alpha·Σ K* G K + beta·out.
func (k kraus) applyAdjoint(t *par.Team, alpha float64, g matrix, beta float64, out matrix) {
	defer t.Scratch().Release(t.Scratch().Mark())
	products := tempLike(t, k.operators)
	mul(t, 1, g, k.operators, 0, products)
	mulAdjoint(t, alpha, k.stacked(), products.withRows(k.rows()*k.count), beta, out)
}

// readKraus checks the caller's operators, which have the given number of columns.
func readKraus(given Kraus, cols int, isComplex bool) (kraus, error) {
	if len(given.Values) == 0 {
		k := newKraus(cols, cols, 1, isComplex)
		k.operators.addToDiagonal(1)
		return k.finished(par.Serial()), nil
	}
	if given.Rows < 1 || given.Rows > mostOrder {
		return kraus{}, fmt.Errorf("its operators have %d rows; they must have from 1 to %d", given.Rows, mostOrder)
	}
	each := floatsOf(given.Rows, cols, isComplex)
	if len(given.Values)%each != 0 {
		return kraus{}, fmt.Errorf("it has %d numbers, and each operator of %d by %d takes %d", len(given.Values), given.Rows, cols, each)
	}
	k, width := newKraus(given.Rows, cols, len(given.Values)/each, isComplex), floatsOf(1, 1, isComplex)
	for at, v := range given.Values {
		operator, i, j := at/each, at%each/width/cols, at/width%cols
		if !(math.Abs(v) <= largestOperator) {
			return kraus{}, fmt.Errorf("entry (%d, %d) of operator %d has %g; it must be finite, and at most %g in magnitude", i, j, operator, v, largestOperator)
		}
		[2][]float64{k.operators.re, k.operators.im}[at%width][(i*k.count+operator)*cols+j] = v
	}
	return k.finished(par.Serial()), nil
}

// preservingTrace checks that S = Σ K*K is the identity but for a small error, which it removes. Only then is f
// homogeneous. The operators become K·S^(-1/2), which to first order is K - K(S - I)/2.
func (k kraus) preservingTrace(t *par.Team) (kraus, error) {
	n, isComplex := k.cols(), k.operators.isComplex()
	excess := newMatrix(n, n, isComplex)
	mulAdjoint(t, 1, k.stacked(), k.stacked(), 0, excess)
	excess.addToDiagonal(-1)
	if largest := max(dense.MaxAbs(excess.re), dense.MaxAbs(excess.im)); !(largest <= traceTolerance) {
		return k, fmt.Errorf("it must preserve the trace, but the sum of K*K over its operators differs from the identity by %.2g", largest)
	}
	exact := newKraus(k.rows(), n, k.count, isComplex)
	exact.operators.copyOf(k.operators)
	mul(t, -0.5, k.stacked(), excess, 1, exact.stacked())
	return exact.finished(t), nil
}

// after returns the map that applies first and then k.
func (k kraus) after(t *par.Team, first kraus) kraus {
	both := newKraus(k.rows(), first.cols(), k.count*first.count, k.operators.isComplex())
	mul(t, 1, k.stacked(), first.operators, 0, both.operators.withRows(k.rows()*k.count))
	return both.finished(t)
}

// touches reports whether a row of an operator is not zero.
func (k kraus) touches(operator, row int) bool {
	entries := k.stacked().rowRange(row*k.count+operator, 1)
	return dense.MaxAbs(entries.re) != 0 || dense.MaxAbs(entries.im) != 0
}

// blocks returns the rows of each diagonal block of the map's image. Rows that one operator touches are in one block.
func (k kraus) blocks() (blocks [][]int) {
	placed, used := make([]bool, k.rows()), make([]bool, k.count)
	for first := range placed {
		if placed[first] {
			continue
		}
		rows := []int{first}
		placed[first] = true
		for at := 0; at < len(rows); at++ {
			for operator := range used {
				if used[operator] || !k.touches(operator, rows[at]) {
					continue
				}
				used[operator] = true
				for row := range placed {
					if !placed[row] && k.touches(operator, row) {
						rows, placed[row] = append(rows, row), true
					}
				}
			}
		}
		blocks = append(blocks, rows)
	}
	return blocks
}

// onRows returns the map onto some rows of the image, without the operators that are zero there.
func (k kraus) onRows(rows []int) kraus {
	var kept []int
	for operator := range k.count {
		if slices.ContainsFunc(rows, func(row int) bool { return k.touches(operator, row) }) {
			kept = append(kept, operator)
		}
	}
	if len(kept) == 0 {
		return kraus{}
	}
	block := newKraus(len(rows), k.cols(), len(kept), k.operators.isComplex())
	for i, row := range rows {
		for j, operator := range kept {
			block.stacked().rowRange(i*len(kept)+j, 1).copyOf(k.stacked().rowRange(row*k.count+operator, 1))
		}
	}
	return block.finished(par.Serial())
}

// onRange returns the map in a basis of the range of its value at the identity, which holds that of all its values.
func (k kraus) onRange(t *par.Team) kraus {
	n, isComplex := k.rows(), k.operators.isComplex()
	if n == 0 {
		return k
	}
	atIdentity, s := newMatrix(n, n, isComplex), newSpectrum(n, isComplex)
	mul(t, 1, k.operators, k.adjoint, 0, atIdentity)
	s.decompose(t, atIdentity) // which cannot fail, since the entries are bounded and the team never stops
	null := slices.IndexFunc(s.values, func(v float64) bool { return v > nullShare*s.values[n-1] })
	switch null {
	case 0:
		return k
	case -1:
		return kraus{}
	}
	restricted := newKraus(n-null, k.cols(), k.count, isComplex)
	mul(t, 1, s.basis.operators.rowRange(null, n-null), k.operators, 0, restricted.operators)
	return restricted.finished(t)
}
