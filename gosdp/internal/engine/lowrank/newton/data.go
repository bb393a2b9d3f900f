package newton

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/model"
)

// data is the problem, with the rows of X renumbered by their positions in the order of elimination.
type data struct {
	*analysis
	b []float64

	// Each A_p is stored as its nonzero rows, which are called lines. Constraint p has the lines from
	// firstLine[p] up to firstLine[p+1], and line l is row lineAt[l] of its matrix. Those ascend.
	lines     *tall.Sparse
	firstLine []int
	lineAt    []int32
	// constraintsOf lists, for each node of the tree, the constraints whose first line it eliminates.
	constraintsOf [][]int32

	cost, metric *tall.Sparse // C and M
	variables    []variable
	// y_p is expected to lie within about weight_p of centre_p.
	centre, weight []float64
	// sign is 1 or -1 if M takes A_p as a square with that sign, and otherwise 0.
	sign []float64
	// unit is the mean of |weight_p·b_p|, which is a constraint's usual share of the objective.
	unit float64
}

// variable is a nonnegative variable, with its coefficient in its only constraint.
type variable struct {
	row               int32
	coefficient, cost float64
}

// entriesOf lists the upper triangle of a constraint's matrix, in the given buffer.
func entriesOf(part model.Part, buffer []model.Entry) []model.Entry {
	entries := append(buffer[:0], part.Entries...)
	for _, term := range part.RankOnes {
		entries = slices.AppendSeq(entries, term.Entries())
	}
	return entries
}

func newData(a *analysis) *data {
	d := &data{analysis: a, b: a.Problem.B}
	d.readVariables()
	d.readConstraints()
	d.cost = d.symmetric(d.matrixBlock().C)
	d.setWeights()
	d.setMetric()
	return d
}

func (d *data) readVariables() {
	for k, b := range d.Problem.Blocks {
		if k == d.block {
			continue
		}
		own := make([]variable, b.Size)
		for _, e := range b.A {
			own[e.Row] = variable{row: e.Constraint, coefficient: e.Value}
		}
		for _, e := range b.C {
			own[e.Row].cost = e.Value
		}
		d.variables = append(d.variables, own...)
	}
}

func (d *data) readConstraints() {
	d.lines = &tall.Sparse{Cols: d.tree.Size(), Start: []int{0}}
	d.firstLine, d.constraintsOf = make([]int, len(d.b)+1), make([][]int32, d.tree.Nodes())
	var upper, both []model.Entry
	for part := range d.matrixBlock().Parts() {
		upper, both = entriesOf(part, upper), both[:0]
		d.eachByPosition(upper, func(i, j int32, value float64) { both = append(both, model.Entry{Row: i, Col: j, Value: value}) })
		slices.SortFunc(both, model.CompareEntries)
		for k, e := range both {
			d.lines.Index, d.lines.Value = append(d.lines.Index, e.Col), append(d.lines.Value, e.Value)
			if k+1 == len(both) || both[k+1].Row != e.Row {
				d.lines.EndRow()
				d.lineAt = append(d.lineAt, e.Row)
				d.firstLine[part.Constraint+1]++
			}
		}
		node := d.tree.Owner[both[0].Row]
		d.constraintsOf[node] = append(d.constraintsOf[node], part.Constraint)
	}
	for p := range d.b {
		d.firstLine[p+1] += d.firstLine[p]
	}
}

// eachByPosition visits both triangles of a matrix that is given by its upper triangle, in the caller's numbering.
func (d *data) eachByPosition(entries []model.Entry, visit func(i, j int32, value float64)) {
	for _, e := range entries {
		i, j := d.tree.Position[e.Row], d.tree.Position[e.Col]
		visit(i, j, e.Value)
		if i != j {
			visit(j, i, e.Value)
		}
	}
}

func (d *data) symmetric(entries []model.Entry) *tall.Sparse {
	n := d.tree.Size()
	return tall.NewSparse(n, n, func(add func(i, j int32, value float64)) { d.eachByPosition(entries, add) })
}

// multiply sets out = a·v, for any width.
func multiply(out dense.Mat, a *tall.Sparse, v dense.Mat) {
	clear(out.Data)
	for i := range out.Rows {
		index, value := a.Row(i)
		for k, j := range index {
			dense.Axpy(value[k], v.Row(int(j)), out.Row(i))
		}
	}
}

// apply returns A_p•UV', given the product of the lines with U.
func (d *data) apply(p int, linesU, v dense.Mat) (sum float64) {
	for l := d.firstLine[p]; l < d.firstLine[p+1]; l++ {
		sum += dense.Dot(linesU.Row(l), v.Row(int(d.lineAt[l])))
	}
	return sum
}

// addAdjoint adds y·A_p·V to out, given the product of the lines with V.
func (d *data) addAdjoint(out dense.Mat, p int, y float64, linesV dense.Mat) {
	for l := d.firstLine[p]; l < d.firstLine[p+1]; l++ {
		dense.Axpy(y, linesV.Row(l), out.Row(int(d.lineAt[l])))
	}
}
