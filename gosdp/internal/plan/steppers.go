package plan

import "gosdp/gosdp/internal/engine/ipm"

// Embedded returns the candidate with the homogeneous self-dual embedding as its stepper,
// or nil if it is not an interior-point method, or follows the embedding already.
func (c *Candidate) Embedded() *Candidate {
	if c.Form.Problem.HasEntropy() {
		return nil
	}
	return c.With(ipm.Embedded(c.Plan))
}

// InDoubleDouble returns the dense method in double-double arithmetic on the candidate's form.
// It is nil if that does not apply, or would take more than the given seconds.
func (c *Candidate) InDoubleDouble(seconds float64) *Candidate {
	return c.With(ipm.InDoubleDouble(c.Form.Team, c.Form.Problem, seconds))
}
