package lowrank

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// factorVanishing finds the side constraints A•X = 0 whose A is sparse and semidefinite, and writes each A as a sum
// of rank-one terms. They can then be treated as linear equations V'a = 0: see normal.Form.Vanishes.
// A sum of squared residuals, as in a relaxed assignment, has this form.
func factorVanishing(t *par.Team, f *normal.Form) {
	for k, part := range f.Side {
		if f.B[part.Constraint] != 0 || len(part.RankOnes) > 0 || !mayBeSemidefinite(part.Entries) {
			continue
		}
		factored := model.Part{Constraint: part.Constraint, RankOnes: semidefiniteTerms(t, part.Entries)}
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

// semidefiniteTerms returns the rows of a sparse Cholesky factor as rank-one terms, or nil if they do not add up to the matrix.
func semidefiniteTerms(t *par.Team, entries []model.Entry) []model.RankOne {
	var rows []int32
	for _, e := range entries {
		if e.Row == e.Col {
			rows = append(rows, e.Row)
		}
	}
	sign, block := math.Copysign(1, entries[0].Value), &model.Block{Cone: model.PSD, Size: len(rows)}
	for _, e := range entries {
		i, hasRow := slices.BinarySearch(rows, e.Row)
		j, hasCol := slices.BinarySearch(rows, e.Col)
		if !hasRow || !hasCol {
			return nil
		}
		block.C = append(block.C, model.Entry{Constraint: model.Objective, Row: int32(i), Col: int32(j), Value: e.Value})
	}
	matrix := slack.New(t, block, nil)
	if matrix == nil {
		return nil
	}
	matrix.Set(sign, nil)
	terms := matrix.RankOneTerms(t)
	for k := range terms {
		terms[k].Constraint, terms[k].Weight = entries[0].Constraint, sign
		for l, i := range terms[k].Index {
			terms[k].Index[l] = rows[i]
		}
	}
	return terms
}
