// Package lowrank is the method of Burer and Monteiro: it writes X = VV', where V has few columns (its
// width), and minimises over V. That problem is not convex, so the method ends by finding a y whose
// S = C - Σ y_p A_p is positive definite, which makes b'y a lower bound. Package slack tests S, by a
// factorisation where that can be afforded, and otherwise with high probability by the Lanczos method.
//
// Package normal finds groups of rows of V that lie on a sphere, in a ball or in an orthonormal frame.
// Their constraints are kept exactly. The others, the side constraints, go into an augmented
// Lagrangian (side.go). Rows that only those hold are free (free.go), and rows that are in no constraint are
// eliminated (eliminate.go). structure.go and layout.go order the rows, and problem.go holds the data in that order.
//
// A run (solver.go) repeats these steps:
//
//  1. A stepper makes a round of descent at a fixed width: over-relaxed sweeps where there are only
//     spheres and balls (sweeps.go, heavyball.go), and otherwise a Riemannian trust region (trust.go, precondition.go).
//  2. The error is estimated, without a factorisation (assess.go).
//  3. If it is small enough, S is tested and the point is offered to the judge (certificate.go).
//  4. Columns that vanish are dropped, and at a saddle point new ones are added (rank.go).
//
// docs/algorithms.md gives the equations, and tuning.go the constants.
package lowrank

import (
	"errors"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Method is the engine's only method.
const Method engine.Method = "lowrank"

// Engine implements engine.Engine.
type Engine struct{}

// Methods implements engine.Engine.
func (Engine) Methods() []engine.Method { return []engine.Method{Method} }

// NeedsInterior implements engine.Engine.
func (Engine) NeedsInterior() bool { return false }

// analysis is cached between estimates. It holds the structure or the reason why the
// method does not apply, or neither if the team was stopped.
type analysis struct {
	*structure
	refusal error
	planned bool // planFactors has been called
}

func (e Engine) analysisOf(s *engine.Subject) *analysis {
	return engine.Analysis(s, e, func() *analysis {
		form, err := normal.New(s.Problem)
		if err != nil || s.Team.Stopped() {
			return &analysis{refusal: err}
		}
		factorVanishing(s.Team, form)
		return &analysis{structure: newStructure(form)}
	})
}

// planFactors is the part of the analysis that may have to order graphs. It reports whether the method still applies.
func (a *analysis) planFactors(t *par.Team) bool {
	if !a.planned {
		a.planned, a.definiteCost = true, hasDefiniteCost(t, a.form)
		a.unconstrained, a.refusal = newUnconstrained(t, a.form)
		if a.refusal == nil && a.needsCholesky() {
			a.planFactor(t)
		}
	}
	return a.refusal == nil && !t.Stopped()
}

// Estimate implements engine.Engine. Under Auto it declines the problems that the method seldom solves well.
func (e Engine) Estimate(s *engine.Subject, request engine.Request) (*engine.Plan, error) {
	if !s.Problem.IsSymmetricLinear() {
		return nil, errors.New("it takes only a linear objective over PSD and Nonnegative blocks, " +
			"and the problem has logarithms, powers or squares")
	}
	if request.Method == engine.Auto && !plausibleBySize(s.Problem) {
		return nil, nil
	}
	a := e.analysisOf(s)
	if a.structure == nil || s.Team.Stopped() {
		return nil, a.refusal
	}
	if request.Method == engine.Auto && !a.reliable() {
		return nil, nil
	}
	if !a.planFactors(s.Team) {
		return nil, a.refusal
	}
	if request.Method == engine.Auto && a.form.Block.Size < leastOrderUnlessFavoured && !e.Favoured(s) {
		return nil, nil
	}
	width := a.firstWidth(request.Tol)
	for width > leastWidthUnderLimit && !request.Fits(a.firstBytes(width, s.Team.Threads())) {
		width -= tall.Align
	}
	return &engine.Plan{
		Method:    Method,
		Uncertain: true,
		Seconds:   a.expectedSeconds(width, s.Team.Threads(), request.Tol),
		Bytes:     a.firstBytes(width, s.Team.Threads()),
		NewSolver: func(goal engine.Goal) engine.Solver {
			run := newSolver(s.Team, a.structure, goal, request.Fits, width)
			if s.Team.Stopped() {
				return nil
			}
			return run
		},
	}, nil
}

// Favoured reports whether the method is so likely to be the fastest that it should start
// before the others are planned. Estimate must have returned a plan for the subject.
func (e Engine) Favoured(s *engine.Subject) bool {
	a := e.analysisOf(s)
	broad := a.breadth >= ampleBreadth || a.breadth >= leastBreadth && a.depth <= mostElongation*a.breadth
	return a.slack != nil || a.definiteCost || broad && a.sideTerms() <= fewSideConstraints
}

// plausibleBySize rules problems out by their sizes alone, before any analysis. Constraints that fix the
// diagonal have at most a frame's row of entries for each row of X. Only a least trace may have more.
func plausibleBySize(p *model.Problem) bool {
	rows, entries, largest, leastTrace := 0, 0, 0, true
	for k := range p.Blocks {
		b := &p.Blocks[k]
		if b.Cone == model.PSD {
			rows, entries, largest = rows+b.Size, entries+len(b.A), max(largest, b.Size)
			leastTrace = leastTrace && isWeightedTrace(b)
		}
	}
	return largest >= leastAutoOrder && (leastTrace || entries <= normal.MostFrameRows*rows) && rows <= mostRowsPerConstraint*len(p.B)
}

// isWeightedTrace reports whether the C of a block is diagonal and positive.
func isWeightedTrace(b *model.Block) bool {
	return len(b.C) == b.Size && positiveDiagonal(b.C) == b.Size
}

// reliable reports whether the problem is of a kind that the method solves well. Either nearly all constraints are
// kept exactly, or it asks for the least trace under many sparse constraints, which is the usual way to ask for a low rank.
func (s *structure) reliable() bool {
	f, free := s.form, s.count(normal.Free)
	if free == 0 {
		return groupsPerSideConstraint*len(f.Side) <= len(f.Groups)-s.count(normal.Unconstrained)
	}
	// A price on the misfit of a constraint competes with the trace, and leaves a solution of high rank.
	isPrice := func(bound float64) bool { return bound != 0 && !math.IsInf(bound, 0) }
	return isWeightedTrace(&f.Block) && !slices.ContainsFunc(f.Upper, isPrice) && !slices.ContainsFunc(f.Lower, isPrice) &&
		len(f.Side) >= leastRecoveryConstraints*free && len(f.Block.A) <= sparseConstraint*len(f.B)
}
