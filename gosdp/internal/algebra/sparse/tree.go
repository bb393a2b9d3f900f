package sparse

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Tree is a clique tree of a chordal pattern, which is the pattern of a Cholesky factor. The nodes are numbered in
// postorder, so each subtree is a range of nodes that ends at its root. The separator of a node lies within the
// clique of its parent. A matrix on the pattern is stored as the panels of all nodes, one after another.
type Tree struct {
	Order    []int32 // the original index at each position
	Position []int32 // the inverse of Order
	Owner    []int32 // the node that eliminates each position
	First    []int32 // node s owns First[s] ≤ position < First[s+1]
	Parent   []int32 // -1 at a root

	sepStart   []int   // where each node's part of sep and inParent starts
	sep        []int32 // the positions of the separators, ascending within a node
	inParent   []int32 // the place of each of those in the parent's clique
	childStart []int32
	children   []int32
	panelStart []int
}

// Nodes is the number of cliques.
func (t *Tree) Nodes() int { return len(t.Parent) }

// Size is the order of the matrix.
func (t *Tree) Size() int { return len(t.Order) }

// Shape returns the number of a node's own positions and the size of its separator.
func (t *Tree) Shape(s int) (n, a int) {
	return int(t.First[s+1] - t.First[s]), t.sepStart[s+1] - t.sepStart[s]
}

// Separator returns the positions that a clique shares with its parent.
func (t *Tree) Separator(s int) []int32 { return t.sep[t.sepStart[s]:t.sepStart[s+1]] }

// InParent returns the places of a node's separator in its parent's clique.
func (t *Tree) InParent(s int) []int32 { return t.inParent[t.sepStart[s]:t.sepStart[s+1]] }

// Children returns a node's children.
func (t *Tree) Children(s int) []int32 { return t.children[t.childStart[s]:t.childStart[s+1]] }

// Member returns the position at place k of a clique.
func (t *Tree) Member(s, k int) int32 {
	n, _ := t.Shape(s)
	if k >= n {
		return t.Separator(s)[k-n]
	}
	return t.First[s] + int32(k)
}

// Place returns the place of a position in the clique of node s, or -1 if it is not in that clique.
func (t *Tree) Place(s int, position int32) int {
	if position < t.First[s+1] {
		return max(int(position-t.First[s]), -1)
	}
	// A bisection without branches: whether a step goes left or right cannot be predicted.
	separator, k := t.Separator(s), 0
	for length := len(separator); length > 1; length -= length / 2 {
		k += length / 2 & int((separator[k+length/2-1]-position)>>31)
	}
	if len(separator) == 0 || separator[k] != position {
		return -1
	}
	return int(t.First[s+1]-t.First[s]) + k
}

// Stored is the number of entries in all panels.
func (t *Tree) Stored() int { return t.panelStart[t.Nodes()] }

// Panel returns a node's panel of a matrix on the pattern.
func (t *Tree) Panel(values []float64, s int) dense.Mat {
	n, a := t.Shape(s)
	return dense.View(values[t.panelStart[s]:], n, n+a)
}

// Offset returns where the entry at original indices (i, j) is stored in the
// panels, on or above the diagonal, or -1 if it is outside the pattern.
func (t *Tree) Offset(i, j int32) int {
	row, col := min(t.Position[i], t.Position[j]), max(t.Position[i], t.Position[j])
	s := int(t.Owner[row])
	k := t.Place(s, col)
	if k < 0 {
		return -1
	}
	n, a := t.Shape(s)
	return t.panelStart[s] + int(row-t.First[s])*(n+a) + k
}

// Cost gives the time, the memory or another cost of a node with n own positions and a separator of size a.
type Cost func(n, a float64) float64

// Total is the sum of a cost over all nodes.
func (t *Tree) Total(cost Cost) float64 {
	total := 0.0
	for s := range t.Nodes() {
		n, a := t.Shape(s)
		total += cost(float64(n), float64(a))
	}
	return total
}

// LargestClique is the size of the largest clique.
func (t *Tree) LargestClique() int {
	largest := 0
	for s := range t.Nodes() {
		n, a := t.Shape(s)
		largest = max(largest, n+a)
	}
	return largest
}

// Schedule divides a pass over the tree among threads. cost is a node's time in nanoseconds.
func (t *Tree) Schedule(cost Cost, threads int) par.Schedule {
	return par.NewSchedule(t.Parent, func(s int) float64 {
		n, a := t.Shape(s)
		return cost(float64(n), float64(a))
	}, threads)
}

// Dense returns the tree of a dense matrix: one clique, eliminated in the given order.
func Dense(elimination []int32) *Tree {
	t := &Tree{Order: elimination, First: []int32{0}, sepStart: []int{0}}
	if len(elimination) > 0 {
		t.First = append(t.First, int32(len(elimination)))
		t.Parent = []int32{-1}
		t.sepStart = []int{0, 0}
	}
	t.index()
	return t
}

// index derives the look-up tables from Order, First, Parent and the separators.
// It reports whether each separator lies in its parent's clique.
func (t *Tree) index() bool {
	t.indexPositions()
	t.childStart, t.children = Bucket(t.Nodes(), t.Parent)
	t.panelStart, t.inParent = make([]int, t.Nodes()+1), make([]int32, len(t.sep))
	for s, p := range t.Parent {
		n, a := t.Shape(s)
		t.panelStart[s+1] = t.panelStart[s] + n*(n+a)
		if a > 0 && (p < 0 || !t.Locate(int(p), t.Separator(s), t.InParent(s))) {
			return false
		}
	}
	return true
}

func (t *Tree) indexPositions() {
	t.Position, t.Owner = make([]int32, t.Size()), make([]int32, t.Size())
	for s := range len(t.First) - 1 {
		for k := t.First[s]; k < t.First[s+1]; k++ {
			t.Position[t.Order[k]], t.Owner[k] = k, int32(s)
		}
	}
}

// Locate writes the Place of each position, and reports whether all are in the
// clique. It is fastest on ascending positions.
func (t *Tree) Locate(s int, positions, places []int32) bool {
	first, end := t.First[s], t.First[s+1]
	sep := t.Separator(s)
	next := 0
	for k, position := range positions {
		if first <= position && position < end {
			places[k] = position - first
			continue
		}
		if next == len(sep) || sep[next] != position {
			var found bool
			next, found = slices.BinarySearch(sep, position)
			if !found {
				return false
			}
		}
		places[k] = end - first + int32(next)
		next++
	}
	return true
}

// Doubled returns the tree of the pattern of twice the order in which each index i has a copy Size()+i, eliminated
// directly after it. That is the pattern of a Hermitian matrix in real form.
func (t *Tree) Doubled() *Tree {
	d := &Tree{Parent: t.Parent}
	for _, i := range t.Order {
		d.Order = append(d.Order, i, int32(t.Size())+i)
	}
	for _, position := range t.sep {
		d.sep = append(d.sep, 2*position, 2*position+1)
	}
	for s, first := range t.First {
		d.First = append(d.First, 2*first)
		d.sepStart = append(d.sepStart, 2*t.sepStart[s])
	}
	d.index()
	return d
}
