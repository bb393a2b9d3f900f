// Package psd holds the X of a semidefinite block.
package psd

// Matrix is a positive semidefinite matrix.
type Matrix struct{}
