package cone

import (
	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
)

// Operator holds C and the A_p of one block as vectors on its support.
type Operator struct {
	// Size is the length of the support.
	Size int
	// Constraints gives the constraint of each row.
	Constraints []int32

	full  dense.Mat // the first rows, if they are stored with their zeros
	start []int     // the other rows, by compressed rows
	at    []int32
	value []float64

	objectiveAt    []int32
	objectiveValue []float64
}

// newVectorOperator returns the operator of a block whose support is its own vector.
func newVectorOperator(b *model.Block) *Operator {
	o := &Operator{Size: b.Size, start: []int{0}, at: make([]int32, 0, len(b.A)), value: make([]float64, 0, len(b.A))}
	for part := range b.Parts() {
		for _, e := range part.Entries {
			o.at, o.value = append(o.at, e.Row), append(o.value, e.Value)
		}
		o.Constraints, o.start = append(o.Constraints, part.Constraint), append(o.start, len(o.at))
	}
	for _, e := range b.C {
		o.objectiveAt, o.objectiveValue = append(o.objectiveAt, e.Row), append(o.objectiveValue, e.Value)
	}
	return o
}

// Objective adds C to c.
func (o *Operator) Objective(c []float64) {
	for k, at := range o.objectiveAt {
		c[at] += o.objectiveValue[k]
	}
}

// Row returns the entries of a row that is not stored in full.
func (o *Operator) Row(row int) (at []int32, value []float64) {
	lo, hi := o.start[row-o.full.Rows], o.start[row-o.full.Rows+1]
	return o.at[lo:hi], o.value[lo:hi]
}

// Stored is the number of coefficients.
func (o *Operator) Stored() int { return len(o.full.Data) + len(o.value) }

// touched marks the coordinates where some A_p is not zero.
func (o *Operator) touched() []bool {
	marks := make([]bool, o.Size)
	for _, at := range o.at {
		marks[at] = true
	}
	for row := range o.full.Rows {
		for at, v := range o.full.Row(row) {
			marks[at] = marks[at] || v != 0
		}
	}
	return marks
}

// Apply sets out[k] = A•x for row first+k.
func (o *Operator) Apply(out, x []float64, first int) {
	for ; first < o.full.Rows && len(out) > 0; first, out = first+1, out[1:] {
		out[0] = dense.Dot(o.full.Row(first), x)
	}
	if len(out) == 0 {
		return
	}
	start, at, value := o.start[first-o.full.Rows:], o.at, o.value[:len(o.at)]
	k := start[0]
	for row, end := range start[1 : len(out)+1] {
		sum := 0.0
		for ; k < end; k++ {
			sum += value[k] * x[at[k]]
		}
		out[row] = sum
	}
}

// AddAdjoint adds alpha·Σ y_p A_p to out.
func (o *Operator) AddAdjoint(out []float64, alpha float64, y []float64) {
	for row, p := range o.Constraints[:o.full.Rows] {
		dense.Axpy(alpha*y[p], o.full.Row(row), out)
	}
	k, at, value := 0, o.at, o.value[:len(o.at)]
	for row, p := range o.Constraints[o.full.Rows:] {
		for factor, end := alpha*y[p], o.start[row+1]; k < end; k++ {
			out[at[k]] += factor * value[k]
		}
	}
}

// expand returns a row with its zeros, using room if it must.
func (o *Operator) expand(row int, room []float64) []float64 {
	if row < o.full.Rows {
		return o.full.Row(row)
	}
	clear(room)
	at, value := o.Row(row)
	for k, v := range value {
		room[at[k]] += v
	}
	return room
}
