package prune

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/model"
)

// This file has the three changes by which Lift extends M across one face. K and D are as there.

func (l *lifting) isInK(level int) bool { return stays(level) || level > l.face }
func (l *lifting) isInD(level int) bool { return level == l.face }

// shrinkColumns is the first change.
func (l *lifting) shrinkColumns() {
	f := l.newFit(func(i, j int) bool { return l.isInK(i) && l.isInK(j) })
	for k := range l.m {
		if f == nil || l.problem.Blocks[k].Cone != model.PSD {
			continue
		}
		kept, removed := l.indices(k, l.isInK), l.indices(k, l.isInD)
		if len(kept) == 0 || len(removed) == 0 {
			continue
		}
		factor, inverse := l.part(k, kept, kept), dense.NewMat(len(kept), len(kept))
		if !dense.Cholesky(l.team, factor) {
			return
		}
		dense.Inverse(l.team, inverse, factor)
		columns := l.part(k, removed, kept)
		for n, j := range removed {
			dense.ForwardVector(factor, columns.Row(n))
			dense.BackwardVector(factor, columns.Row(n))
			f.add(k, kept, j, inverse, columns.Row(n))
		}
	}
	f.apply()
}

// corner is the Schur complement of one matrix on the indices D.
type corner struct {
	dense.Mat
	block   int
	indices []int32
	// units are the roots of the diagonal that M_DD must reach, but not much less than those of M_KK.
	units []float64
}

// corners returns those of all matrices that have indices in D. It reports false if some M_KK is not definite.
func (l *lifting) corners() (corners []corner, ok bool) {
	for k := range l.m {
		kept, removed := l.indices(k, l.isInK), l.indices(k, l.isInD)
		if l.problem.Blocks[k].Cone != model.PSD || len(removed) == 0 {
			continue
		}
		c := corner{l.part(k, removed, removed), k, removed, make([]float64, len(removed))}
		product, floor := dense.NewMat(c.Rows, c.Rows), cornerMargin*sizeOf(l.part(k, kept, kept))
		if len(kept) > 0 {
			factor := l.part(k, kept, slices.Concat(kept, removed))
			if !dense.Cholesky(l.team, factor) {
				return nil, false
			}
			solved := factor.Sub(0, len(kept), len(kept), len(removed))
			dense.MulT(l.team, 1, solved, solved, 0, product)
		}
		dense.Axpy(-1, product.Data, c.Data)
		for i := range c.units {
			c.units[i] = math.Sqrt(product.At(i, i) + floor)
		}
		corners = append(corners, c)
	}
	return corners, true
}

// fitCorners is the second change. It brings each Schur complement near cornerMargin·I, in its units.
func (l *lifting) fitCorners() {
	corners, _ := l.corners()
	f := l.newFit(func(i, j int) bool { return l.isInK(i) && (l.isInK(j) || l.isInD(j)) || l.isInD(i) && l.isInK(j) })
	if f == nil {
		return
	}
	for _, c := range corners {
		for i, row := range c.indices {
			for j, col := range c.indices {
				unit, excess := c.units[i]*c.units[j], c.At(i, j)
				if i == j {
					excess -= cornerMargin * unit
				}
				f.add(c.block, []int32{row}, col, dense.View([]float64{1 / unit / unit}, 1, 1), []float64{excess / unit / unit})
			}
		}
	}
	f.apply()
}

// addExposing is the third change, and reports whether it succeeded. It makes each Schur complement diagonally dominant
// in its units, and the scalars in D nonnegative. The multiple is a power of two, so that multiplying by it rounds nothing.
func (l *lifting) addExposing() bool {
	exposing, t := l.exposing[l.face-1], 0.0
	corners, ok := l.corners()
	for _, c := range corners {
		for i, index := range c.indices {
			missing := cornerMargin/2*c.units[i]*c.units[i] - c.At(i, i)
			for j, value := range c.Row(i) {
				if j != i {
					missing += math.Abs(value) * c.units[i] / c.units[j]
				}
			}
			t = max(t, missing/exposing[l.first[c.block]+index])
		}
	}
	for k, values := range l.m {
		if l.problem.Blocks[k].Cone != model.PSD {
			for _, i := range l.indices(k, l.isInD) {
				t = max(t, -values[i]/exposing[l.first[k]+i])
			}
		}
	}
	if !ok || !(t < mostMultiple) || l.team.Stopped() {
		return false
	}
	if t > 0 {
		l.move(math.Ldexp(1, math.Ilogb(safetyFactor*t)+1), exposing)
	}
	return true
}
