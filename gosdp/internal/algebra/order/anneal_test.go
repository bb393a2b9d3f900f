package order

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func annealerOf(g Graph, given []int32, rng *rand.Rand) *annealer {
	f := analyse(g, given, new(poller))
	return newAnnealer(newBranchTree(g, f, fringeNeighbours), int(slices.Max(f.counts)), steepCost, rng)
}

func TestRotationsKeepTheSeparatorsRight(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g := planarLike(1+25*int(seed), rng) // the small ones fall apart, or have no core
		a := annealerOf(g, minimumDegree(g, new(poller)), rng)
		a.run(20, new(poller))
		requirePermutation(t, a.order(), g.Size())

		below, all := make([]map[int32]int, len(a.parent)), map[int32]int{} // the leaves that hold each vertex
		for node := range below {
			below[node] = map[int32]int{}
		}
		for leaf := range int32(a.leaves) {
			for _, v := range a.separator[leaf] {
				all[v]++
				for node := leaf; node != none; node = a.parent[node] {
					below[node][v]++
				}
			}
		}
		for node, counts := range below {
			var want []int32
			for v, count := range counts {
				if count < all[v] {
					want = append(want, v)
				}
			}
			slices.Sort(want)
			if got := slices.Sorted(slices.Values(a.separator[node])); !slices.Equal(got, want) {
				t.Fatalf("seed %d: node %d has the separator %v, not %v", seed, node, got, want)
			}
		}
	}
}

func TestAnnealingNarrowsTheCliquesOfALattice(t *testing.T) {
	const side = 20
	g := NewGraph(side*side, func(add func(i, j int32)) {
		for v := range int32(side * side) {
			if v%side > 0 {
				add(v-1, v)
			}
			if v >= side {
				add(v-side, v)
			}
		}
	})
	width := func(order []int32) int32 { return slices.Max(ColumnCounts(g, order, EliminationTree(g, order))) }
	given := minimumDegree(g, new(poller))
	a := annealerOf(g, given, rand.New(rand.NewPCG(1, 0)))
	a.run(mostSweeps, new(poller))
	if before, after := width(given), width(a.order()); after >= before {
		t.Errorf("the largest clique goes from %d to %d", before, after)
	}
}
