// Package cone gives the interior-point method one interface to every kind of block.
//
// The method sees a block only through its support: the coordinates that C, the A_p and the
// identity touch. S and dS are vectors on the support. So are the samples of X and dX, which
// are scaled so that X•S is a plain dot product (package operator says how). A cone may hold
// more of X than its sample, and keeps that part to itself.
//
// The search direction is HRVW/KSH/M. With H(D) = sym(X D S⁻¹),
//
//	dX = μ S⁻¹ - X - H(dS) - weight·sym(dX₀ dS₀ S⁻¹)
//
// where (dX₀, dS₀) is the predictor, for which μ and weight are zero. The cones that are not
// matrices have their own S⁻¹, H and second-order term in the same equation.
//
// These words have one meaning each:
//
//	element  a dense symmetric matrix on a few constraints; the Schur matrix A H A' is a sum of them
//	term     a rank-one term w·vv' of a constraint, which is "long" from model.LongTerm entries on
//	batch    dense.Lanes vectors, stored side by side so that one vector instruction serves all
//	pack     dense.PackSize small PSD blocks, stored side by side for the same reason
//	run      consecutive short second-order cones, which one loop serves
//	panel    the rows that a node of a clique tree owns, of a matrix on that tree
//	front    the whole square of a node's clique
//	record   all that a cone holds of X, as a flat vector without repeats
//
// To add a cone whose support is its whole vector, embed vector, as nonnegative.go does. If the
// cone is not symmetric, a barrier.Oracle for NewNonsymmetric is enough. A large one,
// whose conjugate barrier would cost too much, implements Guided, as entropy.go does.
package cone

import (
	"gosdp/gosdp/internal/engine/ipm/operator"
	"gosdp/gosdp/internal/engine/linear"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Cone is the state during a solve of one block, or of the blocks of a pack or a run.
type Cone interface {
	Describe() Description
	Iterate
	Recorder
}

// Description is what does not change during a solve.
type Description struct {
	// Operator holds C and the A_p on the support.
	Operator *operator.Operator
	// Schur is the cone's part of the Schur matrix, at the iterate of the last Factor.
	Schur linear.Elements
	// Degree is that of the cone's barrier, which is X•S at X = S = I.
	Degree int
	// RecordSize is the length of a record.
	RecordSize int
	// Time is the predicted time of an iteration outside the Schur matrix, in nanoseconds.
	Time float64
}

// Iterate is what a step needs of a cone. An iteration calls the methods from Factor on, in this order.
type Iterate interface {
	// Start adopts the cone's part of the vectors, and sets X = x·I and S = s·I.
	Start(v Vectors, x, s float64)
	// Factor prepares an iteration and sets Inverse. It reports whether X and S
	// are inside their cones. If one is not, it may skip the other and report true for that.
	Factor(t *par.Team) (primal, dual bool)
	// Hessian sets out = H(d), at least where a constraint touches it. It may be called concurrently.
	Hessian(t *par.Team, out, d []float64)
	// Predict computes dX₀ from DS, and sets DX and Second.
	Predict(t *par.Team)
	// Correct computes dX from DS, and sets DX.
	Correct(t *par.Team, mu, weight float64)
	// Refine follows the addition of d to dS: it subtracts H(d) from dX, and sets DX.
	Refine(t *par.Team, d []float64)
	// MaxSteps estimates the steps along dX and DS to the boundary, up to a bound and to a relative accuracy.
	MaxSteps(t *par.Team, bound Steps, accuracy float64) Steps
	// Move adds alpha·dX to X, and updates the sample of X. The caller moves S.
	Move(t *par.Team, alpha float64)
}

// Recorder copies X out of a cone and into it, for the best iterate, the answer and warm starts.
// A record is linear in X. Users store records with their results, so their layout must not change.
type Recorder interface {
	// Record writes the record of X. It works also after the team has been stopped.
	Record(record []float64)
	// Load sets X and its sample from a record. Factor must follow.
	Load(t *par.Team, record []float64)
	// Primal returns a copy of one block's X in a record. member counts the blocks of a pack or a run.
	Primal(record []float64, member int) model.Primal
	// SetPrimal is the inverse of Primal.
	SetPrimal(t *par.Team, record []float64, member int, x model.Primal)
}

// Group is a cone with the indices in the problem of the blocks that are its members.
type Group struct {
	Cone   Cone
	Blocks []int
}

// Vectors holds the iterate and the direction on the supports of all cones, or of one.
type Vectors struct {
	X, S, DX, DS []float64
	Inverse      []float64 // S⁻¹
	Second       []float64 // the second-order term sym(dX₀ dS₀ S⁻¹), at least where a constraint touches it
}

// Slice returns the part of each vector from lo to hi.
func (v Vectors) Slice(lo, hi int) Vectors {
	return Vectors{v.X[lo:hi], v.S[lo:hi], v.DX[lo:hi], v.DS[lo:hi], v.Inverse[lo:hi], v.Second[lo:hi]}
}

// Steps are a primal and a dual step length.
type Steps struct{ Primal, Dual float64 }

// Shorter returns the smaller of the two.
func (s Steps) Shorter() float64 { return min(s.Primal, s.Dual) }
