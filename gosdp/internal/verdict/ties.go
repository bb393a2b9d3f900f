package verdict

import (
	"container/heap"

	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/sparse"
)

// ties finds how much each row and each axis matters, from 0 to 1.
//
// A condition without a constant, such as x₁ + x₂ = 0, may hold only in the limit
// where all its terms vanish. Against its own terms it is then never met. But it
// is met exactly by setting those variables to zero, which is harmless if they
// are a negligible share of every condition that does matter. So significance
// starts at one on the conditions with a constant, and passes through each term
// between its row and its axes, multiplied by the term's share. None of this has a unit.
type ties struct {
	rows, axes []float64
	terms      []tie
}

type tie struct {
	row, i, j int32
	share     float64
}

// fullShare is the share from which a term passes significance on undiminished,
// so that it does not fade along a chain of ordinary constraints.
const fullShare = 1e-2

func passedOn(share float64) float64 {
	if !(share < fullShare) {
		return 1
	}
	return share
}

func newTies(rows, axes int) *ties {
	return &ties{rows: make([]float64, rows), axes: make([]float64, axes)}
}

func (g *ties) add(row, i, j int32, share float64) {
	if share != 0 {
		g.terms = append(g.terms, tie{row, i, j, passedOn(share)})
	}
}

func (g *ties) anchorAxes(i, j int32, share float64) {
	g.axes[i] = max(g.axes[i], passedOn(share))
	g.axes[j] = max(g.axes[j], passedOn(share))
}

// spread is Dijkstra's method on the rows and axes. An entry off the diagonal
// matters as much as the lesser of its axes.
func (g *ties) spread(t *par.Team) {
	m := int32(len(g.rows))
	value := append(g.rows, g.axes...)
	g.rows, g.axes = value[:m], value[m:]
	const endsPerTerm = 3
	ends := make([]int32, 0, endsPerTerm*len(g.terms))
	for _, term := range g.terms {
		ends = append(ends, term.row, m+term.i, m+term.j)
	}
	start, byVertex := sparse.Bucket(len(value), ends)
	var queue frontier
	for vertex, v := range value {
		if v > 0 {
			queue = append(queue, reached{int32(vertex), v})
		}
	}
	heap.Init(&queue)
	raise := func(vertex int32, v float64) {
		if v > value[vertex] {
			value[vertex] = v
			heap.Push(&queue, reached{vertex, v})
		}
	}
	for len(queue) > 0 && !t.Stopped() {
		next := heap.Pop(&queue).(reached)
		if next.value < value[next.vertex] {
			continue
		}
		for _, end := range byVertex[start[next.vertex]:start[next.vertex+1]] {
			term := g.terms[end/endsPerTerm]
			if next.vertex < m {
				raise(m+term.i, next.value*term.share)
				raise(m+term.j, next.value*term.share)
			} else {
				raise(term.row, min(g.axes[term.i], g.axes[term.j])*term.share)
			}
		}
	}
	g.terms = nil
}

type reached struct {
	vertex int32
	value  float64
}

// frontier is a heap with the most significant vertex on top.
type frontier []reached

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(a, b int) bool { return f[a].value > f[b].value }
func (f frontier) Swap(a, b int)      { f[a], f[b] = f[b], f[a] }
func (f *frontier) Push(item any)     { *f = append(*f, item.(reached)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
