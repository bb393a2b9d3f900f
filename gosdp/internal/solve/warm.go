package solve

import (
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/scale"
)

// earlier returns the state of the start, or an empty one unless the problem has its pattern.
func (j *job) earlier() *State {
	if state := j.Start.State; state != nil && state.pattern == j.pattern {
		return state
	}
	return new(State)
}

// settled returns the units of the start in place of ones that are near them, so that its state fits the frame.
func (j *job) settled(units *scale.Units) *scale.Units {
	if earlier := j.earlier().units; units.Near(earlier) {
		return earlier
	}
	return units
}

// startFor returns what the start offers to a candidate of the current frame. Each
// part is offered to a method once, so that a poor start costs one run of it at most.
func (s *search) startFor(c *plan.Candidate) (start engine.Start, offered bool) {
	earlier := s.earlier()
	if !s.stateOffered && earlier.method == c.Method && earlier.units == s.units && earlier.runPattern == s.runPattern(c) {
		start.State, s.stateOffered = earlier.run, true
	}
	isNew := start.State != nil || !slices.Contains(s.pointOffered, c.Method)
	if s.Start.Point != nil && isNew && s.hasWayForward(c) {
		s.pointOffered = append(s.pointOffered, c.Method)
		start.Point = func() *model.Solution {
			point := s.Start.Point
			if s.units != nil {
				point = s.units.Forward(s.team, s.problem, point)
			}
			return c.Chain().Forward(s.team, point)
		}
	}
	return start, start.State != nil || start.Point != nil
}

func (s *search) hasWayForward(c *plan.Candidate) bool {
	return s.dropped == nil && c.Chain().HasWayForward()
}

// runPattern is the fingerprint of the problem that a candidate reports on.
func (s *search) runPattern(c *plan.Candidate) uint64 {
	chain := append(s.chain(), c.Chain()...)
	if len(chain) == 0 {
		return s.pattern
	}
	return chain[len(chain)-1].Problem.Fingerprint()
}

// warm gives a solver the start, and reports whether it took it.
func (s *search) warm(solver engine.Solver, c *plan.Candidate) bool {
	warmable, isWarmable := solver.(engine.Warmable)
	if !isWarmable {
		return false
	}
	start, offered := s.startFor(c)
	return offered && warmable.Warm(start)
}

// keepState takes what a run leaves, in place of that of any earlier run.
func (s *search) keepState(solver engine.Solver, c *plan.Candidate) {
	warmable, isWarmable := solver.(engine.Warmable)
	if !isWarmable {
		return
	}
	s.left.run = warmable.Leave(s.hasWayForward(c))
	s.left.method, s.left.units, s.left.runPattern = c.Method, s.units, s.runPattern(c)
}

// state completes what the solve leaves.
func (s *search) state(claim model.Claim) State {
	left := s.left
	left.pattern, left.orders = s.pattern, s.team.Memo.Used
	if claim != model.Point { // the iterates have run off along the ray
		left.run = nil
	}
	return left
}
