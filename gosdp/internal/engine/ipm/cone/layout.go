package cone

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/algebra/chordal"
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine/ipm/operator"
	"gosdp/gosdp/internal/model"
)

// layout is the part of a PSD cone that does not change during a solve. The
// support is some entries of X, followed by one coordinate v'Xv for each long term vv'.
type layout struct {
	operator operator.Operator
	support  chordal.Support
	long     dense.Mat   // the vectors of the long terms, as rows of norm one
	heavy    int         // the number of heavy constraints, which are the first rows of the operator
	medium   *mediumPlan // for the medium constraints, which follow them; nil if there are none
	light    *batchPlan  // for the light constraints; nil if there are none
}

// layoutBuilder numbers the support of a block on a tree.
type layoutBuilder struct {
	block   *model.Block
	tree    *sparse.Tree
	longest int     // terms up to this length are written out as entries
	number  []int32 // the coordinate in the support of each entry that the tree stores
	// Constraints often repeat a pattern, so the last pattern is kept with its offsets in the tree.
	last    []model.Entry
	offsets []int
}

// newLayout arranges a block on a tree whose pattern holds its entries and its
// rank-one terms of at most the given length.
func newLayout(p *Profile, tree *sparse.Tree, times productTimes, longest int) *layout {
	l := new(layout)
	b := layoutBuilder{block: p.block, tree: tree, longest: longest, number: make([]int32, tree.Stored())}
	b.findSupport(l)
	weights := p.weigh(times)
	parts := slices.Clone(p.parts)
	heavy, medium, light := parts[:weights.heavy], parts[weights.heavy:weights.light], parts[weights.light:]
	l.heavy = len(heavy)
	full := moveFullRowsFirst(heavy, l.operator.Size)
	copy(medium, inGivenOrder(medium))
	if tree.Nodes() > 1 {
		sortByDepth(light, tree)
	} else {
		preferGivenOrder(light)
	}
	b.fillOperator(l, parts, full)
	if len(medium) > 0 {
		l.medium = newMediumPlan(l, medium, l.heavy, p.block.Size)
	}
	switch {
	case len(light) == 0:
	case times.widened:
		wide := sparse.Dense(sparse.Natural(p.block.Size + p.common.Rows))
		l.light = newBatchPlan(shortened(light, wide.Size()), wide, len(l.support.Entries))
	default:
		l.light = newBatchPlan(light, tree, len(l.support.Entries))
	}
	return l
}

// moveFullRowsFirst moves the constraints that are best stored with their zeros to the front, and returns their number.
func moveFullRowsFirst(parts []part, support int) (full int) {
	for k := range parts {
		if parts[k].isFull(float64(support)) {
			parts[full], parts[k] = parts[k], parts[full]
			full++
		}
	}
	return full
}

// lowest returns the least position in the tree's order that a constraint touches. The root has the highest.
func lowest(p part, tree *sparse.Tree) int32 {
	least := int32(tree.Size() - 1)
	for _, e := range p.Entries {
		least = min(least, tree.Position[e.Row], tree.Position[e.Col])
	}
	for _, term := range p.RankOnes {
		for _, i := range term.Index {
			least = min(least, tree.Position[i])
		}
	}
	return least
}

// sortByDepth puts constraints near the root first, among those with equally many summands.
// Neighbours then share their paths to the root, and a batch's backward solves
// can stop at its own depth.
func sortByDepth(parts []part, tree *sparse.Tree) {
	type key struct{ summands, lowest, index int32 }
	keys := make([]key, len(parts))
	for k, p := range parts {
		keys[k] = key{p.summands, lowest(p, tree), int32(k)}
	}
	slices.SortFunc(keys, func(a, b key) int {
		return cmp.Or(cmp.Compare(b.summands, a.summands), cmp.Compare(b.lowest, a.lowest), cmp.Compare(a.index, b.index))
	})
	unsorted := slices.Clone(parts)
	for k, key := range keys {
		parts[k] = unsorted[key.index]
	}
}

