package facial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A hub is an index that many null vectors share, as they share the constant 1 when equations a'x = β are lifted.
// nullBasis would need a pass for each of those vectors. But if they are disjoint apart from the hubs, write each as
// v = a + Σ β_h e_h. The wavelets of the parts a are then orthogonal to every v, and so is, for each hub h, the column
//
//	e_h - Σ β_h a/‖a‖²,   summed over the vectors.
//
// That column is the solution of least norm of the equations. The columns of several hubs are not orthogonal
// to each other. They are scaled together so that ‖V‖ ≤ 1, which lets the violation of R bound that of X.

// hubBasis returns that basis. It returns nil unless the vectors have hubs and are disjoint
// apart from them, or if the basis would hold more than limit numbers.
func hubBasis(leaves []int32, vectors []sparseVector, limit int) *faceBasis {
	uses := make([]int, len(leaves))
	for _, v := range vectors {
		for _, i := range v.index {
			uses[i]++
		}
	}
	if len(uses) == 0 || slices.Max(uses) < leastHubUses {
		return nil
	}
	own, shared := make([]sparseVector, len(vectors)), make([]sparseVector, len(vectors))
	numbers := 0
	for k, v := range vectors {
		for at, i := range v.index {
			if uses[i] > 1 {
				shared[k].add(i, v.value[at])
			} else {
				own[k].add(i, v.value[at])
			}
		}
		numbers += len(own[k].index) * len(shared[k].index)
		if numbers > limit || !(floats.Norm(shared[k].value, 2) < mostHubWeight*floats.Norm(own[k].value, 2)) {
			return nil
		}
	}
	basis, _ := haarBasis(leaves, own) // in which each hub has a unit vector
	squares := 0.0                     // of the hubs' columns
	for _, count := range uses {
		if count > 1 {
			squares++
		}
	}
	for k, a := range own {
		squares += floats.Dot(shared[k].value, shared[k].value) / floats.Dot(a.value, a.value)
	}
	scale := 1 / math.Sqrt(squares)
	for i, count := range uses {
		if count > 1 {
			basis.rows[i].value[0] = scale
		}
	}
	for k, a := range own {
		factor := -scale / floats.Dot(a.value, a.value)
		for at, i := range a.index {
			for h, hub := range shared[k].index {
				basis.rows[i].insert(basis.rows[hub].index[0], factor*shared[k].value[h]*a.value[at])
			}
		}
	}
	if basis.numbers() > limit {
		return nil
	}
	return basis
}

// insert adds an entry at an index that the vector does not have yet.
func (v *sparseVector) insert(index int32, value float64) {
	at, _ := slices.BinarySearch(v.index, index)
	v.index, v.value = slices.Insert(v.index, at, index), slices.Insert(v.value, at, value)
}
