package wide

import "gosdp/gosdp/internal/host/par"

// rowTerms fills a buffer with the terms sign·m[i, k]·(row k of b), for k from lo up to hi.
// It leaves out the zeros of m, so that a sparse left factor costs only its entries.
func (m *Matrix) rowTerms(buffer *[depth]Term, sign float64, i, lo, hi int, b *Matrix) []Term {
	count, limbs := 0, int(m.Precision)
	for k := lo; k < hi; k++ {
		if at := m.Offset(i, k); m.data[at] != 0 {
			term := &buffer[count]
			term.At = k * b.stride
			for l := range limbs {
				term.Weight[l] = sign * m.data[at+Lanes*l]
			}
			count++
		}
	}
	return buffer[:count]
}

// teamFor returns the team for an operation of the given order.
func teamFor(t *par.Team, order int) *par.Team {
	if order < sharedOrder {
		return t.Alone()
	}
	return t
}

// product is the work of adding sign·a·b to m, with the columns of a from lo up to hi and the rows from first on.
type product struct {
	m, a, b       Matrix
	sign          float64
	first, lo, hi int
	upper         bool // only the upper triangle is wanted
}

func (p product) run(t *par.Team) {
	rows := p.m.Rows - p.first
	par.For(teamFor(t, rows), (rows+taskRows-1)/taskRows, p, func(p product, t *par.Team, task int) {
		var buffer [depth]Term
		top := p.first + task*taskRows
		for k := p.lo; k < p.hi && !t.Stopped(); k += depth {
			for i := top; i < min(top+taskRows, p.m.Rows); i++ {
				left := 0
				if p.upper {
					left = i
				}
				p.m.AddRows(i, left, p.m.Cols, p.a.rowTerms(&buffer, p.sign, i, k, min(k+depth, p.hi), &p.b), &p.b)
			}
		}
	})
}

// AddProduct adds sign·a·b, where the sign is 1 or -1. The factors must not share storage with m.
func (m *Matrix) AddProduct(t *par.Team, sign float64, a, b *Matrix) {
	product{m: *m, a: *a, b: *b, sign: sign, hi: a.Cols}.run(t)
}

// AddSymmetricProduct is AddProduct where m and the product are known to be symmetric, and takes half the time.
func (m *Matrix) AddSymmetricProduct(t *par.Team, sign float64, a, b *Matrix) {
	product{m: *m, a: *a, b: *b, sign: sign, hi: a.Cols, upper: true}.run(t)
	m.Mirror()
}
