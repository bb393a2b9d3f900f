package derivative

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// assembly supplies the matrix of a factorisation to the multifrontal method, node by node.
type assembly struct {
	*factorisation
	tree *sparse.Tree
	// bands holds the sparse part of the matrix, and elements the whole blocks. Each belongs to the node of its
	// first position.
	bands    [][]band
	elements [][]int
}

// band is a run of count entries of the upper triangle. It goes down a diagonal from the positions (row, col), and
// all of its entries have one value.
type band struct {
	row, col, count int32
	value           float64
}

// assemblyBytes bounds the memory of the bands.
func (f *factorisation) assemblyBytes() float64 {
	const bandBytes = 48 // with the room that a growing slice leaves
	count := float64(len(f.b))
	for k, b := range f.blocks {
		if b.role != whole {
			perRow := max(f.v[k].Cols, longColumn/2)
			count += float64(len(b.data.index))*float64(perRow) + float64(b.data.Size+len(b.data.C)+len(b.data.A))
		}
	}
	return bandBytes * count
}

func (f *factorisation) newAssembly(tree *sparse.Tree) *assembly {
	a := &assembly{f, tree, make([][]band, tree.Nodes()), make([][]int, tree.Nodes())}
	for row := range f.b {
		a.add(f.first[row], f.first[row], 1, f.shifts.dual)
	}
	for k, b := range f.blocks {
		if b.role != whole {
			a.addSparseBlock(k)
		} else if len(b.data.constraints) > 0 {
			earliest := int32(math.MaxInt32)
			for _, constraint := range b.data.constraints {
				earliest = min(earliest, f.first[constraint])
			}
			a.elements[tree.Owner[earliest]] = append(a.elements[tree.Owner[earliest]], k)
		}
	}
	return a
}

func (a *assembly) add(i, j int32, count int, value float64) {
	node := a.tree.Owner[min(i, j)]
	a.bands[node] = append(a.bands[node], band{min(i, j), max(i, j), int32(count), value})
}

func (a *assembly) addSparseBlock(k int) {
	g, vertexOf := &a.structure.touching[k], a.structure.vertexOf[k]
	rows, h, isCoupled := a.jacobians[k].rows, &a.curvatures[k], a.blocks[k].role == coupled
	for i, vertex := range vertexOf {
		for l, row := range g.of(i) {
			at, values := a.first[g.constraintOf[row]], rows.Row(int(row))
			if vertex >= 0 {
				for column, value := range values {
					a.add(at, a.first[vertex]+int32(column), 1, -value)
				}
				continue
			}
			for _, other := range g.of(i)[:l+1] {
				a.add(at, a.first[g.constraintOf[other]], 1, a.inverses[k].Data[i]*dense.Dot(values, rows.Row(int(other))))
			}
		}
		if vertex < 0 {
			continue
		}
		a.add(a.first[vertex], a.first[vertex], rows.Cols, -math.Abs(h.diagonal[i])-a.shifts.primal)
		if isCoupled && h.sparse != nil {
			neighbours, values := h.sparse.Row(i)
			for l, j := range neighbours {
				if int(j) > i {
					a.add(a.first[vertex], a.first[vertexOf[j]], rows.Cols, -values[l])
				}
			}
		}
	}
}

// Assemble implements sparse.Assembler.
func (a *assembly) Assemble(t *par.Team, node int, front sparse.Front) {
	for _, b := range a.bands[node] {
		row, col := a.tree.Place(node, b.row), a.tree.Place(node, b.col)
		for k := range int(b.count) {
			front.Row(row + k)[col-row] += b.value
		}
	}
	for _, k := range a.elements[node] {
		a.addElement(t, node, front, k)
	}
}

// addElement adds J·G⁻¹·J' of a whole block, whose entry (p, q) is the inner product of G⁻¹·A_pV with A_qV.
func (a *assembly) addElement(t *par.Team, node int, front sparse.Front, k int) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	j, inverse := &a.jacobians[k], a.inverses[k]
	count := len(j.constraints)
	places := arena.Indices(count)
	for c, constraint := range j.constraints {
		places[c] = int32(a.tree.Place(node, a.first[constraint]))
	}
	scatter := front.Scatter(t, places)
	if count < sharedElement {
		t = t.Alone()
	}
	var transposedV dense.Mat
	if j.isEntrywise() {
		transposedV = transposed(a.v[k])
	}
	par.For(t, count, 0, func(_ int, t *par.Team, p int) {
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		lo, hi, n, width := j.start[p], j.start[p+1], inverse.Rows, j.rows.Cols
		chosen, rows := dense.Temp(t, hi-lo, n), j.rows.Sub(lo, 0, hi-lo, width)
		for l, i := range j.index[lo:hi] {
			copy(chosen.Row(l), inverse.Row(int(i)))
		}
		values := arena.Take(count - p)
		if j.isEntrywise() {
			rowsOfX, product := dense.Temp(t, hi-lo, n), dense.View(arena.Take(n*n), n, n)
			dense.Mul(t, 1, rows, transposedV, 0, rowsOfX) // the few rows that A_p·X has
			dense.MulT(t, 1, chosen, rowsOfX, 0, product)
			j.innerFrom(p, values, product)
		} else {
			solved := dense.View(arena.Take(n*width), n, width)
			dense.MulT(t, 1, chosen, rows, 0, solved)
			for q := range values {
				values[q] = j.inner(p+q, solved)
			}
		}
		scatter.Add(p, p, values)
	})
}

// isEntrywise reports whether the constraints name the entries of X one by one, and a good share of them. It is
// then quicker to form G⁻¹·A_pV·V' and pick entries from that, than to take an inner product for each row of J.
func (m *matrices) isEntrywise() bool {
	return len(m.RankOnes) == 0 && len(m.A) <= len(m.index) && m.Size*m.Size <= entriesPerRow*len(m.index)
}

// innerFrom sets out to the inner products of z with the A_p of the block, from its c-th on.
func (m *matrices) innerFrom(c int, out []float64, z dense.Mat) {
	first, _ := slices.BinarySearchFunc(m.A, m.constraints[c], func(e model.Entry, constraint int32) int {
		return cmp.Compare(e.Constraint, constraint)
	})
	clear(out)
	q := 0
	for _, e := range m.A[first:] {
		if e.Constraint != m.constraints[c+q] {
			q++
		}
		i, j := int(e.Row), int(e.Col)
		out[q] += e.Value * z.Data[i*z.Cols+j]
		if i != j {
			out[q] += e.Value * z.Data[j*z.Cols+i]
		}
	}
}
