package linear

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// Direct is the System that factors the matrix by the multifrontal LDL'.
type Direct struct {
	ldl      *sparse.LDL
	assembly *assembly
	permuted []float64
	started  bool // the first factorisation has been made
	failed   bool // the latest one broke down
	// failedShift is the shift of the last breakdown, or zero if there has been none.
	failedShift float64
}

// NewDirect returns the System that factors a matrix of this structure in every iteration. balance is the
// ratio of the sizes of X and S at the start.
func (s *Structure) NewDirect(m Matrix, balance float64, threads int) *Direct {
	if s.full && len(s.moved) == 0 {
		s = s.inOrderOf(m.Schur, len(m.RowNorms))
	}
	return &Direct{
		ldl:      sparse.NewLDL(s.Tree, s.positive, threads),
		assembly: newAssembly(s, m, balance),
		permuted: make([]float64, s.Tree.Size()),
	}
}

// inOrderOf renumbers a dense B so that the rows of its largest element come first, in that element's
// order, and the element can be added in contiguous runs. If there are many elements and the largest is
// sorted already, the order stays, since the others are probably sorted too.
func (s *Structure) inOrderOf(sources []Elements, m int) *Structure {
	var elimination []int32
	entries := 0 // of all elements
	for _, source := range sources {
		for k := range source.Elements() {
			rows := source.ElementRows(k)
			entries += len(rows) * len(rows)
			if len(rows) > len(elimination) {
				elimination = rows
			}
		}
	}
	if entries > manyElements*len(elimination)*len(elimination) && slices.IsSorted(elimination) {
		return s
	}
	elimination = slices.Clone(elimination)
	taken := make([]bool, m)
	for _, p := range elimination {
		taken[p] = true
	}
	for p := range m {
		if !taken[p] {
			elimination = append(elimination, int32(p))
		}
	}
	renumbered := &Structure{border: s.border}
	renumbered.setTree(sparse.Dense(elimination))
	return renumbered
}

// Update implements System. Unknowns that belong to dependent rows or free columns would drift along the
// null space, until their size swamped the iterate's digits. The first factorisation finds them by their
// tiny pivots, and they are pinned at zero from then on.
func (d *Direct) Update(t *par.Team, balance float64) bool {
	d.assembly.update(balance)
	d.ldl.Floor, d.ldl.Pinning = leastPivot, false
	if !d.started {
		d.ldl.Floor, d.ldl.Pinning = dependentPivot, true
		d.started = true
	}
	d.failed = !d.ldl.Factor(t, d.assembly)
	return !d.failed
}

// Inexact implements System.
func (d *Direct) Inexact() bool { return false }

// Discard implements System.
func (d *Direct) Discard() { d.ldl.Discard() }

// Review implements System. The shift must outweigh the errors of the matrix, but the
// larger it is, the more steps refinement takes. Those errors only grow, so a shift that has failed is not tried again.
func (d *Direct) Review(accurate bool) {
	switch shift := d.ldl.Shift; {
	case d.failed:
		d.failedShift = max(shift, leastShift)
		d.ldl.Shift = min(max(failureRise*shift, firstShiftAfterFailure), lastShiftAfterFailure)
	case accurate && shift > 0 && d.failedShift == 0:
		d.ldl.Shift = max(shift/shiftFall, leastShift)
	case accurate:
	case d.failedShift > 0 && shift > shiftRise*d.failedShift: // it has risen too far
		d.ldl.Shift = math.Sqrt(shift * d.failedShift)
	default:
		d.ldl.Shift = max(shift, min(max(leastShift, shiftRise*shift), largestShift))
	}
}

// Inconsistency implements System. A solve leaves in each pinned unknown the amount by which its equation
// contradicts the others. A second solve, with only those amounts on the right, gives a null vector.
func (d *Direct) Inconsistency(t *par.Team, x []float64, lo, hi int) bool {
	if !slices.Contains(d.ldl.Pinned, true) {
		return false
	}
	d.Solve(t, x, 0)
	for i, k := range d.ldl.Tree.Position[:len(x)] {
		if !d.ldl.Pinned[k] || i < lo || i >= hi {
			x[i] = 0
		}
	}
	d.Solve(t, x, 0)
	return true
}

// Solve implements System. The columns that were moved to the border have no right-hand side.
func (d *Direct) Solve(t *par.Team, x []float64, _ float64) {
	positions := d.ldl.Tree.Position
	for i, v := range x {
		d.permuted[positions[i]] = v
	}
	for _, k := range positions[len(x):] {
		d.permuted[k] = 0
	}
	d.ldl.Forward(t, d.permuted)
	d.ldl.Backward(t, d.permuted)
	for i := range x {
		x[i] = d.permuted[positions[i]]
	}
}
