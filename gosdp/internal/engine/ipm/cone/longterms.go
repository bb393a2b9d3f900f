package cone

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
)

// longTerms adds the long terms vv' of a dense block to a full matrix M, and finds the v'Mv. A "thin" term has so
// few nonzeros that it is quicker to visit their square in M. The others are "wide", and share a matrix product.
type longTerms struct {
	thin      []thinTerm
	wide      dense.Mat // the vectors, as rows
	wideTerms []int     // the number of each among all long terms
	time      float64   // of addTo, or of sample
}

type thinTerm struct {
	number int // among all long terms
	index  []int32
	value  []float64
}

// wideTermTime is that of a vector times a matrix of order n, as a part of a matrix product.
func wideTermTime(n int) float64 { return rates.Product.Flop * 2 * float64(n) * float64(n) }

// newLongTerms takes the vectors as rows.
func newLongTerms(vectors dense.Mat) (l longTerms) {
	n := vectors.Cols
	for k := range vectors.Rows {
		term := thinTerm{number: k}
		for i, v := range vectors.Row(k) {
			if v != 0 {
				term.index, term.value = append(term.index, int32(i)), append(term.value, v)
			}
		}
		asThin := rates.Operator.Entry * float64(triangleSize(len(term.index)))
		if asThin < wideTermTime(n) {
			l.thin = append(l.thin, term)
		} else {
			l.wideTerms = append(l.wideTerms, k)
		}
		l.time += min(asThin, wideTermTime(n))
	}
	l.wide = vectors
	if len(l.thin) > 0 {
		l.wide = dense.View(make([]float64, len(l.wideTerms)*n), len(l.wideTerms), n)
		for row, k := range l.wideTerms {
			copy(l.wide.Row(row), vectors.Row(k))
		}
	}
	return l
}

// addTo adds Σ weights[k]·vv' to the upper triangle of out. It leaves the lower triangle arbitrary.
func (l *longTerms) addTo(t *par.Team, out dense.Mat, weights []float64) {
	for _, term := range l.thin {
		for a, i := range term.index {
			row, scale, value := out.Row(int(i)), weights[term.number]*term.value[a], term.value[a:]
			for b, j := range term.index[a:] {
				row[j] += scale * value[b]
			}
		}
	}
	if len(l.wideTerms) == 0 {
		return
	}
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	weighted := dense.Temp(t, l.wide.Rows, l.wide.Cols)
	for row, k := range l.wideTerms {
		dense.Combine(t, weighted.Row(row), weights[k], l.wide.Row(row), 0, l.wide.Row(row))
	}
	dense.MulT(t, 1, l.wide, weighted, 1, out)
}

// sample sets out[k] = v'Mv, for a symmetric M.
func (l *longTerms) sample(t *par.Team, out []float64, m dense.Mat) {
	for _, term := range l.thin {
		sum := 0.0
		for a, i := range term.index {
			row, value := m.Row(int(i)), term.value[a+1:]
			half := row[i] * term.value[a] / 2
			for b, j := range term.index[a+1:] {
				half += row[j] * value[b]
			}
			sum += term.value[a] * half
		}
		out[term.number] = 2 * sum
	}
	if len(l.wideTerms) == 0 {
		return
	}
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	images := dense.Temp(t, l.wide.Rows, l.wide.Cols)
	dense.Mul(t, 1, l.wide, m, 0, images)
	for row, k := range l.wideTerms {
		out[k] = dense.Dot(l.wide.Row(row), images.Row(row))
	}
}
