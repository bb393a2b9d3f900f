package model

import (
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/model/psd"
)

// Claim is what a Solution says about its problem.
type Claim int

const (
	// Point is an approximate optimum (X, y).
	Point Claim = iota
	// PrimalInfeasible is a ray y with b'y > 0 and -Σ y_p A_p in the dual cone. X is nil.
	PrimalInfeasible
	// DualInfeasible is a ray X in the cone with A_p•X = 0 and C•X < 0. Y is nil.
	DualInfeasible
)

// OfDual returns the same claim about the problem with its primal and dual exchanged.
func (c Claim) OfDual() Claim {
	switch c {
	case PrimalInfeasible:
		return DualInfeasible
	case DualInfeasible:
		return PrimalInfeasible
	}
	return c
}

// Primal is X of one block: Matrix for a PSD block, Vector for the others.
type Primal struct {
	Matrix *psd.Matrix
	Vector []float64
}

// Solution is a point or a certificate. S is not stored: it follows from Y.
type Solution struct {
	Claim Claim
	X     []Primal
	Y     []float64
	// Precise is nil, or the point that X and Y were rounded from. Only package scale maps it: a
	// run that keeps these digits is made on the caller's data, without any other rewrite.
	Precise *Precise
}

// Precise is a point with more digits than a float64 has. The X of a vector block is a matrix of one row, and so is Y.
type Precise struct {
	X []wide.Matrix
	Y wide.Matrix
}
