package solve

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/scale"
)

// earlier returns the state of the warm start. It is empty if there is none, or if it was left by a problem of another sparsity pattern.
func (j *job) earlier() *State {
	if state := j.Start.State; state != nil && state.pattern == j.pattern {
		return state
	}
	return new(State)
}

// reusedUnits returns the equilibration of the warm start if the given one is near it. The state that an
// engine has left is in those units, and would otherwise be of no use.
func (j *job) reusedUnits(units *scale.Units) *scale.Units {
	if earlier := j.earlier().units; units.Near(earlier) {
		return earlier
	}
	return units
}

// startFor returns what the warm start offers to a candidate of the current frame. Each
// part is offered to a method once, so that a poor start costs one run of it at most.
func (d *driver) startFor(c *plan.Candidate) (start engine.Start, offered bool) {
	earlier := d.earlier()
	if !d.stateOffered && earlier.method == c.Method && earlier.units == d.units && earlier.runPattern == d.runPattern(c) {
		start.State, d.stateOffered = earlier.run, true
	}
	isNew := start.State != nil || !slices.Contains(d.pointOffered, c.Method)
	if d.Start.Point != nil && isNew && d.hasWayForward(c) {
		d.pointOffered = append(d.pointOffered, c.Method)
		start.FewerRows = d.startsFromFewerRows()
		start.Point = func() *model.Solution {
			return c.Chain().Forward(d.team, d.fromCaller(d.team, d.problem, d.startPoint()))
		}
	}
	return start, start.State != nil || start.Point != nil
}

func (d *driver) hasWayForward(c *plan.Candidate) bool {
	return d.frame.hasWayForward() && c.Chain().HasWayForward()
}

// runPattern is the fingerprint of the sparsity pattern of the problem that a candidate runs on.
func (d *driver) runPattern(c *plan.Candidate) uint64 {
	chain := append(d.chain(), c.Chain()...)
	if len(chain) == 0 {
		return d.pattern
	}
	return chain[len(chain)-1].Problem.Fingerprint(par.Serial())
}

// warm gives a solver the warm start, and reports whether it took it.
func (d *driver) warm(solver engine.Solver, c *plan.Candidate) bool {
	warmable, isWarmable := solver.(engine.Warmable)
	if !isWarmable {
		return false
	}
	start, offered := d.startFor(c)
	return offered && warmable.Warm(start)
}

// keepState takes what a run leaves, in place of that of any earlier run.
func (d *driver) keepState(solver engine.Solver, c *plan.Candidate) {
	warmable, isWarmable := solver.(engine.Warmable)
	if !isWarmable {
		return
	}
	d.nextState.run = warmable.Leave(d.hasWayForward(c))
	d.nextState.method, d.nextState.units, d.nextState.runPattern = c.Method, d.units, d.runPattern(c)
}

// finalState completes what the solve leaves for a later one.
func (d *driver) finalState(claim model.Claim) State {
	state := d.nextState
	d.team.Join()
	state.pattern, state.orders = cmp.Or(state.pattern, d.pattern), d.team.Memo.Used
	if claim != model.Point { // the iterates have gone far along a ray, which is no place to start from
		state.run = nil
	}
	return state
}
