// Package normal rewrites a problem into the normal form that the low-rank method solves:
//
//	minimise C•VV' + Σ_p max{-y_p·r_p : Lower_p ≤ y_p ≤ Upper_p},   r_p = A_p•VV' - b_p
//
// Each term of the sum is constraint p with its slack variables minimised out. An equality has
// no bounds on y_p, so its term forces r_p = 0. An inequality has one bound.
//
// New takes four steps:
//
//  1. It joins all blocks into one matrix X = VV', and turns slack variables into those bounds (join.go).
//  2. It moves spheres that are centred on a multiple of another row to the origin (centre.go).
//  3. It finds the constraints that put a group of rows of V on a sphere or in a ball, and scales
//     the rows so that the radius is one (spheres.go).
//  4. It merges spheres into frames, where the constraints fix a whole diagonal block of X (frames.go).
//
// The method keeps the constraints of these groups exactly. All others are the side constraints.
package normal

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/model"
)

// Kind is the set that a group of rows lies in.
type Kind uint8

const (
	// Sphere is ‖V_G‖ = 1, in the Frobenius norm. Its constraint reads b_p·‖V_G‖² = b_p.
	Sphere Kind = iota
	// Ball is ‖V_G‖ ≤ 1.
	Ball
	// Orthonormal means that the rows are orthogonal and of equal length: see Frame.
	Orthonormal
	// Free is a single row on which there are only side constraints.
	Free
	// Unconstrained is a single row that is in no constraint at all.
	Unconstrained
)

// Group is a set G of rows of V, with the constraints that the method keeps exactly on them.
type Group struct {
	Rows       []int32
	Frame      *Frame // of an Orthonormal group
	Constraint int32  // of a Sphere or a Ball
	Kind       Kind
}

// Trace is the largest possible ‖V_G‖², the group's part of tr X. A Free row has no such bound, and counts as
// one. An Unconstrained row only follows the others, and does not count.
func (g *Group) Trace() float64 {
	switch g.Kind {
	case Orthonormal:
		return g.Frame.Level * float64(len(g.Rows))
	case Unconstrained:
		return 0
	}
	return 1
}

// Form is a problem in the normal form. Its constraints have the same numbers as in the problem.
type Form struct {
	Block           model.Block
	B, Lower, Upper []float64
	Offset          float64
	// Groups is a partition of the rows.
	Groups []Group
	// Side lists the constraints that belong to no group.
	Side []model.Part

	problem *model.Problem
	indexMap
	changes []change // of basis, in the order in which they were made
	shifted []shiftedSphere
}

// New returns the normal form of a problem. Its error tells the user why the method does not apply.
func New(p *model.Problem) (*Form, error) {
	for _, b := range p.Blocks {
		if b.Cone != model.PSD && b.Cone != model.Nonnegative {
			return nil, fmt.Errorf("it takes only PSD and Nonnegative blocks, and the problem has a %v block", b.Cone)
		}
	}
	f := &Form{problem: p, B: p.B, Offset: p.Offset}
	err := f.join()
	if err != nil {
		return nil, err
	}
	f.centreSpheres()
	f.findSpheres()
	f.findFrames()
	return f, nil
}

// GroupOfRows returns, for each row, the index of its group.
func (f *Form) GroupOfRows() []int32 {
	groupOf := make([]int32, f.Block.Size)
	for g := range f.Groups {
		for _, i := range f.Groups[g].Rows {
			groupOf[i] = int32(g)
		}
	}
	return groupOf
}

// Equality reports whether a constraint has no slack.
func (f *Form) Equality(p int32) bool { return math.IsInf(f.Lower[p], -1) && math.IsInf(f.Upper[p], 1) }

// Bound returns the upper bound on the multiplier of ‖V_G‖² ≤ 1, where p is the constraint of a Ball.
// It is zero unless the constraint's slack variable has a cost.
func (f *Form) Bound(p int32) float64 {
	if f.B[p] > 0 {
		return f.B[p] * f.Upper[p]
	}
	return f.B[p] * f.Lower[p]
}

// Vanishes reports whether a side constraint says Σ w_k·‖V'a_k‖² = 0 with all w_k of one sign,
// as e'Xe = 0 does in graph partition. It is then equivalent to the linear equations V'a_k = 0.
func (f *Form) Vanishes(part model.Part) bool {
	p := part.Constraint
	if f.B[p] != 0 || len(part.Entries) > 0 || len(part.RankOnes) == 0 {
		return false
	}
	for _, term := range part.RankOnes {
		// A slack variable of the opposite sign could cancel the term, which then need not be zero.
		if term.Weight > 0 && !math.IsInf(f.Lower[p], -1) || term.Weight < 0 && !math.IsInf(f.Upper[p], 1) {
			return false
		}
		if term.Weight*part.RankOnes[0].Weight <= 0 {
			return false
		}
	}
	return true
}

// parts returns the data of every constraint by its number, including those that have no entries.
func (f *Form) parts() []model.Part {
	parts := make([]model.Part, len(f.B))
	for p := range parts {
		parts[p].Constraint = int32(p)
	}
	for part := range f.Block.Parts() {
		parts[part.Constraint] = part
	}
	return parts
}
