package solve

import (
	"fmt"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/plan"
)

// This file has the attempts that change the method. Only Auto makes them.

// quickAfter is the time within which an attempt counts as quick, beside the planned run.
func quickAfter(planned *plan.Candidate) float64 {
	return max(firstOrderShare*planned.Seconds, almostSeconds)
}

// aheadOfDense is the planner's next choice among the other engines, where the dense method would be slow
// and that choice far quicker. A stall of one engine says little about another, so it is worth its cost.
func aheadOfDense(d *driver, planned *plan.Candidate) *plan.Candidate {
	dense := byMethod(plan.MostAccurate).plan(d, planned)
	if dense == nil || dense.Seconds <= quickAfter(planned) {
		return nil
	}
	if c := d.planner.Auto(planned.Engine); c != nil && firstOrderShare*c.Seconds <= dense.Seconds {
		return c
	}
	return nil
}

// byMethod is the attempt with another method. A method that the caller named is never replaced.
func byMethod(method engine.Method) attempt {
	replan := func(d *driver, planned *plan.Candidate) *plan.Candidate {
		if d.Method != engine.Auto || planned.Method == method {
			return nil
		}
		return d.replanned(method)
	}
	return attempt{note: fmt.Sprintf("by method %q", method), plan: replan}
}

// byOtherMethods lists the attempts with the other methods, for where those are quick or for where they are not.
// A slow one waits for all quick ones, even if it is likelier to succeed.
func byOtherMethods(quick bool) (others []attempt) {
	for _, method := range plan.Fallbacks {
		a := byMethod(method)
		others = append(others, attempt{note: a.note, plan: func(d *driver, planned *plan.Candidate) *plan.Candidate {
			c := a.plan(d, planned)
			if c == nil || quick != (c.Uncertain || c.Seconds <= quickAfter(planned)) {
				return nil
			}
			return c
		}})
	}
	return others
}
