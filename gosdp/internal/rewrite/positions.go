package rewrite

import (
	"iter"
	"math"

	"gosdp/gosdp/internal/model"
)

// layout numbers the positions of S in one block: the upper triangle of a PSD
// block row by row, or the entries of a vector.
type layout struct {
	first  int // the number of position (0, 0)
	size   int32
	matrix bool
	half   int32 // of a Hermitian block, where only leading positions count; otherwise 0
}

func layoutOf(b *model.Block, first int) layout {
	return layout{first, int32(b.Size), b.Cone == model.PSD, hermitianHalf(b)}
}

// span is how many numbers the block takes up.
func (l layout) span() int {
	if l.matrix {
		return triangle(int(l.size))
	}
	return int(l.size)
}

// dimension is how many positions count.
func (l layout) dimension() int {
	if l.half > 0 {
		return int(l.half) * int(l.half)
	}
	return l.span()
}

// copies is how many entries hold each number.
func (l layout) copies() int {
	if l.half > 0 {
		return 2
	}
	return 1
}

func (l layout) counts(e model.Entry) bool { return l.half == 0 || leads(e.Row, e.Col, l.half) }

func (l layout) number(e model.Entry) int {
	if !l.matrix {
		return l.first + int(e.Row)
	}
	return l.first + int(e.Row)*(2*int(l.size)-int(e.Row)-1)/2 + int(e.Col)
}

// positions yields the positions that count, in order, with their numbers.
func (l layout) positions() iter.Seq2[int, model.Entry] {
	return func(yield func(int, model.Entry) bool) {
		number := l.first
		for row := range l.size {
			last := row
			if l.matrix {
				last = l.size - 1
			}
			for col := row; col <= last; col++ {
				if e := (model.Entry{Row: row, Col: col}); l.counts(e) && !yield(number, e) {
					return
				}
				number++
			}
		}
	}
}

// appendReading appends the entries whose inner product with Z is e.Value times
// Z at the position of e. In a Hermitian block that is the mean of the two twins.
func (l layout) appendReading(entries []model.Entry, e model.Entry) []model.Entry {
	e.Value /= e.Multiplicity() * float64(l.copies())
	if l.half > 0 {
		return append(entries, e, twinOf(e, l.half))
	}
	return append(entries, e)
}

// index is where a position is in a vector, or in a full matrix.
func (l layout) index(e model.Entry) int {
	if l.matrix {
		return int(e.Row)*int(l.size) + int(e.Col)
	}
	return int(e.Row)
}

// read returns a position of a vector or a full matrix, as appendReading defines it.
func (l layout) read(values []float64, e model.Entry) float64 {
	if l.half == 0 {
		return values[l.index(e)]
	}
	e.Value = 1
	twin := twinOf(e, l.half)
	return (values[l.index(e)] + twin.Value*values[l.index(twin)]) / 2
}

func triangle(n int) int { return n * (n + 1) / 2 }

// addSlack adds constant·C - Σ y_p A_p to a vector or a full matrix.
func (l layout) addSlack(b *model.Block, y []float64, constant float64, out []float64) {
	add := func(e model.Entry, factor float64) {
		out[l.index(e)] += factor * e.Value
		if e.Row != e.Col {
			e.Row, e.Col = e.Col, e.Row
			out[l.index(e)] += factor * e.Value
		}
	}
	for _, e := range b.C {
		add(e, constant)
	}
	for _, e := range b.A {
		add(e, -y[e.Constraint])
	}
}

// length is the size of the vector or the full matrix.
func (l layout) length() int { return l.index(model.Entry{Row: l.size - 1, Col: l.size - 1}) + 1 }

// withoutRankOnes writes the rank-one terms out as entries. It returns nil where
// that would make the problem many times larger.
func withoutRankOnes(p *model.Problem) *model.Problem {
	given, written := 0, 0
	for k := range p.Blocks {
		given += len(p.Blocks[k].A)
		for _, term := range p.Blocks[k].RankOnes {
			given, written = given+len(term.Index), min(written+triangle(len(term.Index)), math.MaxInt/2)
		}
	}
	if written == 0 {
		return p
	}
	if written > 4*given+1<<12 {
		return nil
	}
	out := &model.Problem{B: p.B, Offset: p.Offset}
	for _, b := range p.Blocks {
		var entries []model.Entry
		for _, term := range b.RankOnes {
			for i, row := range term.Index {
				for j := i; j < len(term.Index); j++ {
					entries = append(entries, model.Entry{
						Constraint: term.Constraint, Row: row, Col: term.Index[j],
						Value: term.Weight * term.Value[i] * term.Value[j],
					})
				}
			}
		}
		b.RankOnes = nil
		addEntries(&b, entries)
		out.Blocks = append(out.Blocks, b)
	}
	return out
}
