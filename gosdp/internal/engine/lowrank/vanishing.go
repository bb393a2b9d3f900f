package lowrank

import (
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/facial"
)

// factorVanishing finds the side constraints A•X = 0 whose A is sparse and semidefinite, and writes each A as a sum
// of rank-one terms. They can then be treated as linear equations V'a = 0: see normal.Form.Vanishes.
// A sum of squared residuals, as in a relaxed assignment, has this form.
func factorVanishing(t *par.Team, f *normal.Form) {
	for k, part := range f.Side {
		if f.B[part.Constraint] != 0 || len(part.RankOnes) > 0 || !mayBeSemidefinite(part.Entries) {
			continue
		}
		factored := model.Part{Constraint: part.Constraint, RankOnes: facial.Squares(t, part.Entries)}
		if f.Vanishes(factored) {
			f.Side[k] = factored
		}
	}
}

// mayBeSemidefinite reports whether sorted entries begin and end on the diagonal, with the same sign.
func mayBeSemidefinite(entries []model.Entry) bool {
	if len(entries) == 0 {
		return false
	}
	first, last := entries[0], entries[len(entries)-1]
	return first.Row == first.Col && last.Row == last.Col && first.Value*last.Value > 0
}
