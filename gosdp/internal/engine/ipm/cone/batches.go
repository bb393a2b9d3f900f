package cone

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// batchPlan forms the Schur element B on the light constraints of a PSD block. If A_q is the sum of
// a few summands u w', then
//
//	B_pq = A_p•(X A_q S⁻¹) = Σ (X u)' A_p (S⁻¹ w).
//
// The plan computes this for a group of dense.Lanes constraints q at once, against all p up to them.
// The k-th summands of a group's constraints make one batch of u and one of w.
type batchPlan struct {
	order    int // of the block
	count    int // of the light constraints
	groups   []group
	nonzeros []dense.Pair // of all batches of u and w, each in row I and lane J

	// constraints holds the entries of each A_p, as pairs of rows of a batch.
	constraints compressed
	// terms holds the vector v of each term vv'. The k-th term gives each batch
	// an extra row r = order + k, which is v' times the batch. In constraints it is the pair (r, r).
	terms compressed
	// If many constraints use the same entries, shared lists each pair once, so that its product is
	// formed once. constraints then refers to the rows of shared. Otherwise shared.start is nil.
	shared compressed
}

// compressed is a sparse matrix by rows.
type compressed struct {
	start []int
	pairs []dense.Pair
}

func (c *compressed) endRow() { c.start = append(c.start, len(c.pairs)) }

func (c *compressed) rows() int { return len(c.start) - 1 }

func (c *compressed) row(k int) []dense.Pair { return c.pairs[c.start[k]:c.start[k+1]] }

// group is the constraints of one batch.
type group struct {
	lo, hi int // its range among the light constraints
	// The nonzeros of side s of summand k start at first + start[2k+s].
	first int
	start []int32
	// The constraints up to hi use only so many terms and shared entries, and only the nodes from lowest on.
	terms, shared, lowest int
}

// side is one of the two vectors of a summand u w'. X multiplies u, and S⁻¹ multiplies w.
type side int

const (
	sideX side = iota
	sideInverse
)

// multiplier is what the Schur element needs of a PSD cone.
type multiplier interface {
	Hessian(t *par.Team, out, d []float64)
	// multiply sets batch to X or S⁻¹ times the batch that has the given
	// nonzeros, at least in the rows of the nodes from lowest on.
	multiply(t *par.Team, by side, batch []float64, nonzeros []dense.Pair, lowest int)
}

func newBatchPlan(parts []part, tree *sparse.Tree, support int) *batchPlan {
	p := &batchPlan{order: tree.Size(), count: len(parts)}
	var sharedRow []int32 // for each entry of the tree, its row of shared plus one, or zero
	if entries := p.reserve(parts); entries > leastEntryUses*support {
		sharedRow = make([]int32, tree.Stored())
		p.shared.start = []int{0}
	}
	splitter := newSplitter(tree.Size())
	least := int32(tree.Size() - 1)
	ends, _ := cutIntoGroups(parts)
	lo := 0
	for _, hi := range ends {
		members := parts[lo:hi]
		for _, each := range members {
			p.addConstraint(each, tree, sharedRow)
			least = min(least, lowest(each, tree))
		}
		g := group{lo: lo, hi: hi, first: len(p.nonzeros)}
		g.terms, g.shared, g.lowest = p.terms.rows(), len(p.shared.pairs), int(tree.Owner[least])
		g.start = p.addNonzeros(members, tree, splitter)
		p.groups = append(p.groups, g)
		lo = hi
	}
	return p
}

// reserve allocates for the constraints, and returns the number of their entries.
func (p *batchPlan) reserve(parts []part) (entries int) {
	terms, indices := 0, 0
	for _, each := range parts {
		entries += len(each.Entries)
		terms += len(each.RankOnes)
		for _, term := range each.RankOnes {
			indices += len(term.Index)
		}
	}
	p.constraints = compressed{make([]int, 1, len(parts)+1), make([]dense.Pair, 0, entries+terms)}
	p.terms = compressed{[]int{0}, make([]dense.Pair, 0, indices)}
	p.nonzeros = make([]dense.Pair, 0, 2*(entries+indices+len(parts)))
	return entries
}

// share appends a row of shared, and returns its index.
func (p *batchPlan) share(i, j int32) int32 {
	p.shared.pairs = append(p.shared.pairs, dense.Pair{I: i, J: j, Weight: 1})
	p.shared.endRow()
	return int32(p.shared.rows() - 1)
}

