package linear

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// assembly supplies the matrix to the factorisation. The matrix is never stored:
// each element is added to a front as that is factored.
type assembly struct {
	tree    *sparse.Tree
	sources []Elements
	// Node s takes elements[elementStart[s]:elementStart[s+1]], and its outers and entries likewise.
	elementStart, outerStart, entryStart []int32
	outers                               []outer
	elements                             []element
	entries                              []entry
	places                               []int32   // for each row of each element, its index in the element's front
	values                               []float64 // of the outers

	free    []*Columns
	moved   []movedColumn
	copied  []copiedEntry
	balance float64 // the ratio of the sizes of X and S, to which ρ is proportional
	// regularised lists the entries that fill a zero on the diagonal of B.
	regularised []int32
}

// element names an element by its source and its index there. Its rows begin at places[firstPlace].
type element struct {
	source, index int32
	firstPlace    int
}

// separable is a kind of Elements that is, or embeds, a Columns.
type separable interface{ columns() *Columns }

// outer is the element weight·aa' of a single column. These are so many and so small that
// the assembly adds them itself, from its own copy of a in the order of the front.
type outer struct {
	weight                         *float64
	firstPlace, firstValue, length int
}

// entry is a single entry of the upper triangle, with the indices that it has in its front.
type entry struct {
	row, col int32
	value    float64
}

// movedColumn is a dense column a that was moved from B to the border. With w for its weight, the
// term w·aa' is the Schur complement in [[0, √w·a], [√w·a', -1]], so its entries change with w.
type movedColumn struct {
	entries []int32
	values  []float64 // a
	weight  *float64
}

// assembler collects the parts of an assembly, which are then sorted by node.
type assembler struct {
	*assembly
	elementNodes, outerNodes, entryNodes []int32
	order                                []int32 // the result of sort
	covered                              []bool  // for each row, whether some element includes it
	nextColumn                           int32
}

func newAssembly(s *Structure, m Matrix, balance float64) *assembly {
	a := assembler{
		assembly:   &assembly{tree: s.Tree, free: m.Free, balance: balance},
		covered:    make([]bool, len(m.RowNorms)),
		nextColumn: int32(len(m.RowNorms)),
	}
	for _, f := range m.Free {
		a.addFree(f, m.RowNorms)
	}
	moved := s.moved
	for _, source := range m.Schur {
		moved = a.addSchur(source, moved)
	}
	for _, source := range m.Schur {
		if e, isExpansion := source.(*Expansion); isExpansion {
			a.addExpansion(e)
		}
	}
	a.regularise(m.RowNorms)
	a.sortByNode()
	return a.assembly
}

// addFree adds columns of F to the border. A column gets a nonzero weight ρ only if its term of F ρ F'
// fits into the pattern of the factor.
func (a *assembler) addFree(f *Columns, rowNorms []float64) {
	a.sources = append(a.sources, f)
	for k := range f.Elements() {
		if a.addElement(k) {
			setWeights(f, k, rowNorms, a.balance)
		}
	}
	for j := range f.Weight {
		rows, values := f.Column(j)
		for l, p := range rows {
			a.addEntry(p, a.nextColumn, values[l])
		}
		a.nextColumn++
	}
}

// setWeights chooses ρ for the columns of element k, so that their terms are as large as B is at the
// start.
func setWeights(f *Columns, k int, rowNorms []float64, balance float64) {
	for _, j := range f.Members(k) {
		rows, values := f.Column(int(j))
		square := 0.0
		for l, p := range rows {
			square += values[l] * values[l] / (rowNorms[p] * rowNorms[p])
		}
		f.Weight[j] = balance / square
	}
}

// addSchur adds the elements of one cone. moved lists, in order, the elements that the Structure put in
// the border. addSchur consumes this cone's, and returns the rest of the list.
func (a *assembler) addSchur(source Elements, moved [][]int32) [][]int32 {
	a.sources = append(a.sources, source)
	byColumns, isSeparable := source.(separable)
	for k := range source.Elements() {
		rows := source.ElementRows(k)
		switch {
		case len(rows) == 0:
		case isSeparable && len(moved) > 0 && slices.Equal(rows, moved[0]):
			a.addMoved(byColumns.columns(), k)
			moved = moved[1:]
		case !a.addElement(k):
			panic("linear: a cone's element lies outside the structure")
		}
	}
	return moved
}

func (a *assembler) addMoved(c *Columns, k int) {
	count := 0
	for _, j := range c.Members(k) {
		rows, _ := c.Column(int(j))
		count += len(rows) + 1
	}
	a.entries, a.entryNodes = slices.Grow(a.entries, count), slices.Grow(a.entryNodes, count)
	for _, j := range c.Members(k) {
		rows, values := c.Column(int(j))
		column := movedColumn{make([]int32, len(rows)), values, &c.Weight[j]}
		for l, p := range rows {
			column.entries[l] = int32(len(a.entries))
			a.addEntry(p, a.nextColumn, 0)
		}
		a.moved = append(a.moved, column)
		a.addEntry(a.nextColumn, a.nextColumn, -1)
		a.nextColumn++
	}
}

