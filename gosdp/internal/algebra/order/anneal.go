package order

import (
	"math/rand/v2"
	"slices"
)

// annealer improves a branchTree by simulated annealing. A step is a rotation, which lets a subtree and its uncle
// change places. With the separators A, B, C and D, of which D is that of the upper node:
//
//	    D                D
//	    |                |
//	    o                o
//	 M / \           M' / \
//	  o   C     →      o   B
//	 / \              / \
//	A   B            A   C
//
// Only one separator changes, to M' = (A ∪ C) ∩ (B ∪ D), and the bags A ∪ B and C ∪ D become A ∪ C and B ∪ D. A
// node eliminates the vertices of its bag that are not in its separator. So with F(k) for the cost of eliminating a
// whole clique of k vertices, the tree costs Σ F(bag) - Σ F(separator), and the change follows from these sizes alone.
type annealer struct {
	*branchTree
	cliqueCost []float64 // F, up to one more than the largest bag that is allowed
	saving     []float64 // F of a separator, less the cost of passing a matrix across it
	random     *rand.Rand
	marks      []uint8 // which of B, C and D hold each vertex; zero between rotations
	middle     []int32 // M'
}

func newAnnealer(b *branchTree, widest int, cost VertexCost, random *rand.Rand) *annealer {
	a := &annealer{branchTree: b, cliqueCost: []float64{0}, random: random, marks: make([]uint8, len(b.given))}
	for k := range widest + widest/bagSlack + 2 {
		a.cliqueCost = append(a.cliqueCost, a.cliqueCost[k]+cost(k))
		a.saving = append(a.saving, a.cliqueCost[k]-separatorCharge*cost(k))
	}
	return a
}

// sweepWork is about the work of trying one rotation at each node, in list entries visited.
func (a *annealer) sweepWork() (work int) {
	for _, separator := range a.separator {
		work += rotationWork + len(separator)
	}
	return work
}

// run makes so many sweeps over the inner nodes, while the temperature falls to zero.
func (a *annealer) run(sweeps int, poll *poller) {
	work := a.sweepWork()
	for left := sweeps - 1; left >= 0 && !poll.after(work); left-- {
		temperature := firstTemperature * float64(left) / float64(sweeps)
		for node := int32(a.leaves); int(node) < len(a.parent); node++ {
			if a.parent[node] != none {
				a.tryRotation(node, temperature)
			}
		}
	}
}

// tryRotation exchanges a random child of a node with the node's sibling, if Metropolis's rule accepts that. The costs
// span many orders of magnitude, so the temperature is relative to that of one more vertex in the larger bag. All
// parts of the tree thus cool together.
func (a *annealer) tryRotation(lower int32, temperature float64) {
	upper, child := a.parent[lower], a.random.Uint32()&1
	kept, raised, lowered := a.children[lower][child], &a.children[lower][1-child], &a.children[upper][0]
	if *lowered == lower {
		lowered = &a.children[upper][1]
	}
	ab, cd, ac, bd := a.bagSizes(a.separator[kept], a.separator[*raised], a.separator[*lowered], a.separator[upper])
	f, larger := a.cliqueCost, max(ab, cd)
	if max(ac, bd)+1 >= len(f) {
		return
	}
	change := (f[ac] + f[bd] - a.saving[len(a.middle)]) - (f[ab] + f[cd] - a.saving[len(a.separator[lower])])
	if change > 0 && change > temperature*(f[larger+1]-f[larger])*a.random.ExpFloat64() {
		return
	}
	a.separator[lower] = append(a.separator[lower][:0], a.middle...)
	*raised, *lowered = *lowered, *raised
	a.parent[*raised], a.parent[*lowered] = lower, upper
}

// bagSizes returns the sizes of A ∪ B, C ∪ D, A ∪ C and B ∪ D, and sets middle. Its loops count by arithmetic on the
// marks, since no processor could predict a branch on them.
func (a *annealer) bagSizes(A, B, C, D []int32) (ab, cd, ac, bd int) {
	const bitB, bitD, bitC = 0, 1, 2
	marks := a.marks
	for bit, set := range [...][]int32{bitB: B, bitD: D, bitC: C} {
		for _, v := range set {
			marks[v] |= 1 << bit
		}
	}
	ab, cd, ac, bd = len(A)+len(B), len(C)+len(D), len(A)+len(C), len(B)+len(D)
	middle, size := slices.Grow(a.middle[:0], ac)[:ac], 0
	for _, v := range A {
		mark := int(marks[v])
		inB, inC, inD := mark>>bitB&1, mark>>bitC&1, mark>>bitD&1
		ab, ac = ab-inB, ac-inC
		middle[size] = v
		size += (inB | inD) &^ inC
	}
	for _, v := range C {
		mark := int(marks[v])
		inB, inD := mark>>bitB&1, mark>>bitD&1
		cd -= inD
		middle[size] = v
		size += inB | inD
		marks[v] &^= 1 << bitC
	}
	for _, v := range B {
		bd -= int(marks[v]) >> bitD & 1
		marks[v] = 0
	}
	for _, v := range D {
		marks[v] = 0
	}
	a.middle = middle[:size]
	return ab, cd, ac, bd
}