// offsetsOf returns the offset in the tree of each entry. The list is valid until the next call.
func (b *layoutBuilder) offsetsOf(entries []model.Entry) []int {
	if len(entries) > 0 && !b.block.SamePattern(entries, b.last) {
		b.last = entries
		b.offsets = slices.Grow(b.offsets[:0], len(entries))
		for _, e := range entries {
			b.offsets = append(b.offsets, b.tree.Offset(e.Row, e.Col))
		}
	}
	return b.offsets[:len(entries)]
}

// each visits the entries of a constraint, each with its offset in the tree and its coefficient on the support.
func (b *layoutBuilder) each(p model.Part, visit func(offset int, value float64)) {
	for k, offset := range b.offsetsOf(p.Entries) {
		visit(offset, p.Entries[k].Multiplicity()*p.Entries[k].Value)
	}
	for _, term := range p.RankOnes {
		if len(term.Index) <= b.longest {
			for e := range term.Entries() {
				visit(b.tree.Offset(e.Row, e.Col), e.Multiplicity()*e.Value)
			}
		}
	}
}

// findSupport numbers the diagonal and the entries that the data touch, in the order of the panels.
func (b *layoutBuilder) findSupport(l *layout) {
	block, count := b.block, 0
	mark := func(offset int, _ float64) {
		count += 1 - int(b.number[offset])
		b.number[offset] = 1
	}
	b.each(model.Part{Entries: block.C}, mark)
	for p := range block.Parts() {
		if len(p.RankOnes) > 0 || !block.SamePattern(p.Entries, b.last) {
			b.each(p, mark)
		}
	}
	u, offset := &l.support, 0
	u.Start = make([]int, 1, b.tree.Nodes()+1)
	u.Entries = make([]chordal.Entry, 0, count+block.Size)
	for s := range b.tree.Nodes() {
		n, a := b.tree.Shape(s)
		for i := range n {
			for j := i; j < n+a; j++ {
				if j == i || b.number[offset+j] != 0 {
					b.number[offset+j] = int32(len(u.Entries))
					u.Entries = append(u.Entries, chordal.Entry{Row: int32(i), Col: int32(j)})
				}
			}
			offset += n + a
		}
		u.Start = append(u.Start, len(u.Entries))
	}
	l.operator.Size = len(u.Entries)
	for _, term := range block.RankOnes {
		if len(term.Index) > b.longest {
			l.operator.Size++
		}
	}
}

// fillOperator writes the operator and the long terms. The first full of the parts are stored with their zeros.
func (b *layoutBuilder) fillOperator(l *layout, parts []part, full int) {
	const leastNorm = 1e-150 // so that its square does not underflow
	block := b.block
	shape := operator.Shape{Support: l.operator.Size, FullRows: full, Rows: len(parts), Costs: len(block.C)}
	for _, p := range parts[full:] {
		shape.Coefficients += p.expandedSize()
	}
	builder := operator.NewBuilder(shape)
	long := shape.Support - len(l.support.Entries)
	l.long = dense.View(make([]float64, long*block.Size), long, block.Size)
	long = 0
	for _, p := range parts {
		for k, offset := range b.offsetsOf(p.Entries) { // not by each, whose calls would cost more than this work
			builder.Add(b.number[offset], p.Entries[k].Multiplicity()*p.Entries[k].Value)
		}
		b.each(model.Part{RankOnes: p.RankOnes}, func(offset int, value float64) { builder.Add(b.number[offset], value) })
		for _, term := range p.RankOnes {
			if len(term.Index) <= b.longest {
				continue
			}
			norm := max(dense.Norm(term.Value), leastNorm)
			for k, i := range term.Index {
				l.long.Row(long)[i] = term.Value[k] / norm
			}
			builder.Add(int32(len(l.support.Entries)+long), term.Weight*norm*norm)
			long++
		}
		builder.EndRow(p.Constraint)
	}
	b.each(model.Part{Entries: block.C}, func(offset int, value float64) { builder.AddCost(b.number[offset], value) })
	l.operator = *builder.Operator()
}

// identity sets s to scale·I on the support.
func (l *layout) identity(s []float64, scale float64) {
	clear(s)
	for k, entry := range l.support.Entries {
		if entry.Row == entry.Col {
			s[k] = scale
		}
	}
}
