package cone

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine/ipm/operator"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// mediumPlan forms the rows of the Schur element that belong to the medium constraints of a dense block. Such an
// A_q = Σ u w' has too many summands for the batches, and too few to repay the whole product X A_q S⁻¹. With the
// vectors X u as the columns of U, and the S⁻¹ w as those of W,
//
//	B_qp = A_p•(UW' + WU')/2.
//
// Row q of the element is needed only for p ≥ q, so only the entries that those A_p touch are computed.
type mediumPlan struct {
	first, count int // the range of the medium constraints among the rows of the element
	// vectors has the nonzeros of u in row 2k and of w in row 2k+1, where k counts the summands of all constraints.
	vectors      compressed
	firstSummand []int // of each constraint

	// entries lists all that the constraints from first on touch. Each segment lies in one band of columns, and
	// the bands follow each other, so that the rows of [U W] that a band reads stay in the first-level cache.
	entries dense.Segments
	// lastUse is the last of those constraints that touches each entry. It descends within a segment.
	lastUse []int32
	// operator has the rows from first on, as coefficients of the listed entries.
	operator *operator.Operator
}

// mediumTime is the time for so many entries of sym(X A S⁻¹), in a block of order n.
func mediumTime(a *part, n, entries float64) float64 {
	passes := float64(a.summands/dense.SampledDepth + 1)
	summands := float64(a.summands) + dense.ColumnGroup/2
	// A vector with one nonzero is a row of X or S⁻¹. Each further nonzero adds one row to another.
	further := max(2*a.pairs(false)-float64(a.summands), 0)
	factors := 2*summands*columnEntryTime*n + 2*further*rates.Stream.Time(0, n, 0)
	return mediumConstraintTime + factors + entries*(passes*sampledEntryTime+summands*sampledSummandTime)
}

// newMediumPlan takes the medium constraints, which are the rows of the layout's operator from first on.
func newMediumPlan(l *layout, parts []part, first, order int) *mediumPlan {
	p := &mediumPlan{first: first, count: len(parts), firstSummand: make([]int, len(parts)+1)}
	for q, each := range parts {
		p.firstSummand[q+1] = p.firstSummand[q] + int(each.summands)
	}
	splitter := newSplitter(order)
	p.vectors.start, p.vectors.pairs = model.Grouped(2*p.firstSummand[len(parts)], func(visit func(int32, dense.Pair)) {
		for q, each := range parts {
			splitter.split(each, func(summand int32, of side, index int32, value float64) {
				visit(2*(int32(p.firstSummand[q])+summand)+int32(of), dense.Pair{I: index, Weight: value})
			})
		}
	})
	p.operator = l.operator.Tail(first, p.listEntries(l), len(p.entries.Col))
	return p
}

// listEntries sets entries and lastUse. It returns the place in that list of each coordinate of the support.
func (p *mediumPlan) listEntries(l *layout) (places []int32) {
	const unused = -1
	lastUse := slices.Repeat([]int32{unused}, l.operator.Size)
	for row := p.first; row < len(l.operator.Constraints); row++ {
		for _, at := range l.operator.Coordinates(row) {
			lastUse[at] = int32(row - p.first)
		}
	}
	support := l.support.Entries // in the order of its rows, and it ends with the last diagonal entry
	band := func(at int32) int32 { return support[at].Col / sampledBand }
	_, used := model.Grouped(int(band(int32(len(support)-1)))+1, func(visit func(int32, int32)) {
		for at := range int32(len(support)) {
			if lastUse[at] != unused {
				visit(band(at), at)
			}
		}
	})
	places = make([]int32, len(support))
	s := &p.entries
	for len(used) > 0 {
		row, count := support[used[0]].Row, 1
		for count < len(used) && support[used[count]].Row == row && band(used[count]) == band(used[0]) {
			count++
		}
		slices.SortStableFunc(used[:count], func(a, b int32) int { return cmp.Compare(lastUse[b], lastUse[a]) })
		s.Row, s.Start, s.Count = append(s.Row, row), append(s.Start, int32(len(s.Col))), append(s.Count, int32(count))
		for _, at := range used[:count] {
			places[at] = int32(len(s.Col))
			s.Col, p.lastUse = append(s.Col, support[at].Col), append(p.lastUse, lastUse[at])
		}
		if count%2 == 1 { // the kernel takes two entries at a time
			s.Col, p.lastUse = append(s.Col, row), append(p.lastUse, unused)
		}
		used = used[count:]
	}
	return places
}

