package scale

import (
	"math"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/model"
)

// convertPrecise is convert for a point with more digits, which may be nil. Powers of two keep them all.
func (u *Units) convertPrecise(axes model.Axes, point *model.Precise, direction int) *model.Precise {
	if point == nil {
		return nil
	}
	scaled := func(m *wide.Matrix, exponent func(i, j int32) int) wide.Matrix {
		out := wide.NewMatrix(m.Precision, m.Rows, m.Cols)
		for i := range m.Rows {
			for j := range m.Cols {
				out.Set(i, j, m.At(i, j).Scaled(math.Ldexp(1, direction*exponent(int32(i), int32(j)))))
			}
		}
		return out
	}
	out := &model.Precise{Y: scaled(&point.Y, func(_, p int32) int { return u.Row[p] - u.Objective })}
	for k, x := range point.X {
		out.X = append(out.X, scaled(&x, func(i, j int32) int {
			if x.Rows == 1 {
				i = j
			}
			return u.Axis[axes.Of(k, i)] + u.Axis[axes.Of(k, j)]
		}))
	}
	return out
}
