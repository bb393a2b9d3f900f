package slack

import (
	"slices"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

const (
	// Up to smallOrder rows, a dense factorisation costs less than finding an ordering.
	smallOrder = 64
	// borderSlowdown is how much slower a flop is in a factorisation with a border, which is not blocked.
	borderSlowdown = 12
	// Sparse data are factored only within mostFlops and mostEntries: some seconds, and a gigabyte.
	mostFlops   = 5e11
	mostEntries = 1.25e8
)

// chooseTree returns the symbolic factorisation of a block, sparse or dense. It returns
// nil if the factor cannot be afforded, or the team was stopped.
func chooseTree(t *par.Team, b *model.Block, given *sparse.Tree) *sparse.Tree {
	short := *b
	isLong := func(r model.RankOne) bool { return len(r.Index) >= model.LongTerm }
	short.RankOnes = slices.DeleteFunc(slices.Clone(b.RankOnes), isLong)
	longTerms := len(b.RankOnes) - len(short.RankOnes)
	tree := given
	if tree == nil {
		// With fewer rows than this for each long term, the border costs as much as a dense factor.
		const rowsPerTerm = 8
		// A pattern that covers a quarter of the triangle fills in almost wholly.
		quarter := b.Size * b.Size / 8
		if b.Size <= smallOrder || b.Size < rowsPerTerm*longTerms || b.LongestMatrix() > quarter {
			return sparse.Dense(sparse.Natural(b.Size))
		}
		graph := short.Graph(true)
		if b.Size+len(graph.Adjacent)/2 > quarter {
			return sparse.Dense(sparse.Natural(b.Size))
		}
		tree = sparse.Recalled(t, graph, "slack", func() *sparse.Tree { return orderAndAnalyse(t, graph) })
		if tree == nil {
			return nil
		}
	}
	tree = tree.Merged(sparse.FactorTime)
	if longTerms == 0 {
		return tree
	}
	bordered, whole := borderSlowdown*tree.Total(sparse.FactorFlops), sparse.FactorFlops(float64(b.Size), 0)
	switch {
	case given == nil && min(bordered, whole) > mostFlops:
		return nil
	case whole < bordered:
		return sparse.Dense(sparse.Natural(b.Size))
	}
	return tree
}

// orderAndAnalyse returns the symbolic factorisation of a graph, or nil if the factor is too large or
// the team was stopped. It spends less on the ordering than sparse.Analyze does, because the
// result serves a few factorisations and not hundreds.
func orderAndAnalyse(t *par.Team, g order.Graph) *sparse.Tree {
	const factorisations = 2
	if hasWideMinor(t, g) {
		return nil
	}
	elimination, parent, counts := order.BestFor(g, factorisations, mostFlops, t.Stopped)
	entries := 0.0
	for _, count := range counts {
		entries += float64(count)
	}
	if order.Flops(counts) > mostFlops || entries > mostEntries {
		return nil
	}
	return sparse.Supernodes(t, g, elimination, parent, counts)
}

// hasWideMinor is a quick test that a large graph cannot be factored. Ordering a large expander
// takes minutes, only to find that its factor is too large. So the graph is first contracted into
// connected cells, which cannot raise its treewidth, and that minor is ordered. The minor of a mesh
// is a small mesh. That of an expander is a well-connected graph, whose own factor is too large.
func hasWideMinor(t *par.Team, g order.Graph) bool {
	const (
		cells     = 20_000 // enough for the minor's factor to exceed mostFlops
		leastCell = 4      // with fewer vertices in a cell, the graph itself is ordered quickly enough
		none      = -1
	)
	n := g.Size()
	if n < leastCell*cells {
		return false
	}
	// Grow the cells breadth first, from evenly spaced vertices.
	cellOf, queue := slices.Repeat([]int32{none}, n), make([]int32, 0, n)
	for cell := range cells {
		seed := cell * n / cells
		cellOf[seed], queue = int32(cell), append(queue, int32(seed))
	}
	for next := 0; next < len(queue); next++ {
		for _, u := range g.Neighbours(queue[next]) {
			if cellOf[u] == none {
				cellOf[u], queue = cellOf[queue[next]], append(queue, u)
			}
		}
	}
	minor := order.NewGraph(cells, func(add func(i, j int32)) {
		for _, v := range queue {
			for _, u := range g.Neighbours(v) {
				if u < v {
					add(cellOf[u], cellOf[v])
				}
			}
		}
	})
	_, _, counts := order.BestFor(minor, 0, mostFlops, t.Stopped)
	return order.Flops(counts) > mostFlops
}
