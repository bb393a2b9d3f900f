// Package operator applies the constraints of a block: A(X) = (A_p•X), and its adjoint Σ y_p A_p.
//
// It sees a block through its support, a list of coordinates that holds all that C and the A_p touch.
// A symmetric matrix is given on the support in one of two ways:
//
//   - A sample holds the entries of the upper triangle as they are. X is held so.
//   - Coefficients hold twice each entry off the diagonal. C, the A_p and S are held so.
//
// The inner product of two matrices is then the dot product of the coefficients of one with a sample of the other.
package operator

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Operator holds C and the A_p of one block as coefficients on its support.
type Operator struct {
	// Size is the length of the support.
	Size int
	// Constraints gives the constraint of each row.
	Constraints []int32

	full dense.Mat // the first rows, if they are stored with their zeros
	// The other rows are compressed: the k-th has the coordinates at[start[k]:start[k+1]], with those values.
	start []int
	at    []int32
	value []float64
	// single says that every row has one coefficient, as in the cliques of a conversion.
	single bool

	objectiveAt    []int32
	objectiveValue []float64
}

// OfVector returns the operator of a block whose support is its own vector.
func OfVector(b *model.Block) *Operator {
	builder := NewBuilder(Shape{Support: b.Size, Coefficients: len(b.A), Costs: len(b.C)})
	for part := range b.Parts() {
		for _, e := range part.Entries {
			builder.Add(e.Row, e.Value)
		}
		builder.EndRow(part.Constraint)
	}
	for _, e := range b.C {
		builder.AddCost(e.Row, e.Value)
	}
	return builder.Operator()
}

// With returns an operator that shares the coefficients of o. Its rows belong to
// other constraints, and its C has other values at the same coordinates.
func (o *Operator) With(constraints []int32, costs []float64) Operator {
	other := *o
	other.Constraints, other.objectiveValue = constraints, costs
	return other
}

// Objective adds C to c.
func (o *Operator) Objective(c []float64) {
	for k, at := range o.objectiveAt {
		c[at] += o.objectiveValue[k]
	}
}

// Stored is the number of coefficients.
func (o *Operator) Stored() int { return len(o.full.Data) + len(o.value) }

// Touched marks the coordinates where some A_p is not zero.
func (o *Operator) Touched() []bool {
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

// Apply sets out[k] = A•X for row first+k, given a sample of X.
func (o *Operator) Apply(out, x []float64, first int) {
	for ; first < o.full.Rows && len(out) > 0; first, out = first+1, out[1:] {
		out[0] = dense.Dot(o.full.Row(first), x)
	}
	if len(out) == 0 {
		return
	}
	if o.single {
		at, value := o.at[first:][:len(out)], o.value[first:][:len(out)]
		for row := range out {
			out[row] = value[row] * x[at[row]]
		}
		return
	}
	start, at, value := o.start[first-o.full.Rows:], o.at, o.value[:len(o.at)]
	k := start[0]
	for row, end := range start[1 : len(out)+1] {
		sum := 0.0
		for ; k+4 <= end; k += 4 { // four at a time, so that few additions wait for each other
			i, v := (*[4]int32)(at[k:]), (*[4]float64)(value[k:])
			sum += (v[0]*x[i[0]] + v[1]*x[i[1]]) + (v[2]*x[i[2]] + v[3]*x[i[3]])
		}
		for ; k < end; k++ {
			sum += value[k] * x[at[k]]
		}
		out[row] = sum
	}
}

// FullRows is the number of first rows that are stored with their zeros.
func (o *Operator) FullRows() int { return o.full.Rows }

// ApplyFull is Apply for each row of samples, on the full rows from first on. Sample k gives column k of out.
func (o *Operator) ApplyFull(t *par.Team, out, samples dense.Mat, first int) {
	const chunk = 384 // so many coordinates of some tens of samples stay in the second-level cache
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	room := arena.Take(chunk * samples.Rows)
	out.Zero()
	for at := 0; at < o.Size && !t.Stopped(); at += chunk {
		count := min(chunk, o.Size-at)
		columns := dense.View(room, count, samples.Rows)
		dense.Transpose(t, columns, samples.Sub(0, at, samples.Rows, count))
		dense.Mul(t, 1, o.full.Sub(first, at, o.full.Rows-first, count), columns, 1, out)
	}
}

// Coordinates returns where a row that is not full has its coefficients.
func (o *Operator) Coordinates(row int) []int32 {
	return o.at[o.start[row-o.full.Rows]:o.start[row-o.full.Rows+1]]
}

// Tail returns the rows from first on, of which none may be full, on another support of the given size. places
// has the new number of each coordinate that they touch. It shares the values of o, and has no C.
func (o *Operator) Tail(first int, places []int32, size int) *Operator {
	tail := &Operator{Size: size, Constraints: o.Constraints[first:], start: o.start[first-o.full.Rows:], value: o.value}
	tail.at = make([]int32, len(o.at))
	for k := tail.start[0]; k < len(o.at); k++ {
		tail.at[k] = places[o.at[k]]
	}
	return tail
}

// AddAdjoint adds alpha·Σ y_p A_p to the coefficients out.
func (o *Operator) AddAdjoint(out []float64, alpha float64, y []float64) {
	for row, p := range o.Constraints[:o.full.Rows] {
		dense.Axpy(alpha*y[p], o.full.Row(row), out)
	}
	o.addSparseAdjoint(out, alpha, y)
}

func (o *Operator) addSparseAdjoint(out []float64, alpha float64, y []float64) {
	if o.single {
		at, value := o.at[:len(o.Constraints)], o.value[:len(o.Constraints)]
		for row, p := range o.Constraints {
			out[at[row]] += alpha * y[p] * value[row]
		}
		return
	}
	o.addRows(out, alpha, y, 0, len(o.Constraints)-o.full.Rows)
}

// addRows adds the part of the adjoint that comes from the compressed rows from lo up to hi.
func (o *Operator) addRows(out []float64, alpha float64, y []float64, lo, hi int) {
	at, value := o.at, o.value[:len(o.at)]
	for row := lo; row < hi; row++ {
		factor, k, end := alpha*y[o.Constraints[o.full.Rows+row]], o.start[row], o.start[row+1]
		for ; k < end; k++ {
			out[at[k]] += factor * value[k]
		}
	}
}

// Expand returns a row with its zeros. Unless the row is stored so, it is written to room.
func (o *Operator) Expand(row int, room []float64) []float64 {
	if row < o.full.Rows {
		return o.full.Row(row)
	}
	clear(room)
	row -= o.full.Rows
	for k := o.start[row]; k < o.start[row+1]; k++ {
		room[o.at[k]] += o.value[k]
	}
	return room
}
