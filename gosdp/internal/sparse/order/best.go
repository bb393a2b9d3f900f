package order

import "math"

// Best is the order with the cheapest factor that is worth looking for. It is
// postordered, and comes with its elimination tree and column counts.
func Best(g Graph, stopped func() bool) (order, parent, counts []int32) {
	best := analyse(g, MinimumDegree(g, stopped))
	if flops := Flops(best.counts); dissectionCanPay(g, flops) && (stopped == nil || !stopped()) {
		dissected := NestedDissection(g, stopped)
		if stopped == nil || !stopped() {
			if other := analyse(g, dissected); Flops(other.counts) < flops {
				best = other
			}
		}
	}
	return best.postordered()
}

// dissectionCanPay weighs the time of a dissection against what it may save.
func dissectionCanPay(g Graph, flops float64) bool {
	const (
		secondsPerFlop = 500 / 20e9 // a solve spends a factor's flops about 500 times
		likelySaving   = 0.2
		secondsPerItem = 100e-9 // for each vertex or list entry, at each depth
	)
	depth := math.Log2(float64(g.Size()) / leafSize)
	return depth > 0 && likelySaving*secondsPerFlop*flops > secondsPerItem*float64(g.Size()+len(g.Adjacent))*(depth+1)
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
