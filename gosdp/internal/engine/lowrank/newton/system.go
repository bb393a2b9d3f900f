package newton

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/host/par"
)

// shiftedSlack is S + σM, and its factor.
type shiftedSlack struct {
	*data
	shift float64 // σ
	// These are C, M and S as the panels of the tree.
	costPanels, metricPanels, panels []float64
	// offsets has the place in the panels of each entry of the lines, or -1 if it is below the diagonal.
	offsets []int
	ldl     *sparse.LDL
}

func newShiftedSlack(d *data) *shiftedSlack {
	s := &shiftedSlack{data: d, shift: firstShift, ldl: sparse.NewLDL(d.tree, nil, d.Team.Threads())}
	s.costPanels, s.metricPanels, s.panels = s.panelsOf(d.cost), s.panelsOf(d.metric), make([]float64, d.tree.Stored())
	for l, i := range d.lineAt {
		index, _ := d.lines.Row(l)
		for _, j := range index {
			s.offsets = append(s.offsets, s.offset(i, j))
		}
	}
	return s
}

func (s *shiftedSlack) offset(i, j int32) int {
	if j < i {
		return -1
	}
	return s.tree.Offset(s.tree.Order[i], s.tree.Order[j])
}

func (s *shiftedSlack) panelsOf(a *tall.Sparse) []float64 {
	panels := make([]float64, s.tree.Stored())
	for i := range a.Rows() {
		index, value := a.Row(i)
		for k, j := range index {
			if at := s.offset(int32(i), j); at >= 0 {
				panels[at] += value[k]
			}
		}
	}
	return panels
}

// set forms S, and factors it with a shift somewhat above the least that makes it definite.
// It reports false if there is no such shift, or the team was stopped.
func (s *shiftedSlack) set(y []float64, floor float64) bool {
	copy(s.panels, s.costPanels)
	for p, multiplier := range y {
		for k := s.lines.Start[s.firstLine[p]]; k < s.lines.Start[s.firstLine[p+1]]; k++ {
			if at := s.offsets[k]; at >= 0 {
				s.panels[at] -= multiplier * s.lines.Value[k]
			}
		}
	}
	// Bracket the least shift, starting from the last one, and bisect.
	fails, succeeds := s.shift/bracketRatio, s.shift
	for !s.factor(succeeds) {
		fails, succeeds = succeeds, bracketRatio*succeeds
		if succeeds > mostShift || s.Team.Stopped() {
			return false
		}
	}
	for succeeds > floor && s.factor(fails) {
		fails, succeeds = fails/bracketRatio, fails
	}
	for range bisections {
		if middle := math.Sqrt(fails * succeeds); s.factor(middle) {
			succeeds = middle
		} else {
			fails = middle
		}
	}
	return s.factor(max(shiftMargin*succeeds, floor))
}

func (s *shiftedSlack) factor(shift float64) bool {
	s.shift = shift
	return s.ldl.Factor(s.Team, s)
}

// Assemble implements sparse.Assembler.
func (s *shiftedSlack) Assemble(_ *par.Team, node int, front sparse.Front) { s.addTo(&front, node, 1) }

// addTo adds a node's rows of (S + σM) ⊗ I to its front, where I has the order width.
func (s *shiftedSlack) addTo(front *sparse.Front, node, width int) {
	panel, metric := s.tree.Panel(s.panels, node), s.tree.Panel(s.metricPanels, node)
	for i := range panel.Rows {
		values, shifts := panel.Row(i)[i:], metric.Row(i)[i:]
		for column := range width {
			row := front.Row(i*width + column)
			for j, value := range values {
				row[j*width] += value + s.shift*shifts[j]
			}
		}
	}
}

// system is the matrix of the Newton step in V, whose unknowns are the entries of dV row by row:
//
//	(S + σM) ⊗ I + Σ (2/D_p)·g_p g_p',  where g_p is A_p·V as a vector.
type system struct {
	*shiftedSlack
	linesV     dense.Mat // the nonzero rows of each A_p·V
	compliance []float64 // D
	factors    *sparse.LDL
}

func newSystem(s *shiftedSlack, width int) *system {
	factors := sparse.NewLDL(widenedTree(s.tree, int32(width)), nil, s.Team.Threads())
	factors.Floor, factors.Shift = pivotFloor, pivotShift
	return &system{s, dense.NewMat(len(s.lineAt), width), make([]float64, len(s.b)), factors}
}

// widenedTree replaces each position of a tree by width consecutive ones.
func widenedTree(tree *sparse.Tree, width int32) *sparse.Tree {
	narrow := tree.Arrays()
	wide := sparse.Arrays{Order: sparse.Natural(tree.Size() * int(width)), Parent: narrow.Parent, First: []int32{0}}
	for node, size := range narrow.SeparatorSizes {
		wide.First = append(wide.First, width*narrow.First[node+1])
		wide.SeparatorSizes = append(wide.SeparatorSizes, width*size)
	}
	for _, position := range narrow.Separators {
		for column := range width {
			wide.Separators = append(wide.Separators, width*position+column)
		}
	}
	widened, err := wide.Tree()
	if err != nil {
		panic("newton: " + err.Error())
	}
	return widened
}

// Assemble implements sparse.Assembler.
func (s *system) Assemble(_ *par.Team, node int, front sparse.Front) {
	width := s.linesV.Cols
	s.addTo(&front, node, width)
	var places [2 * mostLength]int32
	for _, p := range s.constraintsOf[node] {
		first, end := s.firstLine[p], s.firstLine[p+1]
		s.tree.Locate(node, s.lineAt[first:end], places[:end-first])
		for l := first; l < end; l++ {
			place, own := int(places[l-first]), s.linesV.Row(l)
			for column, value := range own {
				row, factor := front.Row(place*width+column), 2*value/s.compliance[p]
				dense.Axpy(factor, own[column:], row)
				for later := l + 1; later < end; later++ {
					dense.Axpy(factor, s.linesV.Row(later), row[(int(places[later-first])-place)*width-column:])
				}
			}
		}
	}
}

// solve overwrites x with the solution of a factored system.
func solve(t *par.Team, factors *sparse.LDL, x []float64) {
	factors.Forward(t, x)
	factors.Backward(t, x)
}
