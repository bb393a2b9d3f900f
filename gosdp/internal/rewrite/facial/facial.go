// Package facial is facial reduction: where the constraints force Xv = 0, it restricts X to that face of its
// cone, so that the problem has an interior. The face is described by a sparse basis of Haar
// wavelets. RotateLongTerms uses the same basis to keep long rank-one terms from filling a sparsity pattern.
package facial

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/entry"
	"gosdp/gosdp/internal/rewrite/reduction"
)

// Reduce removes the constraints that expose a face. Such a constraint has b_p = 0, and its summands (entries
// and rank-one terms) are all semidefinite with one sign, so each of them must be zero. A nonnegative
// variable in it is removed. For the terms v'Xv = 0, X becomes V R V', where V is a sparse basis of the
// orthogonal complement of the vectors v. A semidefinite matrix that is given by its entries is first factored
// into such terms.
//
// The constraints stay as empty rows, which presolve removes. Undo gives them about the smallest multipliers
// that bring S within a tenth of tol of its cone, in the scale of the DIMACS errors.
//
// Reduce returns nil if the face exposes a further face or empties other constraints, as in a sum of squares
// with needless monomials. Each multiplier would then be about the square of the next one, over tol, and S
// could not be verified with such numbers. On the unreduced problem the interior-point method keeps y
// moderate.
//
// A face that only inequalities expose is reduced even if it empties other constraints. There, bounds have fixed
// some variables at zero, as they do the neurons of a network that never fire, and the constraints that are
// emptied say nothing more. Left in, such variables double the iterations.
func Reduce(team *par.Team, p *model.Problem, tol float64) *rewrite.Step {
	rewrite.RequireKnownCones(p, "facial reduction")
	if !slices.Contains(p.B, 0) {
		return nil
	}
	if factored := withSquaresAsTerms(team, p); factored != nil {
		if step := reduceInStages(team, factored, tol); step != nil {
			return step
		}
	}
	return reduceInStages(team, p, tol)
}

// reduceInStages is Reduce for the constraints whose summands are semidefinite as they stand.
func reduceInStages(team *par.Team, p *model.Problem, tol float64) *rewrite.Step {
	var (
		chain rewrite.Chain
		rows  int
		given = summariseRows(p)
		room  = mostNumbers(p)
	)
	// The rows that only set indices to zero form a first stage, and those that need a rotation a second. The
	// first often need a huge multiplier. That is harmless on the diagonal of S, but on a dense term its
	// rounding errors would spread over all of S.
	for _, rotates := range []bool{false, true} {
		f := findFace(p, given, rotates)
		if f == nil {
			continue
		}
		// The second stage is undone first, so it gets half the tolerance and leaves the rest to the first.
		f.numbersLeft, f.tolerance = room, math.Ldexp(tol/toleranceMargin, -len(chain))
		f.byBounds = !rotates && f.isExposedByInequalities()
		step := f.reduce(team)
		if step == nil {
			return nil
		}
		if !rotates && !f.byBounds && f.emptiesOtherRows(step.Problem) {
			return nil
		}
		chain = append(chain, step)
		p = step.Problem
		rows += f.rows
	}
	if len(chain) == 0 || team.Stopped() || slices.ContainsFunc(summariseRows(p), rowSummands.restrictsMatrix) {
		return nil
	}
	name := fmt.Sprintf("constraints removed by facial reduction: %d", rows)
	return &rewrite.Step{Name: name, Problem: p, Undo: chain.Undo}
}

// emptiesOtherRows reports whether the reduction has emptied a constraint that has off-diagonal entries, and
// so is not one that exposes the face. S needs the multiplier of that constraint, and the reduced problem
// would not determine it.
func (f *face) emptiesOtherRows(reduced *model.Problem) bool {
	summands := entry.CountSummands(reduced)
	lost := func(e model.Entry) bool {
		return e.Row != e.Col && summands[e.Constraint] == 0 && reduced.B[e.Constraint] == 0
	}
	return slices.ContainsFunc(f.from.Blocks, func(b model.Block) bool { return slices.ContainsFunc(b.A, lost) })
}

// isExposedByInequalities reports whether each row that exposes the face has a slack: a nonnegative variable
// that is in no other row.
func (f *face) isExposedByInequalities() bool {
	hasSlack := map[int32]bool{}
	for _, b := range f.from.Blocks {
		if b.Cone != model.Nonnegative {
			continue
		}
		rowsOn := make([]int, b.Size)
		for _, e := range b.A {
			rowsOn[e.Row]++
		}
		for _, e := range b.A {
			if f.exposes(e.Constraint) && rowsOn[e.Row] == 1 {
				hasSlack[e.Constraint] = true
			}
		}
	}
	return len(hasSlack) == f.rows
}

// mostNumbers is the size to which a change of basis may grow the data of a problem.
func mostNumbers(p *model.Problem) int {
	count := 0
	for _, b := range p.Blocks {
		inTerms, _ := b.TermSizes()
		count += b.Size + len(b.C) + len(b.A) + int(inTerms)
	}
	return max(faceGrowth*count, smallFaceData)
}

