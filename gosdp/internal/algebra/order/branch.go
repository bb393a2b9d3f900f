package order

import "slices"

// branchTree is a branch decomposition of a graph: a binary tree whose leaves are cliques that cover its edges. The
// separator of a node is the set of vertices that occur both in the leaves below it and in some other leaf. The bag
// of an inner node is the union of its children's separators. The bags are the cliques of a chordal extension, so
// every such tree gives an elimination order, and unlike an order it can be changed in small, local steps.
//
// The tree starts from an order, and names each vertex by its position in that. It covers only the core of the graph.
// The fringe, whose cliques are small, is eliminated first as before, and each of its parts leaves one leaf.
type branchTree struct {
	given  []int32
	fringe []bool // by position
	leaves int    // they are the first nodes

	parent    []int32
	children  [][2]int32
	separator [][]int32
}

// newBranchTree returns a tree whose bags lie within the cliques of a factor. The fringe is the subtrees of the
// elimination tree in which no vertex has more than fringeNeighbours later neighbours.
func newBranchTree(g Graph, f factor, fringeNeighbours int) *branchTree {
	b := &branchTree{given: f.order, fringe: slices.Repeat([]bool{true}, g.Size())}
	for k, parent := range f.parent {
		b.fringe[k] = b.fringe[k] && int(f.counts[k]) <= fringeNeighbours+1
		if parent != none && !b.fringe[k] {
			b.fringe[parent] = false
		}
	}
	b.joinLeaves(b.addLeaves(b.coreCliques(g, f.parent)))
	return b
}

// coreCliques returns the edges of the core, and the cliques that eliminating the fringe adds to it. Each is ascending.
func (b *branchTree) coreCliques(g Graph, parent []int32) (cliques [][]int32) {
	position := Inverse(b.given)
	later := make([][]int32, g.Size()) // the later neighbours of each vertex of the fringe, with the fill
	for k := range int32(g.Size()) {
		for _, u := range g.Neighbours(b.given[k]) {
			switch j := position[u]; {
			case j > k && b.fringe[k]:
				later[k] = append(later[k], j)
			case j > k:
				cliques = append(cliques, []int32{k, j})
			}
		}
		slices.Sort(later[k])
		clique := slices.Compact(later[k])
		switch p := parent[k]; {
		case len(clique) < 2:
		case b.fringe[p]:
			later[p] = append(later[p], clique[1:]...)
		default:
			cliques = append(cliques, clique)
		}
	}
	return cliques
}

// addLeaves makes a leaf of each clique that lies within no other. It returns the leaves that hold each vertex.
func (b *branchTree) addLeaves(cliques [][]int32) (leavesAt [][]int32) {
	slices.SortStableFunc(cliques, func(p, q []int32) int { return len(q) - len(p) })
	leavesAt = make([][]int32, len(b.given))
	for _, clique := range cliques {
		holdsClique := func(leaf int32) bool {
			return !slices.ContainsFunc(clique, func(v int32) bool { return !slices.Contains(b.separator[leaf], v) })
		}
		rarest := slices.MinFunc(clique, func(u, v int32) int { return len(leavesAt[u]) - len(leavesAt[v]) })
		if slices.ContainsFunc(leavesAt[rarest], holdsClique) {
			continue
		}
		leaf := b.addNode(clique, none, none)
		for _, v := range clique {
			leavesAt[v] = append(leavesAt[v], leaf)
		}
	}
	b.leaves = len(b.parent)
	return leavesAt
}

func (b *branchTree) addNode(separator []int32, left, right int32) int32 {
	b.parent = append(b.parent, none)
	b.children = append(b.children, [2]int32{left, right})
	b.separator = append(b.separator, separator)
	return int32(len(b.parent) - 1)
}

// joinLeaves builds the inner nodes as the elimination goes: each vertex in turn joins all subtrees that hold it.
func (b *branchTree) joinLeaves(leavesAt [][]int32) {
	holders := make([]int, len(leavesAt))     // the number of subtrees that hold each vertex
	waiting := make([][]int32, len(leavesAt)) // each subtree waits at the first vertex of its separator
	for v, leaves := range leavesAt {
		holders[v] = len(leaves)
	}
	isInside := func(v int32) bool { return holders[v] == 1 }
	wait := func(node int32) {
		if separator := b.separator[node]; len(separator) > 0 {
			waiting[separator[0]] = append(waiting[separator[0]], node)
		}
	}
	for leaf := range int32(b.leaves) {
		b.separator[leaf] = slices.DeleteFunc(b.separator[leaf], isInside)
		wait(leaf)
	}
	for v := range waiting {
		subtrees := waiting[v]
		if len(subtrees) == 0 {
			continue
		}
		slices.SortStableFunc(subtrees, func(p, q int32) int { return len(b.separator[p]) - len(b.separator[q]) })
		joined := subtrees[0]
		for _, next := range subtrees[1:] {
			bag := slices.Concat(b.separator[joined], b.separator[next])
			slices.Sort(bag)
			for k := 1; k < len(bag); k++ {
				if bag[k] == bag[k-1] {
					holders[bag[k]]--
				}
			}
			node := b.addNode(slices.DeleteFunc(slices.Compact(bag), isInside), joined, next)
			b.parent[joined], b.parent[next], joined = node, node, node
		}
		wait(joined)
	}
}

// order returns an order whose cliques lie within the bags and the leaves. Each vertex is eliminated at the highest
// node whose bag holds it. The vertices of no bag, which include the fringe, come first, in the order given.
func (b *branchTree) order() []int32 {
	placed := make([]bool, len(b.given))
	reversed := make([]int32, 0, len(b.given))
	place := func(v int32) {
		if !placed[v] {
			placed[v] = true
			reversed = append(reversed, b.given[v])
		}
	}
	for _, node := range slices.Backward(Postorder(b.parent)) {
		if int(node) < b.leaves {
			continue
		}
		for _, child := range b.children[node] {
			for _, v := range b.separator[child] {
				place(v)
			}
		}
	}
	for _, inFringe := range []bool{false, true} {
		for v := int32(len(b.given)) - 1; v >= 0; v-- {
			if b.fringe[v] == inFringe {
				place(v)
			}
		}
	}
	slices.Reverse(reversed)
	return reversed
}