// entriesFrom returns, in scratch, the entries that the constraints from q on touch.
func (p *mediumPlan) entriesFrom(t *par.Team, q int) dense.Segments {
	arena, all := t.Scratch(), &p.entries
	room := func() []int32 { return arena.Indices(len(all.Row))[:0] }
	s := dense.Segments{Row: room(), Start: room(), Count: room(), Col: all.Col}
	for k, start := range all.Start {
		count := int32(0)
		for count < all.Count[k] && int(p.lastUse[start+count]) >= q {
			count += 2
		}
		if count > 0 {
			s.Row, s.Start, s.Count = append(s.Row, all.Row[k]), append(s.Start, start), append(s.Count, count)
		}
	}
	return s
}

// add adds the rows of all medium constraints. sides holds X and S⁻¹.
func (p *mediumPlan) add(t *par.Team, sides [2]dense.Mat, to sparse.Scatter) {
	type args struct {
		*mediumPlan
		sides [2]dense.Mat
		to    sparse.Scatter
	}
	par.For(t, (p.count+mediumPerTask-1)/mediumPerTask, args{p, sides, to}, func(a args, t *par.Team, task int) {
		arena, lo := t.Scratch(), task*mediumPerTask
		defer arena.Release(arena.Mark())
		entries := a.entriesFrom(t, lo)
		product, row := arena.Take(a.operator.Size), arena.Take(len(a.operator.Constraints))
		for q := lo; q < min(lo+mediumPerTask, a.count) && !t.Stopped(); q++ {
			a.sample(t, product, entries, q, &a.sides)
			a.operator.Apply(row[q:], product, q)
			dense.Scale(0.5, row[q:])
			a.to.Add(a.first+q, a.first+q, row[q:])
		}
	})
}

// sample sets out to the given entries of UW' + WU', for constraint q. It takes the summands in passes of about
// equal depth.
func (p *mediumPlan) sample(t *par.Team, out []float64, entries dense.Segments, q int, sides *[2]dense.Mat) {
	const groupsPerPass = dense.SampledDepth / dense.ColumnGroup
	arena, n := t.Scratch(), sides[sideX].Rows
	defer arena.Release(arena.Mark())
	room, sums := arena.Take(2*dense.SampledDepth*n), dense.Temp(t, dense.ColumnGroup, n)
	clear(out)
	for next, end := p.firstSummand[q], p.firstSummand[q+1]; next < end; {
		groups := (end - next + dense.ColumnGroup - 1) / dense.ColumnGroup
		passes := (groups + groupsPerPass - 1) / groupsPerPass
		depth := (groups + passes - 1) / passes * dense.ColumnGroup
		factors := dense.View(room, n, 2*depth)
		for by, k := range sides {
			for column := 0; column < depth; column += dense.ColumnGroup {
				var vectors [dense.ColumnGroup][]float64
				var scales [dense.ColumnGroup]float64
				for l := range vectors {
					vectors[l] = k.Row(0) // with a scale of zero, if the summands have ended
					if summand := next + column + l; summand < end {
						scales[l], vectors[l] = timesSparse(k, p.vectors.row(2*summand+by), sums.Row(l))
					}
				}
				dense.SetColumns(factors, by*depth+column, &vectors, &scales)
			}
		}
		dense.AddSampledProduct(out, entries, factors)
		next += depth
	}
}

// timesSparse returns a symmetric matrix times a sparse vector, as a multiple of one of its rows or else of room.
func timesSparse(k dense.Mat, nonzeros []dense.Pair, room []float64) (scale float64, vector []float64) {
	if len(nonzeros) == 1 {
		return nonzeros[0].Weight, k.Row(int(nonzeros[0].I))
	}
	clear(room)
	for _, e := range nonzeros {
		dense.Axpy(e.Weight, k.Row(int(e.I)), room)
	}
	return 1, room
}