// addElement assigns an element of the last source to its front. It reports false, and adds nothing, if
// the element has entries outside the pattern of the factor.
func (a *assembler) addElement(index int) bool {
	source := len(a.sources) - 1
	rows := a.sources[source].ElementRows(index)
	first := len(a.places)
	for _, p := range rows {
		a.places = append(a.places, a.tree.Position[p])
	}
	places := a.places[first:]
	node := a.tree.Owner[slices.Min(places)]
	if !a.tree.Locate(int(node), places, places) {
		a.places = a.places[:first]
		return false
	}
	for _, p := range rows {
		a.covered[p] = true
	}
	switch s := a.sources[source].(type) {
	case separable:
		if members := s.columns().Members(index); len(members) == 1 {
			a.addOuter(node, first, s.columns(), int(members[0]))
			return true
		}
	case Reorderer:
		s.Reorder(index, a.sort(places))
	}
	a.elements = append(a.elements, element{int32(source), int32(index), first})
	a.elementNodes = append(a.elementNodes, node)
	return true
}

// addOuter adds the element of column j alone, whose places are the last from first on.
func (a *assembler) addOuter(node int32, first int, c *Columns, j int) {
	_, values := c.Column(j)
	a.outers = append(a.outers, outer{&c.Weight[j], first, len(a.values), len(values)})
	a.outerNodes = append(a.outerNodes, node)
	for _, from := range a.sort(a.places[first:]) {
		a.values = append(a.values, values[from])
	}
}

// sort sorts places, and returns where each came from. That list is valid until the next call.
func (a *assembler) sort(places []int32) []int32 {
	a.order = a.order[:0]
	for k := range places {
		a.order = append(a.order, int32(k))
	}
	slices.SortFunc(a.order, func(k, l int32) int { return int(places[k] - places[l]) })
	slices.Sort(places)
	return a.order
}

func (a *assembler) addEntry(i, j int32, value float64) {
	tree := a.tree
	row, col := min(tree.Position[i], tree.Position[j]), max(tree.Position[i], tree.Position[j])
	node := tree.Owner[row]
	a.entries = append(a.entries, entry{row - tree.First[node], int32(tree.Place(int(node), col)), value})
	a.entryNodes = append(a.entryNodes, node)
}

// regularise puts a small number on the diagonal of each row that is in no element, which would otherwise
// have no pivot. Iterative refinement removes the error that this makes.
func (a *assembler) regularise(rowNorms []float64) {
	for p, norm := range rowNorms {
		if !a.covered[p] {
			a.regularised = append(a.regularised, int32(len(a.entries)))
			a.addEntry(int32(p), int32(p), regularisation*a.balance*norm*norm)
		}
	}
}

func (a *assembler) sortByNode() {
	var sorted []int32
	a.elementStart, sorted = sparse.Bucket(a.tree.Nodes(), a.elementNodes)
	a.elements = gather(a.elements, sorted)
	a.outerStart, sorted = sparse.Bucket(a.tree.Nodes(), a.outerNodes)
	a.outers = gather(a.outers, sorted)
	a.entryStart, sorted = sparse.Bucket(a.tree.Nodes(), a.entryNodes)
	a.entries = gather(a.entries, sorted)
	renumbered := order.Inverse(sorted)
	a.regularised = gather(renumbered, a.regularised)
	for _, column := range a.moved {
		for l, k := range column.entries {
			column.entries[l] = renumbered[k]
		}
	}
	for k := range a.copied {
		a.copied[k].entry = renumbered[a.copied[k].entry]
	}
}

func gather[T any](items []T, indices []int32) []T {
	out := make([]T, len(indices))
	for k, i := range indices {
		out[k] = items[i]
	}
	return out
}

// update brings the border to the cones' current iterate, and scales ρ and the regularisation in
// proportion to B.
func (a *assembly) update(balance float64) {
	for _, column := range a.moved {
		root := math.Sqrt(*column.weight)
		for l, k := range column.entries {
			a.entries[k].value = root * column.values[l]
		}
	}
	for _, e := range a.copied {
		a.entries[e.entry].value = *e.value
	}
	if !(balance > 0 && balance < math.MaxFloat64) {
		return
	}
	change := balance / a.balance
	for _, f := range a.free {
		dense.Scale(change, f.Weight)
	}
	for _, k := range a.regularised {
		a.entries[k].value *= change
	}
	a.balance = balance
}

// Assemble implements sparse.Assembler.
func (a *assembly) Assemble(t *par.Team, node int, f sparse.Front) {
	const outersPerPoll = 16
	arena := t.Scratch()
	for _, e := range a.elements[a.elementStart[node]:a.elementStart[node+1]] {
		mark := arena.Mark()
		source := a.sources[e.source]
		places := a.places[e.firstPlace:][:len(source.ElementRows(int(e.index)))]
		source.AddElement(t, int(e.index), f.Scatter(t, places))
		arena.Release(mark)
		if t.Stopped() {
			return
		}
	}
	for k, o := range a.outers[a.outerStart[node]:a.outerStart[node+1]] {
		f.AddOuter(*o.weight, a.places[o.firstPlace:][:o.length], a.values[o.firstValue:][:o.length])
		if k%outersPerPoll == 0 && t.Stopped() {
			return
		}
	}
	for _, e := range a.entries[a.entryStart[node]:a.entryStart[node+1]] {
		f.Row(int(e.row))[e.col-e.row] += e.value
	}
}
