package certify

import (
	"cmp"
	"fmt"
	"strings"

	"gosdp/gosdp/internal/verdict/proof"
)

// The obstacles to a proof, each to follow a colon.
const (
	unfinished             = "the result is too far from an optimum to be repaired, so solve further first"
	noInterior             = "there seems to be none strictly inside the cone, and rounding errors hide one on its boundary"
	dependentConstraints   = "the constraints are linearly dependent, or nearly so; remove those that are redundant"
	overflow               = "the squares of its terms overflow; leave out bounds such as 1e300, or change the units"
	singularByConstraint   = "constraint %d makes every feasible X singular, and rounding errors hide a point on the boundary of the cone"
	dependentFreeVariables = "the columns of the free variables are linearly dependent, or nearly so; remove those that are redundant"
)

// message says what was proved, and why the rest was not.
func (s *search) message(bounds proof.Bounds, maximize bool) string {
	switch {
	case bounds.PrimalInfeasible:
		return "It is proved that no X is feasible. If any y is feasible, the dual objective is unbounded."
	case bounds.DualInfeasible:
		return "It is proved that no y is feasible. If any X is feasible, the primal objective is unbounded."
	}
	if s.fromRay.obstacle != "" && !(s.fromX.proved && s.fromY.proved) {
		const form = "Infeasibility is not proved, because no exact certificate was found: %s. Any finite bound still holds."
		return fmt.Sprintf(form, s.fromRay.obstacle)
	}
	var sentences []string
	ofY, ofX := "lower", "upper"
	if maximize {
		ofY, ofX = ofX, ofY
	}
	explain := func(bound, variable string, out outcome) {
		if !out.proved {
			const form = "No %s bound is proved, because no exactly feasible %s was found: %s."
			sentences = append(sentences, fmt.Sprintf(form, bound, variable, cmp.Or(out.obstacle, noInterior)))
		}
	}
	explain(ofY, "y", s.fromY)
	explain(ofX, "X", s.fromX)
	if len(sentences) == 0 {
		sentences = append(sentences, "Both bounds are proved.")
	}
	switch {
	case s.solves == 1:
		sentences = append(sentences, "The search solved the problem once more, with a margin.")
	case s.solves > 1:
		sentences = append(sentences, fmt.Sprintf("The search solved the problem %d more times, with margins.", s.solves))
	}
	return strings.Join(sentences, " ")
}
