package proof

import (
	"cmp"
	"iter"
	"slices"
)

// This file is step 2: it restates the caller's data with one symmetric matrix X. It only copies and negates
// numbers, so nothing is rounded.

// Objective is the Constraint of an entry of C.
const Objective = -1

// Entry stands for both (Row, Col) and (Col, Row) of C or an A_p. Repeated entries add up, exactly.
type Entry struct {
	Constraint int32
	Row, Col   int32
	Value      float64
}

// Term adds Weight·vv' to an A_p, for a sparse v with distinct indices.
type Term struct {
	Constraint int32
	Weight     float64
	Index      []int32
	Value      []float64
}

// Cone is the kind of a block.
type Cone int

// The cones, with the values and the layouts of the public package.
const (
	PSD Cone = iota
	Nonnegative
	SecondOrder
	Free
	Hermitian
)

// Block is a block of the public package, which has validated it.
type Block struct {
	Cone    Cone
	Size    int32
	Entries []Entry
	Terms   []Term
	Sizes   []int32 // of the second-order cones, if there are several
}

// Data is the caller's problem.
type Data struct {
	Blocks   []Block
	B        []float64
	Senses   []int32 // 1 for ≤, -1 for ≥ and 0 for =: one for each constraint, one for all, or none
	Maximize bool
}

// Problem is to minimise C•X subject to A_p•X = b_p. X is positive semidefinite, apart from its free indices, at
// which it has only a diagonal entry, of any sign. The blocks of the data lie along the diagonal, in order, and
// the slacks of inequalities follow them. Other packages only read the exported fields.
type Problem struct {
	Free    []bool  // for each index of X
	Entries []Entry // with Row ≤ Col, sorted by (Row, Col)
	Terms   []Term
	B       []float64

	termsAt   [][]member // for each index, the terms that have it, in order
	redundant []bool     // for each constraint, whether it is proved to follow from the others
	maximize  bool
	poll      func()
	proved    *Bounds // of the minimisation
}

// member is place k of item number of in some list, such as an index of a term.
type member struct{ of, k int32 }

func newProblem(data Data) *Problem {
	p := &Problem{B: data.B, maximize: data.Maximize, redundant: make([]bool, len(data.B))}
	room := 0
	for _, b := range data.Blocks {
		room += len(b.Entries)
	}
	p.Entries = make([]Entry, 0, room)
	for _, b := range data.Blocks {
		first, size := int32(len(p.Free)), b.Size
		switch b.Cone {
		case PSD, Nonnegative, Free:
			p.addReal(first, b)
		case SecondOrder:
			p.addArrows(first, b)
		case Hermitian:
			p.addStacked(first, b)
			size *= 2
		default:
			panic("proof: unknown cone")
		}
		p.Free = append(p.Free, slices.Repeat([]bool{b.Cone == Free}, int(size))...)
	}
	for row := 0; row < len(p.B) && len(data.Senses) > 0; row++ {
		if sense, slack := data.Senses[min(row, len(data.Senses)-1)], int32(len(p.Free)); sense != 0 {
			p.add(int32(row), slack, slack, float64(sense))
			p.Free = append(p.Free, false)
		}
	}
	p.sortEntries()
	p.termsAt = members(len(p.Free), len(p.Terms), func(t int) []int32 { return p.Terms[t].Index })
	return p
}

func (p *Problem) add(constraint, i, j int32, value float64) {
	if constraint == Objective && p.maximize {
		value = -value
	}
	p.Entries = append(p.Entries, Entry{constraint, min(i, j), max(i, j), value})
}

// addReal adds a real matrix, or a vector as the diagonal of one.
func (p *Problem) addReal(first int32, b Block) {
	for _, e := range b.Entries {
		p.add(e.Constraint, first+e.Row, first+e.Col, e.Value)
	}
	for _, t := range b.Terms {
		t.Index = slices.Clone(t.Index)
		for k := range t.Index {
			t.Index[k] += first
		}
		p.Terms = append(p.Terms, t)
	}
}