// face is one stage of facial reduction.
type face struct {
	from *model.Problem
	// scale is nonzero only for the rows that expose the face. For those, A_p/scale[p] is in the dual cone,
	// and its largest summand in a PSD block has norm one.
	scale       []float64
	rows        int          // the number of rows that expose the face
	numbersLeft int          // how many more numbers the reduced data may hold
	tolerance   float64      // how far Undo may leave S outside its cone, relative to scaleOfSlack
	bases       []*psd.Basis // V, for each PSD block that the face restricts
	// byBounds says that inequalities on diagonal entries expose the face. Their multipliers stay on the
	// diagonal of S, where they do no harm however large they are.
	byBounds bool
}

func (f *face) exposes(constraint int32) bool { return f.scale[constraint] != 0 }

// rowSummands describes the summands of a row: its entries and its rank-one terms.
type rowSummands struct {
	sign            float64 // of the last summand
	indefinite      bool    // a summand is not semidefinite, or two differ in sign
	rotates         bool    // a summand is a term on several indices, so that the face needs a rotation
	least, greatest float64 // the norms of the summands in PSD blocks
}

func (r *rowSummands) add(inMatrix bool, value float64, semidefinite bool) {
	r.indefinite = r.indefinite || !semidefinite || r.sign*value < 0 || value == 0 || math.IsInf(value, 0)
	r.sign = math.Copysign(1, value)
	if inMatrix {
		size := math.Abs(value)
		if r.greatest == 0 || size < r.least {
			r.least = size
		}
		r.greatest = max(r.greatest, size)
	}
}

func (r rowSummands) exposesFace() bool {
	return r.sign != 0 && !r.indefinite && r.greatest <= faceSpread*r.least
}

func (r rowSummands) restrictsMatrix() bool { return r.exposesFace() && r.greatest > 0 }

// signedSummands reports whether a block is a matrix that can be restricted, and whether its diagonal entries
// are never negative. A block with a log det term cannot be restricted, since log det X is -Inf on a face.
func signedSummands(b *model.Block) (inMatrix, signed bool) {
	cone, inMatrix := b.Cone.Properties(), b.Cone == model.PSD && b.LogDet == 0
	return inMatrix, inMatrix || cone.Separable && cone.SelfDual
}

// summariseRows describes the summands of each row with b_p = 0.
func summariseRows(p *model.Problem) []rowSummands {
	rows := make([]rowSummands, len(p.B))
	for _, b := range p.Blocks {
		inMatrix, signed := signedSummands(&b)
		for _, e := range b.A {
			if p.B[e.Constraint] == 0 && !rows[e.Constraint].indefinite {
				rows[e.Constraint].add(inMatrix, e.Value, signed && e.Row == e.Col)
			}
		}
		for _, term := range b.RankOnes {
			if r := &rows[term.Constraint]; p.B[term.Constraint] == 0 {
				r.add(inMatrix, term.Weight*dense.Dot(term.Value, term.Value), signed)
				r.rotates = r.rotates || len(term.Index) > 1
			}
		}
	}
	return rows
}

// findFace collects the rows that expose a face and do, or do not, need a rotation. It returns nil if there
// are none.
func findFace(p *model.Problem, rows []rowSummands, rotates bool) *face {
	f := &face{from: p, scale: make([]float64, len(p.B))}
	for k, r := range rows {
		if r.exposesFace() && r.rotates == rotates {
			f.rows++
			f.scale[k] = r.sign * cmp.Or(r.greatest, 1)
		}
	}
	if f.rows == 0 {
		return nil
	}
	return f
}

// reduce restricts each block to the face. It returns nil if the data would exceed numbersLeft.
func (f *face) reduce(team *par.Team) *rewrite.Step {
	restricted := f.from.With(slices.Clone(f.from.Blocks), f.from.B)
	restriction := blockRestriction{face: f, team: team}
	f.bases = make([]*psd.Basis, len(f.from.Blocks))
	for k := range f.from.Blocks {
		b := &f.from.Blocks[k]
		if b.Cone != model.PSD {
			continue
		}
		if vectors := f.nullVectors(b); len(vectors) > 0 {
			restricted.Blocks[k], f.bases[k] = restriction.restrict(b, vectors)
			if f.bases[k] == nil {
				return nil
			}
		}
	}
	// What is left of the exposing rows are the nonnegative variables that they set to zero.
	scalars := reduction.ScalarsOf(restricted)
	drop := make([]bool, scalars.Count())
	for k := range restricted.Blocks {
		for _, e := range restricted.Blocks[k].A {
			if f.exposes(e.Constraint) {
				drop[scalars[k]+e.Row] = true
			}
		}
	}
	reduced := reduction.New(restricted, reduction.Drop{Scalars: drop}).Step("", nil)
	undo := func(team *par.Team, s *model.Solution) *model.Solution { return f.undo(team, reduced.Undo(team, s)) }
	return &rewrite.Step{Problem: reduced.Problem, Undo: undo}
}
