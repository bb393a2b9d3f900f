package arrow

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/model"
)

// shape tells the leaves of a block from its hubs.
type shape struct {
	block        *model.Block
	hubs, leaves []int32
	isLeaf       []bool
	place        []int32 // of each index, in its list
	// The diagonal entry of leaf k is scales[k]² times that of the first leaf, in every matrix.
	scales []float64
	// columns lists the columns of B that have an entry. They are sorted by constraint.
	columns []column
}

type column struct{ constraint, hub int32 }

// findShape returns nil unless the block is an arrow that is worth compressing.
func findShape(b *model.Block) *shape {
	if b.Cone != model.PSD || b.Size < leastOrder || b.Hermitian || b.LogDet > 0 || len(b.RankOnes) > 0 {
		return nil
	}
	if b.LongestMatrix() > (mostHubs(b)+1)*b.Size { // each hub has a row, and each leaf an entry on the diagonal
		return nil
	}
	s := &shape{block: b, isLeaf: slices.Repeat([]bool{true}, b.Size), place: make([]int32, b.Size)}
	if !s.markHubs() || !s.matchDiagonals() {
		return nil
	}
	for i, isLeaf := range s.isLeaf {
		list := &s.hubs
		if isLeaf {
			list = &s.leaves
		}
		s.place[i], *list = int32(len(*list)), append(*list, int32(i))
	}
	entries := s.listColumns()
	k := len(s.columns)
	if k == 0 || k > mostColumns || leastShrinkage*(len(s.hubs)+k) > b.Size || mostSparsity*entries < k*len(s.leaves) {
		return nil
	}
	return s
}

func mostHubs(b *model.Block) int { return min(mostColumns, b.Size/leastShrinkage) }

// markHubs makes a hub of one end of each entry off the diagonal: the end that has more of them.
// It reports false as soon as there are too many hubs, which ends the search early in most blocks.
func (s *shape) markHubs() bool {
	b, degree, hubs := s.block, make([]int32, s.block.Size), 0
	for _, list := range [][]model.Entry{b.C, b.A} {
		for _, e := range list {
			degree[e.Row]++
			degree[e.Col]++
		}
	}
	for _, list := range [][]model.Entry{b.C, b.A} {
		for _, e := range list {
			if e.Row == e.Col || !s.isLeaf[e.Row] || !s.isLeaf[e.Col] {
				continue
			}
			if degree[e.Row] >= degree[e.Col] {
				s.isLeaf[e.Row] = false
			} else {
				s.isLeaf[e.Col] = false
			}
			if hubs++; hubs > mostHubs(b) {
				return false
			}
		}
	}
	return true
}

// matchDiagonals keeps only the leaves whose diagonal entries are a positive multiple of the middle leaf's, and sets scales.
func (s *shape) matchDiagonals() bool {
	const roundoff = 0x1p-50
	b := s.block
	start, diagonals := model.Grouped(b.Size, func(visit func(int32, model.Entry)) {
		for _, list := range [][]model.Entry{b.C, b.A} {
			for _, e := range list {
				if e.Row == e.Col {
					visit(e.Row, e)
				}
			}
		}
	})
	of := func(i int) []model.Entry { return diagonals[start[i]:start[i+1]] }
	typical := of(b.Size/2 + slices.Index(s.isLeaf[b.Size/2:], true))
	if len(typical) == 0 {
		return false
	}
	var first float64
	for i := range s.isLeaf {
		own := of(i)
		if !s.isLeaf[i] || len(own) == 0 {
			s.isLeaf[i] = false
			continue
		}
		ratio := own[0].Value / typical[0].Value
		s.isLeaf[i] = ratio > 0 && slices.EqualFunc(own, typical, func(a, b model.Entry) bool {
			return a.Constraint == b.Constraint && math.Abs(a.Value-ratio*b.Value) <= roundoff*math.Abs(a.Value)
		})
		if s.isLeaf[i] {
			if s.scales == nil {
				first = ratio
			}
			s.scales = append(s.scales, math.Sqrt(ratio/first))
		}
	}
	return leastShrinkage*(b.Size-len(s.scales)) <= b.Size
}

// eachInB visits the entries that join a hub to a leaf, with the places of those two.
func (s *shape) eachInB(visit func(e model.Entry, hub, leaf int32)) {
	for _, list := range [][]model.Entry{s.block.C, s.block.A} {
		for _, e := range list {
			switch {
			case s.isLeaf[e.Row] == s.isLeaf[e.Col]:
			case s.isLeaf[e.Col]:
				visit(e, s.place[e.Row], s.place[e.Col])
			default:
				visit(e, s.place[e.Col], s.place[e.Row])
			}
		}
	}
}

// gatherColumns returns the columns of B as rows, in the units of the first leaf.
func (s *shape) gatherColumns() dense.Mat {
	rows, rowOfHub, next := dense.NewMat(len(s.columns), len(s.leaves)), make([]int, len(s.hubs)), 0
	s.eachInB(func(e model.Entry, hub, leaf int32) {
		for ; next < len(s.columns) && s.columns[next].constraint == e.Constraint; next++ {
			rowOfHub[s.columns[next].hub] = next
		}
		rows.Row(rowOfHub[hub])[leaf] = e.Value / s.scales[leaf]
	})
	return rows
}

// listColumns sets columns, and returns the number of entries in B.
func (s *shape) listColumns() (entries int) {
	latest := slices.Repeat([]int32{model.Objective - 1}, len(s.hubs)) // the last constraint that had an entry at each hub
	s.eachInB(func(e model.Entry, hub, _ int32) {
		entries++
		if latest[hub] != e.Constraint {
			latest[hub], s.columns = e.Constraint, append(s.columns, column{e.Constraint, hub})
		}
	})
	return entries
}
