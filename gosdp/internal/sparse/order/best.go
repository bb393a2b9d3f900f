package order

import "math"

// Best is the order with the cheapest factor that is worth looking for. It is
// postordered, and comes with its elimination tree and column counts. If
// stopped, it gives those of a full matrix.
func Best(g Graph, stopped func() bool) (order, parent, counts []int32) {
	poll := &poller{stopped: stopped}
	best := analyse(g, minimumDegree(g, poll), poll)
	if flops := Flops(best.counts); !poll.fired && dissectionCanPay(g, flops) {
		if other := analyse(g, nestedDissection(g, poll), poll); Flops(other.counts) < flops {
			best = other
		}
	}
	if poll.fired {
		return full(g.Size())
	}
	return best.postordered()
}

func full(n int) (order, parent, counts []int32) {
	order, parent, counts = make([]int32, n), make([]int32, n), make([]int32, n)
	for k := range int32(n) {
		order[k], parent[k], counts[k] = k, k+1, int32(n)-k
	}
	parent[n-1] = none
	return order, parent, counts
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

// analyse returns garbage if the poller fires.
func analyse(g Graph, order []int32, poll *poller) factor {
	if poll.fired {
		return factor{}
	}
	parent := eliminationTree(g, order, poll)
	return factor{order, parent, columnCounts(g, order, parent, poll)}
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
