package model

import (
	"slices"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// Graph returns the aggregate sparsity pattern of a PSD block: an edge for each entry of C and of every A_p,
// and with rankOnes a clique for each rank-one term.
//
// In a Hermitian block, each complex entry gives all four edges between the two rows of one index and those
// of the other, even if it is purely real or imaginary. The caller's entry of X is made of all four, so a
// completion or a factor that held only some would not agree with it.
func (b *Block) Graph(rankOnes bool) order.Graph {
	if !b.Hermitian {
		return b.foldedGraph(int32(b.Size), rankOnes)
	}
	half, folded := int32(b.Size/2), b.ComplexGraph(rankOnes)
	return order.NewGraph(b.Size, func(add func(i, j int32)) {
		for i := range half {
			add(i, half+i)
			for _, j := range folded.Neighbours(i) {
				add(i, half+j)
				if i < j {
					add(i, j)
					add(half+i, half+j)
				}
			}
		}
	})
}

// ComplexGraph is the Graph of a Hermitian block on its complex indices, which are half as many.
func (b *Block) ComplexGraph(rankOnes bool) order.Graph {
	return b.foldedGraph(int32(b.Size/2), rankOnes)
}

// foldedGraph returns the aggregate pattern on n vertices, in which index n+i counts as i.
func (b *Block) foldedGraph(n int32, rankOnes bool) order.Graph {
	lists := [][]Entry{b.C}
	for part := range b.Parts() {
		// Successive long constraints often have one pattern, which need be visited only once.
		if !b.SamePattern(part.Entries, lists[len(lists)-1]) && !onDiagonal(part.Entries) {
			lists = append(lists, part.Entries)
		}
	}
	var cliques [][]int32
	if rankOnes {
		cliques = b.cliquesOfTerms(n)
	}
	return order.NewGraph(int(n), func(add func(i, j int32)) {
		for _, list := range lists {
			for _, e := range list {
				add(fold(e.Row, n), fold(e.Col, n))
			}
		}
		for _, clique := range cliques {
			for l, i := range clique {
				for _, j := range clique[l+1:] {
					add(i, j)
				}
			}
		}
	})
}

func fold(i, n int32) int32 {
	if i >= n {
		return i - n
	}
	return i
}

// cliquesOfTerms lists the folded indices of each rank-one term. The longest term comes first, and the terms
// that lie within it are left out.
func (b *Block) cliquesOfTerms(n int32) [][]int32 {
	if len(b.RankOnes) == 0 {
		return nil
	}
	folded := func(indices []int32) []int32 {
		if int(n) == b.Size {
			return indices
		}
		indices = slices.Clone(indices)
		for k, i := range indices {
			indices[k] = fold(i, n)
		}
		slices.Sort(indices)
		return slices.Compact(indices)
	}
	longest := slices.MaxFunc(b.RankOnes, func(s, t RankOne) int { return len(s.Index) - len(t.Index) })
	cliques, covered := [][]int32{folded(longest.Index)}, make([]bool, n)
	for _, i := range cliques[0] {
		covered[i] = true
	}
	for _, term := range b.RankOnes {
		if slices.ContainsFunc(term.Index, func(i int32) bool { return !covered[fold(i, n)] }) {
			cliques = append(cliques, folded(term.Index))
		}
	}
	return cliques
}

// SamePattern reports whether two matrices of the block have their entries in the same positions.
func (b *Block) SamePattern(one, other []Entry) bool {
	if len(one) == len(other) && 2*int64(len(one)) == int64(b.Size)*int64(b.Size+1) { // both fill the triangle
		return true
	}
	return slices.EqualFunc(one, other, func(e, f Entry) bool { return e.Row == f.Row && e.Col == f.Col })
}

func onDiagonal(entries []Entry) bool {
	return !slices.ContainsFunc(entries, func(e Entry) bool { return e.Row != e.Col })
}

// CliqueTree returns the clique tree of a chordal extension of Graph(true), before any merging, and the number
// of entries in one triangle of that graph's matrix. If the team was stopped, the tree is one clique.
func (b *Block) CliqueTree(t *par.Team) (tree *sparse.Tree, entries int64) {
	if !b.Hermitian {
		return b.foldedTree(t, int32(b.Size))
	}
	tree, entries = b.ComplexCliqueTree(t)
	// An entry above the complex diagonal stands for four real ones, and one on it for three.
	return tree.Doubled(), 4*entries - int64(tree.Size())
}

// ComplexCliqueTree is the CliqueTree of a Hermitian block on its complex indices.
func (b *Block) ComplexCliqueTree(t *par.Team) (tree *sparse.Tree, entries int64) {
	return b.foldedTree(t, int32(b.Size/2))
}

// foldedTree takes the pattern as full, without building its graph, if C or one term fills it or if the
// terms have too many entries to list.
func (b *Block) foldedTree(t *par.Team, n int32) (tree *sparse.Tree, entries int64) {
	const mostTermEntries = 1 << 28 // their graph takes 2 GB
	var termEntries, longest int64
	for _, clique := range b.cliquesOfTerms(n) {
		length := int64(len(clique))
		termEntries = min(termEntries+length*length/2, mostTermEntries)
		longest = max(longest, length)
	}
	triangle := func(n int64) int64 { return n * (n + 1) / 2 }
	entries = triangle(int64(n))
	if longest < int64(n) && termEntries < mostTermEntries && int64(len(b.C)) < triangle(int64(b.Size)) {
		graph := b.foldedGraph(n, true)
		entries = int64(n) + int64(len(graph.Adjacent)/2)
		if entries < triangle(int64(n)) {
			tree = sparse.Analyze(t, graph)
		}
	}
	if tree == nil {
		tree = sparse.Dense(sparse.Natural(int(n)))
	}
	return tree, entries
}
