// Package gosdp solves large sparse semidefinite programs
//
//	minimise C•X  subject to  A_p•X = b_p,  X in the cone
//	maximise b'y  subject to  S = C - Σ y_p A_p in the dual cone
//
// by a primal-dual interior-point method. X is a list of blocks, each in a cone
// of its own. With Maximize the first line maximises, the second minimises, and
// S = Σ y_p A_p - C. "Primal" always means the side of X. Indices count from 0.
package gosdp

import "gosdp/gosdp/internal/model"

// Cone is the kind of a block.
type Cone = model.Cone

const (
	// PSD is a symmetric positive semidefinite matrix.
	PSD = model.PSD
	// Nonnegative is a vector with x ≥ 0.
	Nonnegative = model.Nonnegative
	// SecondOrder is a vector with x[0] ≥ ‖x[1:]‖.
	SecondOrder = model.SecondOrder
	// Free is a vector without bounds; its S is zero.
	Free = model.Free
)

// Objective is the Constraint of an Entry of C.
const Objective = model.Objective

// Entry is one coefficient: struct{ Constraint, Row, Col int32; Value float64 }.
// In a PSD block it sets both (Row, Col) and (Col, Row), so give one triangle.
// In a vector block Row and Col both hold the index. Repeated entries add up.
type Entry = model.Entry

// RankOne adds Weight·vv' to a constraint of a PSD block, for a sparse vector v:
// struct{ Constraint int32; Weight float64; Index []int32; Value []float64 }.
// Index is strictly ascending.
type RankOne = model.RankOne

// Block is the part of C and of every A_p that belongs to one cone.
type Block struct {
	Cone Cone
	// Size is the order of the matrix or the length of the vector.
	Size int
	// Entries may come in any order. They are used without a copy if they have
	// Row ≤ Col, are sorted by (Constraint, Row, Col), and hold no repeat or zero.
	Entries  []Entry
	RankOnes []RankOne
}

// Problem is a conic program with len(B) constraints. The package never changes one.
type Problem struct {
	Blocks   []Block
	B        []float64
	Maximize bool
}
