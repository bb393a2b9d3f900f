package plan

import (
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm"
)

// Embedded returns the candidate with the homogeneous self-dual embedding as its stepper,
// or nil if it is not an interior-point method, or follows the embedding already.
func (c *Candidate) Embedded() *Candidate {
	if c.Form.Problem.HasEntropy() {
		return nil
	}
	return c.With(ipm.Embedded(c.Plan))
}

// Climb describes a run on the ladder of precisions.
type Climb = ipm.Climb

// OnLadder returns the dense method in higher precision on a form, or on the planner's
// own problem, without any rewrite, if the form is nil. It is nil if the method does not apply.
func (p *Planner) OnLadder(form *Form, climb Climb) *Candidate {
	if form == nil {
		form = &Form{Subject: engine.NewSubject(p.team, p.problem)}
	}
	onForm := Candidate{Engine: ipm.Engine{}, Form: form}
	return onForm.With(ipm.OnLadder(p.team, form.Problem, climb))
}
