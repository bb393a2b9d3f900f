package prune

import "gosdp/gosdp/internal/model"

// coordinate is an entry of a vector, a diagonal entry of a matrix, or another entry that the data touch.
type coordinate struct {
	block, row, col int32
	i, j            int32 // the axes of row and col
	// kind is signed for an entry that can be removed, and free for a free variable.
	kind kind
	// onlyRow is the constraint that touches the entry, or else noRow or severalRows.
	onlyRow int32
}

const noRow, severalRows = -1, -2

func (c coordinate) multiplicity() float64 { return model.Entry{Row: c.row, Col: c.col}.Multiplicity() }

// coefficient is an entry of C or of some A_p.
type coefficient struct {
	row, coordinate int32
	value           float64
}

// table holds the data of a problem by coordinates. It leaves out the rank-one terms. So a row that has some takes no
// part in exposing a face of X, and an index that one touches stays in S.
type table struct {
	problem      *model.Problem
	axes         model.Axes
	coordinates  []coordinate
	coefficients []coefficient
	first        []int32 // by block: the coordinate of its first diagonal entry, which the others follow
	hasTerms     []bool  // by row
	isInTerm     []bool  // by axis
}

// kindOfDiagonal says what the diagonal of a block may hold in an exposing matrix. A block with a log det term has no
// face, since that term is infinite there.
func kindOfDiagonal(b *model.Block) kind {
	switch cone := b.Cone.Properties(); {
	case cone.Unbounded:
		return free
	case b.Cone == model.PSD && b.LogDet == 0, cone.Separable && cone.SelfDual:
		return signed
	}
	return zero
}

func newTable(p *model.Problem) *table {
	entries, coordinates, largest := 0, 0, 0
	for k := range p.Blocks {
		b := &p.Blocks[k]
		entries += len(b.C) + len(b.A)
		coordinates += b.Size
		if b.Cone == model.PSD {
			coordinates += min(len(b.C)+len(b.A), b.Size*(b.Size-1)/2)
			largest = max(largest, b.Size)
		}
	}
	t := &table{problem: p, axes: p.Axes(), coefficients: make([]coefficient, 0, entries), hasTerms: make([]bool, len(p.B))}
	t.coordinates, t.isInTerm = make([]coordinate, 0, coordinates), make([]bool, t.axes.Count())
	numbers := make([]int32, largest*largest)
	for k := range p.Blocks {
		t.addBlock(k, numbers)
	}
	return t
}

// addBlock lists the diagonal first. numbers is a workspace of zeros, for the coordinates off the diagonal.
func (t *table) addBlock(k int, numbers []int32) {
	b, first := &t.problem.Blocks[k], int32(len(t.coordinates))
	t.first = append(t.first, first)
	add := func(row, col int32, kind kind) {
		t.coordinates = append(t.coordinates, coordinate{int32(k), row, col, t.axes.Of(k, row), t.axes.Of(k, col), kind, noRow})
	}
	onDiagonal := kindOfDiagonal(b)
	for i := range int32(b.Size) {
		add(i, i, onDiagonal)
	}
	for _, list := range [2][]model.Entry{b.C, b.A} {
		for _, e := range list {
			number := first + e.Row
			if e.Row != e.Col {
				known := &numbers[int(e.Row)*b.Size+int(e.Col)]
				if *known == 0 {
					*known = int32(len(t.coordinates))
					add(e.Row, e.Col, zero)
				}
				number = *known
			}
			t.coefficients = append(t.coefficients, coefficient{e.Constraint, number, e.Value})
			if c := &t.coordinates[number]; c.onlyRow != noRow {
				c.onlyRow = severalRows
			} else if e.Constraint != model.Objective {
				c.onlyRow = e.Constraint
			}
		}
	}
	for _, c := range t.coordinates[int(first)+b.Size:] {
		numbers[int(c.row)*b.Size+int(c.col)] = 0
	}
	for _, term := range b.RankOnes {
		t.hasTerms[term.Constraint] = true
		for _, i := range term.Index {
			t.isInTerm[t.axes.Of(k, i)] = true
		}
	}
}
