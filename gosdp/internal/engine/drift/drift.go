// Package drift keeps an interior-point iterate bounded where the other side has no interior.
//
// An infeasible method follows the central path of a problem whose cone is widened in
// proportion to the residual. If X has no interior, only that widening δ keeps its least
// eigenvalues above zero, and S is μ/δ along them. So S drifts out by as much as the
// residual leads μ, and its size spoils the directions. The same holds with X and S
// exchanged. A Guard sees that happen, and from then on lets the residual fall only with μ.
package drift

const (
	// A lead is the part of μ that is left of the start, over the part of the residual.
	// A problem whose optimum is not attained needs some thousands, early on.
	triggerLead, eagerTriggerLead = 1e4, 10
	// heldLead puts the drifting side at a tenth of its start, which is above what the data suggest.
	heldLead = 0.1
	// sightingsNeeded in a row tell a drift from the last steps to a feasible point.
	sightingsNeeded = 2
	// Each direction of drift adds about μ to the residual's part of the gap. Below leastDrift
	// times μ there is none. Above mostShare of X•S, the solution itself is that large.
	leastDrift, mostShare = 0.1, 0.8
)

// Guard watches the residual of one side.
type Guard struct {
	trigger   float64 // a lead
	left      float64 // the part of the first residual
	sightings int
	lead      float64
	holds     bool // at this iterate
}

// NewGuard returns the guard of a run's start. An eager one presumes that there is a drift.
func NewGuard(eager bool) Guard {
	if eager {
		return Guard{trigger: eagerTriggerLead, left: 1}
	}
	return Guard{trigger: triggerLead, left: 1}
}

// Iterate is what a Guard needs to know of one.
type Iterate struct {
	Mu, FirstMu     float64
	Complementarity float64 // X•S
	// InGap is |y'r| for the primal residual, and |X•R| for the dual one.
	InGap float64
	// Infeasibility, of this side, and Gap are relative.
	Infeasibility, Gap float64
}

// Observe takes note of an iterate, once.
func (g *Guard) Observe(at Iterate) {
	g.lead = at.Mu / at.FirstMu / g.left
	harmless := g.left > 0 && at.InGap <= mostShare*at.Complementarity
	switch {
	case g.sightings >= sightingsNeeded:
	case harmless && g.lead > g.trigger && at.InGap >= leastDrift*at.Mu:
		g.sightings++
	default:
		g.sightings = 0
	}
	g.holds = g.sightings >= sightingsNeeded && harmless && at.Infeasibility <= at.Gap
}

// Kept is the part of the residual that a direction should leave, if it aims at σ·μ.
func (g *Guard) Kept(sigma float64) float64 {
	if !g.holds {
		return 0
	}
	return min(1, sigma*g.lead/heldLead)
}

// Step takes note of a step along such a direction.
func (g *Guard) Step(length, kept float64) { g.left *= 1 - length*(1-kept) }