// addArrows adds second-order cones. The vectors (tr Z, 2Z₀₁, 2Z₀₂, …) of all Z ⪰ 0 are exactly such a cone. So
// the coefficient of its first entry fills the diagonal, and the others fill the first row.
func (p *Problem) addArrows(first int32, b Block) {
	starts := []int32{0, b.Size}
	if len(b.Sizes) > 0 {
		starts = starts[:1]
		for k, size := range b.Sizes {
			starts = append(starts, starts[k]+size)
		}
	}
	for _, e := range b.Entries {
		cone, isHead := slices.BinarySearch(starts, e.Row)
		if !isHead {
			p.add(e.Constraint, first+starts[cone-1], first+e.Row, e.Value)
			continue
		}
		for i := starts[cone]; i < starts[cone+1]; i++ {
			p.add(e.Constraint, first+i, first+i, e.Value)
		}
	}
}

// addStacked adds each Hermitian matrix as [[Re, -Im], [Im, Re]]. An entry below the diagonal is an imaginary
// part. For v = a + ib, the term vv* becomes those of (a, b) and (-b, a).
func (p *Problem) addStacked(top int32, b Block) {
	bottom := top + b.Size
	for _, e := range b.Entries {
		if e.Row <= e.Col {
			p.add(e.Constraint, top+e.Row, top+e.Col, e.Value)
			p.add(e.Constraint, bottom+e.Row, bottom+e.Col, e.Value)
		} else {
			p.add(e.Constraint, bottom+e.Row, top+e.Col, e.Value)
			p.add(e.Constraint, bottom+e.Col, top+e.Row, -e.Value)
		}
	}
	for _, t := range b.Terms {
		u := Term{t.Constraint, t.Weight, make([]int32, len(t.Index)), t.Value}
		w := Term{t.Constraint, t.Weight, make([]int32, len(t.Index)), slices.Clone(t.Value)}
		for k, packed := range t.Index {
			if i := packed / 2; packed%2 == 0 {
				u.Index[k], w.Index[k] = top+i, bottom+i
			} else {
				u.Index[k], w.Index[k], w.Value[k] = bottom+i, top+i, -t.Value[k]
			}
		}
		p.Terms = append(p.Terms, u, w)
	}
}

// sortEntries deals the entries into rows, and sorts each row.
func (p *Problem) sortEntries() {
	counts := make([]int, len(p.Free))
	for _, e := range p.Entries {
		counts[e.Row]++
	}
	sorted, rows := withRoom[Entry](counts)
	for _, e := range p.Entries {
		rows[e.Row] = append(rows[e.Row], e)
	}
	for _, row := range rows {
		slices.SortFunc(row, func(a, b Entry) int { return cmp.Compare(a.Col, b.Col) })
	}
	p.Entries = sorted
}

// Positions yields the entries at each position that has any, in order.
func (p *Problem) Positions() iter.Seq[[]Entry] {
	return func(yield func([]Entry) bool) {
		for rest := p.Entries; len(rest) > 0; {
			count := 1
			for count < len(rest) && rest[count].Row == rest[0].Row && rest[count].Col == rest[0].Col {
				count++
			}
			if !yield(rest[:count]) {
				return
			}
			rest = rest[count:]
		}
	}
}

// members lists, for each of n indices, where it occurs in so many lists.
func members(n, lists int, list func(int) []int32) [][]member {
	counts := make([]int, n)
	for l := range lists {
		for _, i := range list(l) {
			counts[i]++
		}
	}
	_, found := withRoom[member](counts)
	for l := range lists {
		for k, i := range list(l) {
			found[i] = append(found[i], member{int32(l), int32(k)})
		}
	}
	return found
}

// withRoom returns empty lists with the given capacities, and the one array in which they lie.
func withRoom[T any](counts []int) (all []T, lists [][]T) {
	total := 0
	for _, count := range counts {
		total += count
	}
	all, lists = make([]T, total), make([][]T, len(counts))
	start := 0
	for k, count := range counts {
		lists[k] = all[start : start : start+count]
		start += count
	}
	return all, lists
}
