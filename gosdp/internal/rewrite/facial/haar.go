package facial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// sparseVector has ascending indices and no zeros.
type sparseVector struct {
	index []int32
	value []float64
}

func newVector(room int) sparseVector {
	return sparseVector{make([]int32, 0, room), make([]float64, 0, room)}
}

func (v *sparseVector) add(index int32, value float64) {
	if value != 0 {
		v.index = append(v.index, index)
		v.value = append(v.value, value)
	}
}

// faceBasis is a sparse matrix V, held by rows. Its columns are orthonormal, except those of several hubs (see hubs.go).
type faceBasis struct {
	rows    []sparseVector
	columns int
}

func (b *faceBasis) numbers() (count int) {
	for _, row := range b.rows {
		count += len(row.index)
	}
	return count
}

// nullBasis returns an orthonormal basis of the orthogonal complement of some vectors. Each pass takes
// vectors with disjoint supports, builds the wavelets that are orthogonal to them, and expresses the other
// vectors in those wavelets for the next pass.
//
// leaves is the order in which the indices form the leaves of the wavelets' trees. Indices that are
// neighbours in the pattern should be close in it. The result is nil if it would hold more than limit
// numbers, or take too long.
func nullBasis(team *par.Team, leaves []int32, vectors []sparseVector, limit int) *faceBasis {
	var (
		basis *faceBasis
		sums  vectorSums
		work  = workPerNumber*limit + fixedWork
	)
	norms := make([]float64, len(vectors))
	for k, v := range vectors {
		norms[k] = floats.Norm(v.value, 2)
	}
	for len(vectors) > 0 {
		pass, others := haarBasis(leaves, vectors)
		if basis == nil {
			basis = pass
		} else {
			for i, row := range basis.rows {
				basis.rows[i] = sums.project(pass, row)
			}
			basis.columns = pass.columns
		}
		numbers := basis.numbers()
		work -= numbers + len(leaves) + len(vectors)
		if numbers > limit || work < 0 || team.Stopped() {
			return nil
		}
		var left []sparseVector
		for _, k := range others {
			v := sums.project(pass, vectors[k])
			if floats.Norm(v.value, 2) > dependent*norms[k] {
				norms[len(left)] = norms[k]
				left = append(left, v)
			}
		}
		vectors = left
		if len(left) > 0 {
			leaves = sparse.Natural(basis.columns)
		}
	}
	return basis
}

// haarBasis is one pass of nullBasis. It takes each vector whose support is disjoint from those already
// taken, and returns the numbers of the others.
//
// The columns follow the order of the leaves. An index outside all supports gets a unit vector. A support of
// k leaves gets k-1 wavelets, each in the place of the leaf at which its second half begins.
func haarBasis(leaves []int32, vectors []sparseVector) (basis *faceBasis, others []int) {
	const unowned = -1
	owner := slices.Repeat([]int32{unowned}, len(leaves))
	value := make([]float64, len(leaves))
	trees := make([]haarTree, len(vectors))
	for k, v := range vectors {
		if slices.ContainsFunc(v.index, func(i int32) bool { return owner[i] != unowned }) {
			others = append(others, k)
			continue
		}
		for at, i := range v.index {
			owner[i], value[i] = int32(k), v.value[at]
		}
	}

	w := haarWriter{basis: &faceBasis{rows: make([]sparseVector, len(leaves))}}
	for _, i := range leaves {
		column := int32(w.basis.columns)
		if owner[i] == unowned {
			w.basis.rows[i].add(column, 1)
			w.basis.columns++
			continue
		}
		t := &trees[owner[i]]
		if len(t.leaf) > 0 {
			w.basis.columns++
		}
		t.leaf = append(t.leaf, i)
		t.column = append(t.column, column)
		t.value = append(t.value, value[i])
	}
	for k := range trees {
		if t := &trees[k]; len(t.leaf) > 1 {
			w.split(t, 0, len(t.leaf))
		}
	}
	return w.basis, others
}

// haarTree is the support of a vector, in the order of the leaves.
type haarTree struct {
	leaf, column []int32
	value        []float64
}

// haarWriter fills in the rows of a basis while it walks down a tree.
type haarWriter struct {
	basis *faceBasis
	// before and after are the wavelets on the path from the root to the current node, from the root down.
	// Those in before have columns ahead of the node's own, and those in after have columns behind them.
	before, after []haarHalf
}

// haarHalf is a wavelet on one half of its support: weight·v/norm.
type haarHalf struct {
	column       int32
	weight, norm float64
}

// split writes the wavelets on the leaves from low up to high, by halving. If the vector v is l on one half
// and r on the other, the unbalanced Haar wavelet is (‖r‖·l/‖l‖ - ‖l‖·r/‖r‖) / ‖v‖. It has norm one, and is
// orthogonal to v.
func (w *haarWriter) split(t *haarTree, low, high int) {
	if high-low == 1 {
		row := newVector(len(w.before) + len(w.after))
		for _, h := range w.before {
			row.add(h.column, h.weight*(t.value[low]/h.norm))
		}
		for _, h := range slices.Backward(w.after) {
			row.add(h.column, h.weight*(t.value[low]/h.norm))
		}
		w.basis.rows[t.leaf[low]] = row
		return
	}
	middle := (low + high) / 2
	left := floats.Norm(t.value[low:middle], 2)
	right := floats.Norm(t.value[middle:high], 2)
	both := math.Hypot(left, right)
	w.after = append(w.after, haarHalf{t.column[middle], right / both, left})
	w.split(t, low, middle)
	w.after = w.after[:len(w.after)-1]
	w.before = append(w.before, haarHalf{t.column[middle], -left / both, right})
	w.split(t, middle, high)
	w.before = w.before[:len(w.before)-1]
}
