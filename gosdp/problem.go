// Package gosdp solves large sparse semidefinite programs
//
//	minimise C•X  subject to  A_p•X = b_p,  X in the cone
//	maximise b'y  subject to  S = C - Σ y_p A_p in the dual cone
//
// X is a list of blocks, each in a cone of its own.
// With Maximize the first line maximises, the second minimises, and
// S = Σ y_p A_p - C. "Primal" always means the side of X. Indices count from 0.
package gosdp

import (
	"fmt"

	"gosdp/gosdp/internal/model"
)

// Cone is the kind of a block. The values are those of the C interface.
type Cone int

const (
	// PSD is a symmetric positive semidefinite matrix.
	PSD Cone = iota
	// Nonnegative is a vector with x ≥ 0.
	Nonnegative
	// SecondOrder is a vector with x[0] ≥ ‖x[1:]‖.
	SecondOrder
	// Free is a vector without bounds; its S is zero.
	Free
	// Hermitian is a complex positive semidefinite matrix, with A•X = tr(AX). The solver sees a real PSD
	// block of twice the order.
	Hermitian
	// Exponential is a vector of triples (x, y, z), each in the closure of {y·exp(x/y) ≤ z, y > 0}.
	Exponential
	// DualExponential is its dual cone, so that the triples of S are in the exponential cone.
	DualExponential
	// Power is a vector of triples (x, y, z) with x^α·y^(1-α) ≥ |z| and x, y ≥ 0.
	Power
	// DualPower is its dual cone, so that the triples of S are in the power cone.
	DualPower
	// Quadratic is a vector without bounds that adds ‖x‖²/2 to a minimised objective, and subtracts ‖s‖²/2
	// from the dual objective. With Maximize both change sign. Its S has no bounds either.
	Quadratic
	// RelativeEntropy is a vector (t, X, Y) with tr X(log X - log Y) ≤ t, or a variant of that: see Entropy.
	RelativeEntropy
	// DualRelativeEntropy is its dual cone, so that S is in the relative entropy cone.
	DualRelativeEntropy
)

func (c Cone) String() string {
	switch {
	case !c.known():
		return fmt.Sprintf("Cone(%d)", int(c))
	case c == Hermitian:
		return "Hermitian"
	}
	return modelCones[c].String()
}

// Objective is the Constraint of an Entry of C.
const Objective = -1

// Entry is one coefficient. Repeated entries add up.
//
// In a PSD block it sets both (Row, Col) and (Col, Row), so give one triangle.
// In a vector block Row and Col both hold the index. In a Hermitian block it is the
// real part of (Row, Col) if Row ≤ Col, and the imaginary part of (Row, Col) if Row > Col.
type Entry struct {
	Constraint int32
	Row, Col   int32
	Value      float64
}

// Multiplicity is how many times the entry counts in an inner product: once on the diagonal, and twice off
// it.
func (e Entry) Multiplicity() float64 { return model.Entry(e).Multiplicity() }

// RankOne adds Weight·vv' to a constraint of a matrix block, for a sparse vector v.
// Index is strictly ascending. In a Hermitian block, indices 2k and 2k+1 hold the
// real and the imaginary part of v[k], and v' is the conjugate transpose.
type RankOne struct {
	Constraint int32
	Weight     float64
	Index      []int32
	Value      []float64
}

// Block is the part of C and of every A_p that belongs to one cone.
type Block struct {
	Cone Cone
	// Size is the order of the matrix or the length of the vector.
	Size int
	// Entries may come in any order. Those of a real block are used without a copy if
	// they have Row ≤ Col, are sorted by (Constraint, Row, Col), and hold no repeat or zero.
	Entries  []Entry
	RankOnes []RankOne
	// Alpha holds the exponents of a Power or DualPower block, between 0 and 1: one for all triples, or one for each.
	Alpha []float64
	// LogDet is a weight w ≥ 0 for a matrix block of order n. It adds -w·log det X to a minimised
	// objective, and w·log det S + n·w·(1 - log w) to its dual. With Maximize both change sign.
	LogDet float64
	// Sizes makes a SecondOrder block a product of cones, one after the other. They add up to Size. Without
	// them the block is one cone.
	Sizes []int32
	// Entropy describes a RelativeEntropy or DualRelativeEntropy block, and is nil for any other.
	Entropy *Entropy
}

// Problem is a conic program with len(B) constraints. The package never changes one.
type Problem struct {
	Blocks   []Block
	B        []float64
	Maximize bool
	// Senses makes inequalities of the constraints: one for all, or one for each. Without them all are equalities.
	Senses []Sense
}
