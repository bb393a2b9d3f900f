// Package plan chooses how to solve a problem.
//
// The same problem can be stated in several ways: as given, dualised, split into cliques, or reduced by its
// symmetries (source.go). Each statement, after presolve, is a form (form.go). The planner asks each engine
// (engines.go) for its time and memory on each form that could win, and takes the fastest candidate that fits.
package plan

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// Planner finds the cheapest way to solve one problem. Forms and estimates are
// made only when they may win, since on a small problem they cost as much as the solve.
type Planner struct {
	// Certificate is set once a rewrite has proved the problem infeasible.
	Certificate *model.Solution
	// FromFewerRows says that the run will be offered the answer of a problem with fewer constraints. The
	// predictions then favour the engines that gain most from that, and the forms that the answer can be mapped to.
	FromFewerRows bool

	team                *par.Team
	problem             *model.Problem
	tol                 float64
	fits                func(bytes float64) bool
	sources             []*source
	keepRows, keepFaces bool
	ledger
}

// Candidate is one method on one form.
type Candidate struct {
	*engine.Plan
	Engine engine.Engine
	Form   *Form
}

// Chain returns the rewrites that lead to the problem that the engine runs on.
func (c *Candidate) Chain() rewrite.Chain { return slices.Concat(c.Form.Chain, c.Rewrites) }

// With returns the candidate that runs another plan on the same form, or nil if there is no such plan.
func (c *Candidate) With(p *engine.Plan) *Candidate {
	if p == nil {
		return nil
	}
	return &Candidate{p, c.Engine, c.Form}
}

// New returns a planner. fits says whether so much memory may be used.
func New(t *par.Team, p *model.Problem, tol float64, fits func(bytes float64) bool) *Planner {
	return &Planner{
		team: t, problem: p, tol: tol, fits: fits, sources: sourcesOf(p, t.Threads()),
		ledger: ledger{held: WorkingBytes(p), counted: map[*rewrite.Step]bool{}},
	}
}

// DropRewrites discards a Certificate that has failed the verdict. All later candidates are on the problem as given.
func (p *Planner) DropRewrites() {
	given := lazyForm{true, p.given()}
	p.Certificate = nil
	p.sources = []*source{{simplified: given, interior: given}}
}

// KeepFaces makes later candidates do without facial reduction.
func (p *Planner) KeepFaces() {
	p.keepFaces = true
	for _, s := range p.sources {
		if s.interior.form != nil && s.interior.form.Reduced {
			s.interior = lazyForm{}
		}
	}
}

// KeepRows makes later candidates leave rows that are nearly parallel as they are.
func (p *Planner) KeepRows() {
	p.keepRows = true
	for _, s := range p.sources {
		if s.interior.form != nil && s.interior.form.Separated {
			s.interior = lazyForm{}
		}
	}
}

// Fits reports whether a candidate exists and may be run.
func (p *Planner) Fits(c *Candidate) bool { return c != nil && p.fits(c.Bytes) }

// Named returns the best candidate of one method, which may not fit. The error
// says why the method does not apply. Both are nil if the team was stopped or the Certificate was set.
func (p *Planner) Named(method engine.Method) (*Candidate, error) {
	return p.ofMethod(p.request(method))
}

// Predict is Named, for a candidate that is only to be shown beside the chosen one.
func (p *Planner) Predict(method engine.Method, chosen *Candidate) *Candidate {
	request := p.request(method)
	request.ToShow, request.ToBeat = true, chosen.Seconds
	shown, _ := p.ofMethod(request)
	return shown
}

func (p *Planner) request(method engine.Method) engine.Request {
	return engine.Request{Method: method, Tol: p.tol, ToBeat: math.Inf(1), Fits: p.fits}
}

// improve asks an engine about each form that could beat best, which may be nil, and returns the best
// candidate after that. If there is none, the error says why the engine does not apply.
func (p *Planner) improve(best *Candidate, e engine.Engine, request engine.Request) (_ *Candidate, refusal error) {
	for _, s := range p.sources {
		if p.Fits(best) {
			request.ToBeat = min(request.ToBeat, best.Seconds)
		}
		// Splitting into cliques is a kind of conversion, so it is not for the dense method or a first-order one.
		if s.splits && (request.Method == MostAccurate || !e.NeedsInterior()) {
			continue
		}
		if p.Fits(best) && !s.mayBeat(e, best.Seconds) {
			continue
		}
		if best != nil && !s.simplified.made && !p.hasRoomForForm(best) {
			continue
		}
		form := p.form(s, e)
		if p.Certificate != nil || p.team.Stopped() {
			return nil, nil
		}
		if form == nil {
			continue
		}
		plan, err := p.estimate(e, form, request)
		if refusal == nil {
			refusal = err
		}
		if plan != nil && (best == nil || request.Better(best.Plan, plan) == plan) {
			best = &Candidate{plan, e, form}
		}
	}
	if p.team.Stopped() {
		return nil, nil
	}
	if best != nil {
		refusal = nil
	}
	return best, refusal
}

// Auto returns the fastest candidate that fits, or else the smallest, of the engines that are
// not excluded. It is nil if there is none, the team was stopped or the Certificate was set.
func (p *Planner) Auto(excluded ...engine.Engine) (best *Candidate) {
	for _, s := range shortcuts {
		if slices.Contains(excluded, s.engine) {
			continue
		}
		var wins bool
		if best, wins = s.look(p, best); wins {
			return best
		}
		if s.isAll {
			excluded = append(slices.Clip(excluded), s.engine)
		}
	}
	for _, e := range engines {
		if p.Certificate == nil && !slices.Contains(excluded, e) {
			best, _ = p.improve(best, e, p.request(engine.Auto))
		}
		if p.Certificate != nil || p.team.Stopped() {
			return nil
		}
	}
	return best
}

// onLikeliestForm asks an engine about one form only: that of the first source.
func (p *Planner) onLikeliestForm(e engine.Engine) *Candidate {
	form := p.form(p.sources[0], e)
	if form == nil || p.team.Stopped() {
		return nil
	}
	plan, _ := p.estimate(e, form, p.request(engine.Auto))
	if plan == nil {
		return nil
	}
	return &Candidate{plan, e, form}
}
