// Package model holds a problem and its solution in the one form that the
// rewrites, the planner and the engines share:
//
//	minimise C•X + offset  subject to  A_p•X = b_p,  X in the cone
//	maximise b'y + offset  subject to  S = C - Σ y_p A_p in the dual cone
//
// costs.go has the terms that some blocks add to these objectives.
// Problems are immutable. They share slices with each other and with the caller.
package model

import (
	"cmp"
	"iter"
	"slices"
	"sort"

	"gosdp/gosdp/internal/algebra/entropy"
)

// Objective is the Constraint of an entry of C.
const Objective = -1

// Entry is one coefficient. In a PSD block it stands for both (Row, Col) and
// (Col, Row); in a vector block Row and Col both hold the index.
type Entry struct {
	Constraint int32
	Row, Col   int32
	Value      float64
}

// Multiplicity is how many times the entry counts in an inner product.
func (e Entry) Multiplicity() float64 {
	if e.Row == e.Col {
		return 1
	}
	return 2
}

// RankOne is the term Weight·vv' of a constraint, for a sparse vector v.
type RankOne struct {
	Constraint int32
	Weight     float64
	Index      []int32
	Value      []float64
}

// Entries yields the upper triangle of the term, row by row. The weight is multiplied in last, so that the
// rounding of an entry does not depend on which of its two indices comes first.
func (r *RankOne) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for k, row := range r.Index {
			for l := k; l < len(r.Index); l++ {
				if !yield(Entry{r.Constraint, row, r.Index[l], r.Weight * (r.Value[k] * r.Value[l])}) {
					return
				}
			}
		}
	}
}

// LongTerm is the length from which a rank-one term vv' is kept out of the sparsity pattern. From there on, a
// product with v costs less than handling the dense square of its entries.
const LongTerm = 32

// Block is the data of one cone. C and A are canonical: Row ≤ Col, sorted by
// (Constraint, Row, Col), with no repeats and no zeros. RankOnes are sorted by
// Constraint, have ascending indices, and add to the entries of A.
type Block struct {
	Cone     Cone
	Size     int
	C, A     []Entry
	RankOnes []RankOne
	// Alpha is the exponent of a power cone, and zero for the others.
	Alpha float64
	// Entropy describes a relative entropy cone or its dual, and is nil for the others.
	Entropy *entropy.Cone
	// LogDet, if positive, is the weight of a log det term of a PSD block: see costs.go.
	LogDet float64
	// Hermitian marks a PSD block whose C and A_p stand for complex Hermitian matrices of half its order, in
	// the stacked layout of package hermitian. X may then be sought in that layout too. The entries of each
	// matrix have the layout, and so has the sum of each constraint's rank-one terms, up to rounding.
	//
	// The public package sets the mark. A rewrite keeps it only on a block whose layout it keeps.
	Hermitian bool
}

// Problem is a conic program in the form of the package comment.
type Problem struct {
	Blocks []Block
	B      []float64
	Offset float64
}

// With returns a copy of p with other blocks and another b. Rewrites build their result with it or with
// Exchanged, so that they keep any field that they do not know of.
func (p *Problem) With(blocks []Block, b []float64) *Problem {
	derived := *p
	derived.Blocks, derived.B = blocks, b
	return &derived
}

// Exchanged is With for a problem whose primal is the dual of p.
func (p *Problem) Exchanged(blocks []Block, b []float64) *Problem {
	derived := p.With(blocks, b)
	derived.Offset = -p.Offset
	return derived
}

// CompareEntries orders entries by (Constraint, Row, Col).
func CompareEntries(a, b Entry) int {
	if a.Constraint != b.Constraint {
		return cmp.Compare(a.Constraint, b.Constraint)
	}
	if a.Row != b.Row {
		return cmp.Compare(a.Row, b.Row)
	}
	return cmp.Compare(a.Col, b.Col)
}

// Canonical moves entries to the upper triangle, sorts them, adds up repeats and drops zeros, all in place.
func Canonical(entries []Entry) []Entry {
	for k := range entries {
		if e := &entries[k]; e.Row > e.Col {
			e.Row, e.Col = e.Col, e.Row
		}
	}
	slices.SortFunc(entries, CompareEntries)
	out := entries[:0]
	for _, e := range entries {
		if last := len(out) - 1; last >= 0 && CompareEntries(out[last], e) == 0 {
			out[last].Value += e.Value
		} else {
			out = append(out, e)
		}
	}
	return slices.DeleteFunc(out, func(e Entry) bool { return e.Value == 0 })
}

// Part is the data of one constraint in one block.
type Part struct {
	Constraint int32
	Entries    []Entry
	RankOnes   []RankOne
}

// MostRowsInOneMatrix returns the largest number of constraints that touch one PSD block.
func (p *Problem) MostRowsInOneMatrix() (most int) {
	for k := range p.Blocks {
		if b := &p.Blocks[k]; b.Cone == PSD {
			most = max(most, b.CountParts())
		}
	}
	return most
}

// LongestMatrix returns the most entries that C or one A_p has in the block. Its pattern has at least as many.
func (b *Block) LongestMatrix() int {
	longest := len(b.C)
	for part := range b.Parts() {
		longest = max(longest, len(part.Entries))
	}
	return longest
}

// CountParts returns the number of constraints that touch the block.
func (b *Block) CountParts() (count int) {
	for range b.Parts() {
		count++
	}
	return count
}

// TermSizes counts the numbers in the vectors of the rank-one terms, and the entries that the terms stand for.
func (b *Block) TermSizes() (numbers, entries float64) {
	for _, term := range b.RankOnes {
		n := float64(len(term.Index))
		numbers += n
		entries += n * (n + 1) / 2
	}
	return numbers, entries
}

// Parts yields, in ascending order, the constraints that touch the block.
func (b *Block) Parts() iter.Seq[Part] {
	return func(yield func(Part) bool) {
		entries, terms := b.A, b.RankOnes
		for len(entries)+len(terms) > 0 {
			var p int32
			if len(terms) == 0 || len(entries) > 0 && entries[0].Constraint < terms[0].Constraint {
				p = entries[0].Constraint
			} else {
				p = terms[0].Constraint
			}
			e, t := 0, 0
			for e < len(entries) && entries[e].Constraint == p {
				if e++; e == shortPart {
					e = endOfPart(entries, e)
				}
			}
			for t < len(terms) && terms[t].Constraint == p {
				t++
			}
			if !yield(Part{p, entries[:e:e], terms[:t:t]}) {
				return
			}
			entries, terms = entries[e:], terms[t:]
		}
	}
}

// shortPart is the number of entries after which the end of a part is found sooner by search than by reading on.
const shortPart = 32

// endOfPart counts the entries of the first constraint of a list, given that it has at least known of them.
func endOfPart(entries []Entry, known int) int {
	p := entries[0].Constraint
	for 2*known <= len(entries) && entries[2*known-1].Constraint == p {
		known *= 2
	}
	rest := entries[known:min(2*known, len(entries))]
	return known + sort.Search(len(rest), func(k int) bool { return rest[k].Constraint != p })
}
