package plan

import (
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm"
	"gosdp/gosdp/internal/engine/lowrank"
	"gosdp/gosdp/internal/engine/projection"
	"gosdp/gosdp/internal/rewrite/facial"
)

// Auto returns the fastest candidate that fits, or else the smallest, of the
// engines that are not excluded. It is nil if there is none, the team was stopped or the Certificate was set.
//
// The low-rank method is asked first. Where it is favoured the others are not
// asked at all, since ordering a wide graph for them can take longer than its whole run.
func (p *Planner) Auto(excluded ...engine.Engine) *Candidate {
	var lowRank lowrank.Engine
	var best *Candidate
	if !slices.Contains(excluded, engine.Engine(lowRank)) {
		best = p.onLikeliestForm(lowRank)
		if p.Fits(best) && lowRank.Favoured(best.Form.Subject) {
			return best
		}
	}
	// Where conjugate gradients apply, the projection method is seldom accurate in time.
	if !slices.Contains(excluded, engine.Engine(ipm.Iterative{})) && best == nil && ipm.MaySuitIterative(p.problem) {
		best = p.onLikeliestForm(ipm.Iterative{})
		if p.Fits(best) && best.Seconds < projection.LeastRival(best.Form.Subject) {
			return best
		}
	}
	if !slices.Contains(excluded, engine.Engine(projection.Engine{})) {
		crowded := p.whereCrowded()
		if p.Fits(crowded) && !(p.Fits(best) && best.Seconds < crowded.Seconds) {
			return crowded
		}
	}
	for _, e := range engines {
		if p.Certificate == nil && e != lowRank && !slices.Contains(excluded, e) {
			best, _ = p.improve(best, e, p.request(engine.Auto))
		}
		if p.Certificate != nil || p.team.Stopped() {
			return nil
		}
	}
	return best
}

// onLikeliestForm asks an engine about the one form that every plan starts from.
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

// whereCrowded returns the projection method's candidate if it should beat the
// interior-point methods, which then need not order their Schur matrix.
func (p *Planner) whereCrowded() *Candidate {
	form := p.form(p.sources[0], projection.Engine{})
	if form == nil || p.Certificate != nil {
		return nil
	}
	request := p.request(engine.Auto)
	rival := form
	if facial.HasSingularMinors(form.Problem) { // on their face, few of the rows may be left
		rival = p.form(p.sources[0], ipm.Engine{})
	}
	if rival == nil {
		return nil
	}
	request.ToBeat = projection.LeastRival(rival.Subject)
	if request.ToBeat <= p.sources[0].least {
		return nil
	}
	best, _ := p.improve(nil, projection.Engine{}, request)
	return best
}
