package solve

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
)

// remainderShare is the share of a ray's largest entry below which an entry is taken to be no part of it.
const remainderShare = 1e-9

// trimRay sets the negligible entries of a ray to zero, or returns nil if there are none. An iterate
// is a ray plus what is left of the start. Where the ray is zero, that remainder is all that a
// condition consists of, so it never becomes small beside the condition's own terms.
func trimRay(t *par.Team, ray *model.Solution) *model.Solution {
	trimmed, changed := *ray, false
	trim := func(values []float64, largest float64) []float64 {
		values = slices.Clone(values)
		for k, v := range values {
			if v != 0 && math.Abs(v) < remainderShare*largest {
				values[k], changed = 0, true
			}
		}
		return values
	}
	trimmed.Y = trim(ray.Y, dense.MaxAbs(ray.Y))

	diagonals, largest := make([][]float64, len(ray.X)), 0.0
	for k, x := range ray.X {
		diagonals[k] = diagonalOf(t, x)
		largest = max(largest, dense.MaxAbs(diagonals[k]))
	}
	trimmed.X = slices.Clone(ray.X)
	for k, x := range ray.X {
		kept := trim(diagonals[k], largest)
		switch {
		case x.Matrix == nil:
			trimmed.X[k].Vector = kept
		case !slices.Equal(kept, diagonals[k]):
			for i, v := range kept {
				if v != 0 {
					kept[i] = 1
				}
			}
			trimmed.X[k].Matrix = x.Matrix.InUnits(t, kept)
		}
	}
	if !changed {
		return nil
	}
	return &trimmed
}

// diagonalOf returns the diagonal of a matrix, or a vector itself.
func diagonalOf(t *par.Team, x model.Primal) []float64 {
	if x.Matrix == nil {
		return x.Vector
	}
	diagonal, reader := make([]float64, x.Matrix.Size()), x.Matrix.NewReader(t)
	for i := range diagonal {
		diagonal[i] = reader.At(int32(i), int32(i))
	}
	return diagonal
}
