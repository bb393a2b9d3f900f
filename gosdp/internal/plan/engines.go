package plan

import (
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm"
	"gosdp/gosdp/internal/engine/lowrank"
	"gosdp/gosdp/internal/engine/lowrank/newton"
	"gosdp/gosdp/internal/engine/projection"
	"gosdp/gosdp/internal/rewrite/facial"
)

// This file holds all that the planner and package solve know of particular engines.

// engines are asked in this order, each knowing the time that it has to beat. The first applies
// to every problem. Stored warm starts hold positions in this list, so a new engine goes last.
var engines = []engine.Engine{ipm.Engine{}, ipm.Iterative{}, lowrank.Engine{}, projection.Engine{}, newton.Engine{}}

const (
	// MostAccurate is the method that applies to every problem, and whose errors go lowest.
	MostAccurate = ipm.Dense
	// ByCliques is the method whose form shows the clique structure of a problem.
	ByCliques = ipm.Completion
)

// Fallbacks are the methods that Auto tries after MostAccurate has fallen short, the likeliest to succeed first.
var Fallbacks = []engine.Method{ipm.Conversion, projection.Method, ipm.Completion, lowrank.Method}

// Remark tells the user what the name of a candidate's method leaves out, if anything.
func (c *Candidate) Remark() string {
	switch c.Engine {
	case ipm.Iterative{}:
		return "conjugate gradients replace the factor of the Schur matrix"
	case newton.Engine{}:
		return "the factor of X is found by Newton's method"
	}
	return ""
}

// shortcut is a cheap look at one engine. A full estimate for the interior-point methods has to order
// large graphs, which can take longer than the whole run of an engine that suits the problem.
type shortcut struct {
	engine engine.Engine
	// look gets the best candidate so far, which may be nil, and returns the new best.
	// If that is sure to win, no other engine is asked.
	look func(p *Planner, best *Candidate) (_ *Candidate, wins bool)
	// isAll says that the engine has nothing more to offer than this look.
	isAll bool
}

// shortcuts are what Auto tries first, in this order.
var shortcuts = []shortcut{
	{engine: lowrank.Engine{}, look: lookAtLowRank, isAll: true},
	{engine: newton.Engine{}, look: lookAtNewton},
	{engine: ipm.Iterative{}, look: lookAtIterative},
	{engine: projection.Engine{}, look: lookAtProjection},
}

func lookAtLowRank(p *Planner, _ *Candidate) (*Candidate, bool) {
	c := p.onLikeliestForm(lowrank.Engine{})
	return c, p.Fits(c) && lowrank.Engine{}.Favoured(c.Form.Subject)
}

// lookAtNewton comes before conjugate gradients and the projection method, which converge slowly on distance constraints.
func lookAtNewton(p *Planner, best *Candidate) (*Candidate, bool) {
	c := p.onLikeliestForm(newton.Engine{})
	if !p.Fits(c) || !(newton.Engine{}).Favoured(c.Form.Subject) || p.Fits(best) && best.Seconds < c.Seconds {
		return best, false
	}
	return c, true
}

// lookAtIterative comes before the projection method, which is seldom accurate in time where conjugate gradients apply.
func lookAtIterative(p *Planner, best *Candidate) (*Candidate, bool) {
	if best != nil || !ipm.MaySuitIterative(p.problem) {
		return best, false
	}
	c := p.onLikeliestForm(ipm.Iterative{})
	return c, p.Fits(c) && c.Seconds < projection.LeastRival(c.Form.Subject)
}

// lookAtProjection wins if it should take less time than any factorisation of the Schur matrix could.
func lookAtProjection(p *Planner, best *Candidate) (*Candidate, bool) {
	rival := p.form(p.sources[0], projection.Engine{})
	if rival == nil || p.Certificate != nil {
		return best, false
	}
	if facial.HasSingularMinors(rival.Problem) { // facial reduction may leave the interior-point methods few of the rows
		rival = p.form(p.sources[0], ipm.Engine{})
	}
	if rival == nil {
		return best, false
	}
	request := p.request(engine.Auto)
	request.ToBeat = projection.LeastRival(rival.Subject)
	if request.ToBeat <= p.sources[0].least {
		return best, false
	}
	c, _ := p.improve(nil, projection.Engine{}, request)
	if !p.Fits(c) || p.Fits(best) && best.Seconds < c.Seconds {
		return best, false
	}
	return c, true
}

// Methods lists the methods of all engines.
func Methods() (methods []engine.Method) {
	for _, e := range engines {
		for _, method := range e.Methods() {
			if !slices.Contains(methods, method) {
				methods = append(methods, method)
			}
		}
	}
	return methods
}

// ofMethod returns the best candidate of the request's method. Where two engines share a method, the later
// in the list is the specialist, and the earlier gets the problems that it declines or has no room for.
func (p *Planner) ofMethod(request engine.Request) (c *Candidate, refusal error) {
	for _, e := range slices.Backward(engines) {
		if !p.Fits(c) && p.Certificate == nil && slices.Contains(e.Methods(), request.Method) {
			c, refusal = p.improve(c, e, request)
		}
	}
	return c, refusal
}

// EngineSet is a set of engines, with a bit for each position in the list.
type EngineSet uint64

// With returns the set with one more engine.
func (s EngineSet) With(e engine.Engine) EngineSet { return s | 1<<slices.Index(engines, e) }

// List returns the engines of the set, but never the one that applies to every problem.
func (s EngineSet) List() []engine.Engine {
	return slices.DeleteFunc(slices.Clone(engines[1:]), func(e engine.Engine) bool { return s.With(e) != s })
}
