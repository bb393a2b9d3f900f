package lowrank

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
)

// layout is the order in which the rows of V are stored and visited. The rows of a group are
// adjacent, so that the kernels can treat a group as one long row. The groups are coloured so that
// C couples no two of one colour, and sorted by colour. A sweep can then update a whole colour in parallel.
type layout struct {
	groups   []*normal.Group
	position []int32 // where each row of the form is stored
	batches  []batch
	colours  []span // the batches of each colour
	all      span   // all batches
	// free and last hold the batches of the Free rows and of the Unconstrained ones. Those are stored last, in that order.
	free, last span
}

// batch is a run of adjacent groups of the same colour, kind and size. It is the unit of work of the kernels.
type batch struct {
	kind         normal.Kind
	size         int  // the rows of one group
	group, count int  // the first group, and their number
	row          int  // the first row
	number       int  // its index in layout.batches
	stiefel      bool // all its groups are frames of which normal.Frame.IsStiefel holds
}

func (b *batch) rows() int { return b.count * b.size }

// ofRows returns the batch's part of an array that has width numbers for each row.
func (b *batch) ofRows(array []float64, width int) []float64 {
	return array[b.row*width:][:b.rows()*width]
}

// ofSingles is ofRows in single precision.
func (b *batch) ofSingles(array []float32, width int) []float32 {
	return array[b.row*width:][:b.rows()*width]
}

// ofGroups returns the batch's part of an array that has one number for each group.
func (b *batch) ofGroups(array []float64) []float64 { return array[b.group:][:b.count] }

// span is a list of batches, divided into tasks for the threads.
type span struct {
	batches []batch
	cuts    []int // task k has batches[cuts[k]:cuts[k+1]]
}

// batchRows is the most rows in a batch, unless one group has more.
const batchRows = tall.MostRows

// newLayout orders the groups. Only the sweeps need colours, so otherwise all groups get the same one.
func newLayout(s *structure) *layout {
	f, graph, visits := s.form, s.graph, s.visits
	colour, colours := make([]int32, len(visits)), 1 // by visit
	if s.sweepable {
		colours = colourGreedily(graph, visits, colour)
	}
	start, byColour := sparse.Bucket(colours, colour)
	l := &layout{groups: make([]*normal.Group, 0, len(visits)), position: make([]int32, f.Block.Size)}
	// The place in the breadth-first order of each group of the form, and of each group of the layout.
	visitOf, visitAt := order.Inverse(visits), make([]int32, 0, len(visits))
	firstBatch := make([]int, colours+1)
	for c := range colours {
		members := byColour[start[c]:start[c+1]]
		for k, visit := range members {
			members[k] = visits[visit]
		}
		sortByShape(f.Groups, members)
		if s.slack == nil {
			sortByDegree(f.Groups, graph, members)
		}
		for k, g := range members {
			l.place(&f.Groups[g], k == 0)
			visitAt = append(visitAt, visitOf[g])
		}
		firstBatch[c+1] = len(l.batches)
	}
	// A pass over all rows takes the batches in breadth-first order and not by colour. It then crosses
	// the graph only once, and each task keeps to one region, which is better for the cache.
	l.all.batches = slices.Clone(l.batches)
	slices.SortStableFunc(l.all.batches, func(a, b batch) int { return cmp.Compare(visitAt[a.group], visitAt[b.group]) })
	for c := range colours {
		l.colours = append(l.colours, span{batches: l.batches[firstBatch[c]:firstBatch[c+1]]})
	}
	l.free, l.last = l.spanOf(normal.Free), l.spanOf(normal.Unconstrained)
	return l
}

// spanOf returns the batches of a kind.
func (l *layout) spanOf(kind normal.Kind) span {
	return span{batches: slices.DeleteFunc(slices.Clone(l.batches), func(b batch) bool { return b.kind != kind })}
}

