// Package primal reads and makes the X of one block, whether it is a matrix or a vector.
package primal

import (
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
)

// Values returns the vector of a vector block, without a copy, or all n² entries of a matrix.
func Values(team *par.Team, x model.Primal) []float64 {
	if x.Matrix == nil {
		return x.Vector
	}
	values := make([]float64, x.Matrix.Size()*x.Matrix.Size())
	x.Matrix.Dense(team, values)
	return values
}

// FromValues is the inverse of Values. It keeps the values.
func FromValues(b *model.Block, values []float64) model.Primal {
	if b.Cone.Properties().Matrix {
		return model.Primal{Matrix: psd.FromDense(b.Size, values)}
	}
	return model.Primal{Vector: values}
}

// Reader returns a function that gives the entries of a vector or a matrix.
func Reader(team *par.Team, x model.Primal) func(row, col int32) float64 {
	if x.Matrix == nil {
		return func(row, _ int32) float64 { return x.Vector[row] }
	}
	if full, isFull := x.Matrix.Full(); isFull {
		return func(row, col int32) float64 { return full.Data[int(row)*full.Stride+int(col)] }
	}
	return x.Matrix.NewReader(team).At
}

// Zero returns the X of a block that is all zeros.
func Zero(b *model.Block) model.Primal {
	if b.Cone.Properties().Matrix {
		return model.Primal{Matrix: psd.Zero(b.Size)}
	}
	return model.Primal{Vector: make([]float64, b.Size)}
}

// Diagonal returns the diagonal of a matrix, or a vector itself.
func Diagonal(t *par.Team, x model.Primal) []float64 {
	if x.Matrix == nil {
		return x.Vector
	}
	diagonal, at := make([]float64, x.Matrix.Size()), Reader(t, x)
	for i := range diagonal {
		diagonal[i] = at(int32(i), int32(i))
	}
	return diagonal
}

// Restricted returns x with zeros in the entries of a vector, or the rows and columns of a matrix, that are not kept.
func Restricted(_ *par.Team, x model.Primal, isKept func(index int) bool) model.Primal {
	values := slices.Clone(x.Vector)
	if x.Matrix != nil {
		values = slices.Repeat([]float64{1}, x.Matrix.Size())
	}
	for i := range values {
		if !isKept(i) {
			values[i] = 0
		}
	}
	if x.Matrix == nil {
		return model.Primal{Vector: values}
	}
	return model.Primal{Matrix: x.Matrix.InUnits(values)}
}
