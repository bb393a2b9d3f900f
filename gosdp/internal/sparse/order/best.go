package order

// Best is the order with the cheapest factor that is worth looking for. It is
// postordered, and comes with its elimination tree and column counts.
func Best(g Graph, stopped func() bool) (order, parent, counts []int32) {
	best := analyse(g, MinimumDegree(g, stopped))
	return best.postordered()
}

// Flops is the cost of a factorisation: the sum of the squared column counts.
func Flops(counts []int32) (flops float64) {
	for _, c := range counts {
		flops += float64(c) * float64(c)
	}
	return flops
}

type factor struct{ order, parent, counts []int32 }

func analyse(g Graph, order []int32) factor {
	parent := EliminationTree(g, order)
	return factor{order, parent, ColumnCounts(g, order, parent)}
}

func (f factor) postordered() (order, parent, counts []int32) {
	post := Postorder(f.parent)
	moved := Inverse(post)
	order, parent, counts = make([]int32, len(post)), filled(len(post), none), make([]int32, len(post))
	for k, j := range post {
		order[k], counts[k] = f.order[j], f.counts[j]
		if f.parent[j] != none {
			parent[k] = moved[f.parent[j]]
		}
	}
	return order, parent, counts
}