// place appends a group to the layout, in the last batch if it fits there.
func (l *layout) place(g *normal.Group, newColour bool) {
	var last *batch
	row := 0
	if len(l.batches) > 0 {
		last = &l.batches[len(l.batches)-1]
		row = last.row + last.rows()
	}
	if newColour || last.kind != g.Kind || last.size != len(g.Rows) || last.rows()+last.size > batchRows {
		next := batch{kind: g.Kind, size: len(g.Rows), group: len(l.groups), row: row, number: len(l.batches), stiefel: true}
		l.batches = append(l.batches, next)
	}
	last = &l.batches[len(l.batches)-1]
	last.count++
	last.stiefel = last.stiefel && g.Frame != nil && g.Frame.IsStiefel()
	l.groups = append(l.groups, g)
	for k, i := range g.Rows {
		l.position[i] = int32(row + k)
	}
}

// colourGreedily gives each vertex, in the order of visits, the first colour that no neighbour has.
// It returns the number of colours. In breadth-first order a bipartite graph gets two.
func colourGreedily(g order.Graph, visits, byVisit []int32) (colours int) {
	byVertex := make([]int32, g.Size()) // the colour plus one, or zero if there is none yet
	takenAt := make([]int, g.Size()+2)  // by colour: one past the last visit at which a neighbour had it
	for visit, v := range visits {
		for _, u := range g.Neighbours(v) {
			takenAt[byVertex[u]] = visit + 1
		}
		c := 1
		for takenAt[c] == visit+1 {
			c++
		}
		byVertex[v], byVisit[visit], colours = int32(c), int32(c-1), max(colours, c)
	}
	return colours
}

func compareShapes(a, b *normal.Group) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(len(a.Rows), len(b.Rows)))
}

// sortByShape brings groups of the same kind and size together.
func sortByShape(groups []normal.Group, members []int32) {
	byShape := func(a, b int32) int { return compareShapes(&groups[a], &groups[b]) }
	if !slices.IsSortedFunc(members, byShape) {
		slices.SortStableFunc(members, byShape)
	}
}

// sortByDegree sorts short stretches of groups of one shape by their degree, so
// that the processor can predict the length of the loop over each row of C.
func sortByDegree(groups []normal.Group, graph order.Graph, members []int32) {
	const stretch = 256
	var keys [stretch]int64
	for part := range slices.Chunk(members, stretch) {
		if compareShapes(&groups[part[0]], &groups[part[len(part)-1]]) != 0 {
			continue
		}
		for k, g := range part {
			keys[k] = int64(len(graph.Neighbours(g)))<<32 | int64(g)
		}
		slices.Sort(keys[:len(part)])
		for k := range part {
			part[k] = int32(keys[k])
		}
	}
}

// divide cuts the span into tasks of about equal time. seconds gives the time of a batch.
func (s *span) divide(threads int, seconds func(*batch) float64) {
	total := 0.0
	for k := range s.batches {
		total += seconds(&s.batches[k])
	}
	tasks := tasksFor(total, threads)
	s.cuts = append(s.cuts[:0], 0)
	done := 0.0
	for k := range s.batches {
		half := seconds(&s.batches[k]) / 2
		if k > 0 && done+half > total*float64(len(s.cuts))/float64(tasks) {
			s.cuts = append(s.cuts, k)
		}
		done += 2 * half
	}
	s.cuts = append(s.cuts, len(s.batches))
}

func (s *span) rows() (rows int) {
	for k := range s.batches {
		rows += s.batches[k].rows()
	}
	return rows
}

func (s *span) tasks() int { return len(s.cuts) - 1 }

// forBatches is par.For over the batches of a span.
func forBatches[A any](t *par.Team, s *span, args A, body func(A, *par.Team, *batch)) {
	type loop struct {
		*span
		args A
		body func(A, *par.Team, *batch)
	}
	par.For(t, s.tasks(), loop{s, args, body}, func(l loop, t *par.Team, task int) {
		for k := l.cuts[task]; k < l.cuts[task+1]; k++ {
			l.body(l.args, t, &l.batches[k])
		}
	})
}
