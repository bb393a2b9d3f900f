package sparse

import "slices"

// Bordered returns the tree of [[B, F], [F', 0]], where t is that of B and
// columns lists the rows of each column of F. Column f gets the index Size()+f.
// It is eliminated after all its rows, at the end of their lowest common node,
// so its pivot is negative if B is definite, and it adds no fill to B.
// positive is the number of B's positions in each node.
func (t *Tree) Bordered(columns [][]int32) (bordered *Tree, positive []int32) {
	size, nodes := t.Size(), max(t.Nodes(), 1)
	cliques, parent := make([]clique, nodes), make([]int32, nodes)
	positive = make([]int32, nodes)
	positions := Natural(size)
	for s := range t.Nodes() {
		cliques[s] = clique{own: slices.Clip(positions[t.First[s]:t.First[s+1]]), sep: slices.Clip(t.Separator(s))}
		positive[s] = t.First[s+1] - t.First[s]
		if parent[s] = t.Parent[s]; parent[s] < 0 {
			parent[s] = int32(nodes - 1) // one root, so that any rows have a common node
		}
	}
	parent[nodes-1] = -1
	original := slices.Clone(t.Order)
	for f, rows := range columns {
		index := int32(size + f)
		original = append(original, index)
		lowest, highest := int32(nodes-1), int32(0)
		for _, i := range rows {
			s := t.Owner[t.Position[i]]
			lowest, highest = min(lowest, s), max(highest, s)
		}
		common := lowest
		for common < highest {
			common = parent[common]
		}
		cliques[common].own = append(cliques[common].own, index)
		for _, i := range rows {
			for s := t.Owner[t.Position[i]]; s != common; s = parent[s] {
				c := &cliques[s]
				if len(c.sep) > 0 && c.sep[len(c.sep)-1] == index {
					break
				}
				c.sep = append(c.sep, index)
			}
		}
	}
	// The nodes are in postorder already, so they keep their numbers.
	return fromCliques(original, cliques, parent), positive
}
