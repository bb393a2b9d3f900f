// Package ipm is the interior-point engine: one primal-dual predictor-corrector loop, which
// never asks what kind a block is. The paper's three methods differ in the cones that they give
// it. Its stepper follows the infeasible central path, or that of a homogeneous self-dual
// embedding. docs/newton.md has the equations.
package ipm

import (
	"gosdp/gosdp/internal/engine"
)

// The paper's methods.
const (
	Dense      engine.Method = "dense"
	Conversion engine.Method = "conversion"
	Completion engine.Method = "completion"
)

// Engine implements engine.Engine.
type Engine struct{}

// Methods implements engine.Engine.
func (Engine) Methods() []engine.Method { return []engine.Method{Dense, Conversion, Completion} }

// NeedsInterior implements engine.Engine.
func (Engine) NeedsInterior() bool { return true }

// Estimate implements engine.Engine. Every method applies to every problem.
func (e Engine) Estimate(s *engine.Subject, request engine.Request) (*engine.Plan, error) {
	a := engine.Analysis(s, e, func() *analysis { return newAnalysis(s) })
	var best *candidate
	switch request.Method {
	case Dense, Completion:
		best = a.direct(request)
	case Conversion:
		best = a.sketchConversion(request).built(request)
	default:
		best = a.fastest(request)
	}
	if s.Team.Stopped() {
		return nil, nil
	}
	return best.plan(), nil
}

// fastest chooses between conversion and the direct methods. It works out first
// the one that promises more, so that the other is often spared its analysis.
func (a *analysis) fastest(request engine.Request) *candidate {
	// The time, in seconds, of a Schur matrix from which conversion is looked at first.
	const dearSchur = 0.02
	least := a.leastDirect(request.Method)
	if least.seconds > dearSchur {
		sketch := a.sketchConversion(request)
		if sketch != nil && sketch.seconds < least.seconds {
			conversion := sketch.built(request)
			return better(request, conversion, a.direct(toBeat(request, conversion)))
		}
	}
	direct := a.direct(request)
	// Below these seconds, building a conversion takes what it could save, and its y is less accurate.
	const quickDirect = 0.015
	if direct.fits(request) && direct.seconds < quickDirect {
		return direct
	}
	rival := toBeat(request, direct)
	if direct.fits(request) && !a.hasCliques() {
		// Conversion has no cliques to gain by here, only a sparser system, and it is less accurate.
		const leastGain, leastSeconds = 2, 0.25
		if direct.seconds < leastSeconds || leastGain*direct.systemSeconds() < direct.seconds {
			return direct
		}
		rival.ToBeat = min(rival.ToBeat, direct.seconds/leastGain)
	}
	conversion := a.sketchConversion(rival).built(rival)
	if conversion != nil && conversion.seconds >= rival.ToBeat {
		return direct
	}
	return better(request, direct, conversion)
}

// toBeat returns the request that a rival of the candidate has to meet.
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

// hasCliques reports whether some large matrix may fall into several.
func (a *analysis) hasCliques() bool {
	for k := range a.Problem.Blocks {
		b := &a.Problem.Blocks[k]
		if isMatrix(b) && b.Size >= leastChordal && (a.Trees[k] == nil || a.Trees[k].Nodes() > 1) {
			return true
		}
	}
	return false
}

// systemSeconds is the part of a candidate's time that its linear system takes. A sketch has no system yet.
func (c *candidate) systemSeconds() float64 {
	if c.structure == nil {
		return c.seconds
	}
	return c.newCandidate(c.method).finish(tally{time: c.structure.Time()}).seconds
}
