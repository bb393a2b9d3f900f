// Package sparse holds supernodal elimination trees and the multifrontal
// factorisation over them. Symbolic work (Tree) is apart from numeric (LDL).
package sparse

import (
	"slices"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/sparse/order"
)

// Tree is a clique tree of a chordal pattern, in postorder. Indices are
// positions in the elimination order. The clique of a node is its own n
// consecutive positions followed by its separator: a later positions, all in the
// clique of its parent. A matrix on the pattern is stored as one n×(n+a) panel
// for each node.
type Tree struct {
	Order    []int32 // the original index at each position
	Position []int32 // the inverse of Order
	Owner    []int32 // the node that eliminates each position
	First    []int32 // node s owns First[s] ≤ position < First[s+1]
	Parent   []int32 // -1 at a root

	sepStart   []int
	sep        []int32 // ascending within a node
	inParent   []int32 // where each separator index stands in the parent's clique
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
	if n, _ := t.Shape(s); k >= n {
		return t.Separator(s)[k-n]
	}
	return t.First[s] + int32(k)
}

// Place returns where a position stands in a clique, or -1.
func (t *Tree) Place(s int, position int32) int {
	if position < t.First[s+1] {
		return max(int(position-t.First[s]), -1)
	}
	if k, found := slices.BinarySearch(t.Separator(s), position); found {
		return int(t.First[s+1]-t.First[s]) + k
	}
	return -1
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

// Cost is a figure for a node of n own positions and a separator of a.
type Cost func(n, a float64) float64

// Total adds a cost over all nodes.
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

// Schedule shares the nodes among threads, given their time in nanoseconds.
func (t *Tree) Schedule(cost Cost, threads int) par.Schedule {
	return par.NewSchedule(t.Parent, func(s int) float64 {
		n, a := t.Shape(s)
		return cost(float64(n), float64(a))
	}, threads)
}

// Dense returns the tree of one clique, eliminated in the given order.
func Dense(elimination []int32) *Tree {
	t := &Tree{Order: elimination, First: []int32{0}, sepStart: []int{0}}
	if len(elimination) > 0 {
		t.First, t.Parent, t.sepStart = append(t.First, int32(len(elimination))), []int32{-1}, []int{0, 0}
	}
	t.index()
	return t
}

// Natural returns 0, 1, ..., n-1.
func Natural(n int) []int32 {
	indices := make([]int32, n)
	for i := range indices {
		indices[i] = int32(i)
	}
	return indices
}

// Analyze returns the tree of a graph under a fill-reducing order, or nil if the team was stopped.
func Analyze(team *par.Team, g order.Graph) *Tree {
	elimination, parent, counts := order.Best(g, team.Stopped)
	return supernodes(team, g, elimination, parent, counts)
}

// AnalyzeInOrder is Analyze for a graph whose own numbering is the order to use.
func AnalyzeInOrder(team *par.Team, g order.Graph) *Tree {
	elimination := order.Postorder(order.EliminationTree(g, Natural(g.Size())))
	if team.Stopped() {
		return nil
	}
	parent := order.EliminationTree(g, elimination)
	if team.Stopped() {
		return nil
	}
	return supernodes(team, g, elimination, parent, order.ColumnCounts(g, elimination, parent))
}

// supernodes joins consecutive columns of equal structure and finds the separators.
func supernodes(team *par.Team, g order.Graph, elimination, parent, counts []int32) *Tree {
	t := &Tree{Order: elimination, sepStart: []int{0}}
	total := 0
	for j := range int32(len(elimination)) {
		if j == 0 || parent[j-1] != j || counts[j-1] != counts[j]+1 {
			t.First = append(t.First, j)
		}
	}
	t.First = append(t.First, int32(len(elimination)))
	t.indexPositions()
	t.Parent = make([]int32, len(t.First)-1)
	for s := range t.Parent {
		last := t.First[s+1] - 1
		if t.Parent[s] = -1; parent[last] >= 0 {
			t.Parent[s] = t.Owner[parent[last]]
		}
		total += int(counts[last]) - 1
	}
	t.indexChildren()
	t.sep = make([]int32, 0, total)
	seen := slices.Repeat([]int32{-1}, t.Size())
	for s := range t.Nodes() {
		if team.Stopped() {
			return nil
		}
		add := func(position int32) {
			if position >= t.First[s+1] && seen[position] != int32(s) {
				seen[position] = int32(s)
				t.sep = append(t.sep, position)
			}
		}
		for _, v := range elimination[t.First[s]:t.First[s+1]] {
			for _, u := range g.Adjacent[g.Start[v]:g.Start[v+1]] {
				add(t.Position[u])
			}
		}
		for _, c := range t.Children(s) {
			for _, position := range t.Separator(int(c)) {
				add(position)
			}
		}
		slices.Sort(t.sep[t.sepStart[s]:])
		t.sepStart = append(t.sepStart, len(t.sep))
	}
	t.indexPanels()
	return t
}

// index derives the look-up tables from Order, First, Parent and the separators.
// It reports whether each separator lies in its parent's clique.
func (t *Tree) index() bool {
	t.indexPositions()
	t.indexChildren()
	return t.indexPanels()
}

func (t *Tree) indexPositions() {
	t.Position, t.Owner = make([]int32, t.Size()), make([]int32, t.Size())
	for s := range len(t.First) - 1 {
		for k := t.First[s]; k < t.First[s+1]; k++ {
			t.Position[t.Order[k]], t.Owner[k] = k, int32(s)
		}
	}
}

func (t *Tree) indexChildren() {
	t.childStart, t.children = Bucket(t.Nodes(), t.Parent)
}

func (t *Tree) indexPanels() (nested bool) {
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

// Locate writes the Place of each position, and reports whether all are in the
// clique. It is fastest on ascending positions.
func (t *Tree) Locate(s int, positions, places []int32) bool {
	first, end, sep := t.First[s], t.First[s+1], t.Separator(s)
	next := 0
	for k, position := range positions {
		if first <= position && position < end {
			places[k] = position - first
			continue
		}
		if next == len(sep) || sep[next] != position {
			var found bool
			if next, found = slices.BinarySearch(sep, position); !found {
				return false
			}
		}
		places[k] = end - first + int32(next)
		next++
	}
	return true
}

// Bucket groups the indices of keys by their value, which is below n; negative
// keys are left out. Those with key k are items[start[k]:start[k+1]], ascending.
func Bucket(n int, keys []int32) (start, items []int32) {
	start = make([]int32, n+2)
	for _, k := range keys {
		if k >= 0 {
			start[k+2]++
		}
	}
	for k := range n {
		start[k+2] += start[k+1]
	}
	items = make([]int32, start[n+1])
	for i, k := range keys {
		if k >= 0 {
			items[start[k+1]] = int32(i)
			start[k+1]++
		}
	}
	return start[:n+1], items
}