func (p *batchPlan) addConstraint(each part, tree *sparse.Tree, sharedRow []int32) {
	for _, e := range each.Entries {
		pair := dense.Pair{I: tree.Position[e.Row], J: tree.Position[e.Col], Weight: e.Multiplicity() * e.Value / 2}
		if sharedRow != nil {
			row := &sharedRow[tree.Offset(e.Row, e.Col)]
			if *row == 0 {
				*row = p.share(pair.I, pair.J) + 1
			}
			pair.I = *row - 1
		}
		p.constraints.pairs = append(p.constraints.pairs, pair)
	}
	for _, term := range each.RankOnes {
		extra := int32(p.order + p.terms.rows())
		pair := dense.Pair{I: extra, J: extra, Weight: term.Weight / 2}
		if sharedRow != nil {
			pair.I = p.share(extra, extra)
		}
		p.constraints.pairs = append(p.constraints.pairs, pair)
		for k, i := range term.Index {
			p.terms.pairs = append(p.terms.pairs, dense.Pair{I: tree.Position[i], Weight: term.Value[k]})
		}
		p.terms.endRow()
	}
	p.constraints.endRow()
}

// addNonzeros appends the nonzeros of a group's batches, ordered by a counting sort. It returns the group's start.
func (p *batchPlan) addNonzeros(members []part, tree *sparse.Tree, s *splitter) []int32 {
	start := make([]int32, 2*mostSummands(members)+2)
	for _, each := range members {
		s.split(each, func(summand int32, of side, _ int32, _ float64) { start[2*int(summand)+int(of)+2]++ })
	}
	for k := range start[1:] {
		start[k+1] += start[k]
	}
	first, count := len(p.nonzeros), int(start[len(start)-1])
	p.nonzeros = slices.Grow(p.nonzeros, count)[:first+count]
	for lane, each := range members {
		s.split(each, func(summand int32, of side, index int32, value float64) {
			next := &start[2*int(summand)+int(of)+1]
			p.nonzeros[first+int(*next)] = dense.Pair{I: tree.Position[index], J: int32(lane), Weight: value}
			*next++
		})
	}
	return start[:len(start)-1]
}

// addGroup adds the columns of one group. The light constraints start at row first of the element.
func (p *batchPlan) addGroup(t *par.Team, c multiplier, index, first int, to *sparse.Scatter) {
	arena, g := t.Scratch(), &p.groups[index]
	defer arena.Release(arena.Mark())
	lo, hi := g.lo, g.hi
	// Every group takes the same room, so that the scratch grows only once.
	size := (p.order + p.terms.rows()) * dense.Lanes
	batches := [2][]float64{arena.Take(size), arena.Take(size)}
	columns := arena.Take(p.count * dense.Lanes)[:hi*dense.Lanes]
	products := arena.Take(len(p.shared.pairs) * dense.Lanes)[:g.shared*dense.Lanes]
	clear(columns)
	clear(products)
	for k := 0; k+1 < len(g.start) && !t.Stopped(); k += 2 {
		for by, batch := range batches {
			own := batch[:p.order*dense.Lanes]
			c.multiply(t, side(by), own, p.nonzeros[g.first:][g.start[k+by]:g.start[k+by+1]], g.lowest)
			extra := batch[len(own):][:g.terms*dense.Lanes]
			clear(extra)
			dense.AddRows(extra, p.terms.start[:g.terms+1], p.terms.pairs, own)
		}
		if p.shared.start == nil {
			dense.AddPairProducts(columns, p.constraints.start[:hi+1], p.constraints.pairs, batches[sideX], batches[sideInverse])
		} else {
			dense.AddPairProducts(products, p.shared.start[:g.shared+1], p.shared.pairs, batches[sideX], batches[sideInverse])
		}
	}
	if p.shared.start != nil {
		dense.AddRows(columns, p.constraints.start[:hi+1], p.constraints.pairs, products)
	}
	if lo > 0 {
		to.AddBlock(first, first+lo, dense.View(columns, lo, dense.Lanes).Sub(0, 0, lo, hi-lo))
	}
	for row := lo; row < hi; row++ {
		to.Add(first+row, first+row, dense.BatchRow(columns, row)[row-lo:hi-lo])
	}
}
