// Package ipm is the primal-dual interior-point engine. docs/algorithms.md derives its equations.
//
//	minimise C•X   subject to  A(X) = b,        X in the cone
//	maximise b'y   subject to  S = C - A'(y),   S in the dual cone
//
// The residuals are r = b - A(X) and R = C - S - A'(y). The central path has XS = μI.
//
// There is one loop, in loop.go. It keeps the best iterate, makes the offers to the judge, and
// decides when to stop. A stepper holds the iterate and makes the predictor-corrector steps:
//
//	pathFollowing  follows the infeasible central path; a solve begins with it as a rule
//	embedding      follows the central path of the homogeneous self-dual embedding
//	neighbourhood  is the embedding with steps that stay near the path, for relative entropy cones
//	ladder         is path following with two, three or four times the digits
//
// The first three share newton, which solves the Newton system in float64. It never asks what kind a
// block is, so the methods Dense, Conversion and Completion differ only in the cones that they give it.
package ipm

import (
	"errors"

	"gosdp/gosdp/internal/engine"
)

// The methods, as Fukuda, Nakata, Fujisawa, Kojima and Murota describe them. Dense and Completion
// keep the constraints as they are, and are here called the direct methods.
const (
	// Dense holds each X in full.
	Dense engine.Method = "dense"
	// Conversion replaces each sparse block by the small blocks of its cliques.
	Conversion engine.Method = "conversion"
	// Completion holds X only on a chordal pattern, and works with its maximum-determinant completion.
	Completion engine.Method = "completion"
)

// Engine implements engine.Engine.
type Engine struct{}

// Methods implements engine.Engine.
func (Engine) Methods() []engine.Method { return []engine.Method{Dense, Conversion, Completion} }

// NeedsInterior implements engine.Engine.
func (Engine) NeedsInterior() bool { return true }

// Estimate implements engine.Engine. Dense and Completion apply to every problem.
func (e Engine) Estimate(s *engine.Subject, request engine.Request) (*engine.Plan, error) {
	a := engine.Analysis(s, e, func() *analysis { return newAnalysis(s) })
	var best *candidate
	switch request.Method {
	case Dense, Completion:
		best = a.direct(request)
	case Conversion:
		if s.Problem.HasEntropy() {
			return nil, errors.New("it does not take relative entropy cones")
		}
		best = a.sketchConversion(request).built(request)
	default:
		best = a.fastest(request)
	}
	if s.Team.Stopped() {
		return nil, nil
	}
	return best.plan(), nil
}

// fastest chooses between conversion and the direct methods. It estimates the more promising one
// first, whose time then often rules the other out before its costly analysis.
func (a *analysis) fastest(request engine.Request) *candidate {
	if a.Problem.HasEntropy() {
		return a.direct(request)
	}
	least := a.sketchDirect(request.Method)
	if least.seconds > quickDirectSeconds {
		// Conversion goes first only if it beats even that bound, which also limits its search for narrow cliques.
		first := request
		first.ToBeat = min(request.ToBeat, least.seconds)
		sketch := a.sketchConversion(first)
		if sketch != nil && sketch.seconds < least.seconds {
			conversion := sketch.built(request)
			return better(request, conversion, a.direct(toBeat(request, conversion)))
		}
		clear(a.cliques) // a longer search may yet pay, if the direct methods take far longer than their bound
	}
	direct := a.direct(request)
	if direct.fits(request) && direct.seconds < quickDirectSeconds {
		return direct
	}
	rival := toBeat(request, direct)
	if direct.fits(request) && !a.hasCliques() {
		// Conversion can then speed up only the linear system.
		if cliquelessGain*direct.systemSeconds() < direct.seconds || direct.hasSparseSystem() {
			return direct
		}
		rival.ToBeat = min(rival.ToBeat, direct.seconds/cliquelessGain)
	}
	conversion := a.sketchConversion(rival).built(rival)
	if conversion != nil && conversion.seconds >= rival.ToBeat {
		return direct
	}
	return better(request, direct, conversion)
}

// toBeat returns the request with the candidate's time as the one to beat, if the candidate fits.
func toBeat(request engine.Request, c *candidate) engine.Request {
	if c.fits(request) {
		request.ToBeat = min(request.ToBeat, c.seconds)
	}
	return request
}

// better is Request.Better for candidates, of which either may be nil.
func better(request engine.Request, a, b *candidate) *candidate {
	first := a.plan()
	if request.Better(first, b.plan()) == first {
		return a
	}
	return b
}

// hasCliques reports whether some large block splits into several cliques, or has not been analysed.
func (a *analysis) hasCliques() bool {
	for k := range a.Problem.Blocks {
		b := &a.Problem.Blocks[k]
		if isMatrix(b) && b.Size >= leastChordalOrder && (a.Trees[k] == nil || a.Trees[k].Nodes() > 1) {
			return true
		}
	}
	return false
}

// hasSparseSystem reports whether a direct method has no matrix block, and no long element in its Schur matrix. An
// ordering of the system of a conversion would then eliminate X first, and so arrive at the same matrix.
func (c *candidate) hasSparseSystem() bool {
	return c.structure != nil && c.structure.HasShortElements && c.Problem.MostRowsInOneMatrix() == 0
}

// systemSeconds is the part of a candidate's time that its linear system takes. For a sketch it is all of it.
func (c *candidate) systemSeconds() float64 {
	if c.structure == nil {
		return c.seconds
	}
	return c.newCandidate(c.method).price(tally{time: c.structure.Time()}).seconds
}
