package certify

import (
	"errors"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/solve"
	"gosdp/gosdp/internal/verdict/proof"
)

// This file has the further solves. A point that cannot be repaired is replaced by the solution of a problem whose
// cone is shrunk by a margin, as Jansson, Chaykin and Keil do.

// solveAgain makes attempts that give up ever more of the objective, until a side is proved about as closely as
// the given point allows.
func (s *search) solveAgain(out *outcome, attempt func(loss float64)) {
	loss := max(s.inaccuracy, out.violation, leastLoss)
	if s.ray != noRay {
		loss = rayLoss
	} else if !(s.inaccuracy <= finishedError) {
		out.obstacle = unfinished
		return
	}
	for range mostSolves {
		if out.obstacle != "" || out.proved && (s.ray != noRay || out.loss <= acceptedLoss*loss*s.sizes.objective) {
			return
		}
		attempt(loss)
		loss *= marginGrowth
	}
}

// solve returns the best point of a problem with a margin. It returns nil, and notes why, if there is none.
func (s *search) solve(p *model.Problem, loss float64, out *outcome) *model.Solution {
	settings := s.settings
	settings.Owners, settings.HasSlacks, settings.Tol = nil, false, min(loss, finishedError)/marginGrowth
	crossed, wasClose := false, false
	settings.Callback = func(r solve.Record) bool {
		residual := max(r.PrimalInfeasibility, r.DualInfeasibility)
		crossed = residual < nearlyFeasible && r.Dual-r.Primal > crossedGap*s.sizes.objective
		worst := max(residual, math.Abs(r.Gap))
		wasClose = wasClose || worst < closeError
		return crossed || wasClose && worst > restartError
	}
	found, err := solve.Solve(p, settings)
	s.poll()
	s.solves++
	var tooLarge *solve.TooLarge
	switch {
	case errors.As(err, &tooLarge):
		out.obstacle = "a further solve would not fit in memory"
	case err != nil:
		out.obstacle = "a further solve failed: " + err.Error()
	case found.Solution.Claim != model.Point || crossed:
		out.obstacle = noInterior
	case found.Solution.X != nil && found.Solution.Y != nil:
		return found.Solution
	}
	return nil
}

// withPrimalMargin is the problem for X - margin·T², given the A_p•T². For a ray, b is zero, and one more
// constraint keeps the objective at -1 or above.
func (s *search) withPrimalMargin(margin float64, products []float64) *model.Problem {
	b := make([]float64, len(s.B))
	dense.Combine(s.team, b, s.bWeight(), s.B, -margin, products)
	if s.ray != primalRay {
		return s.model.With(s.model.Blocks, b)
	}
	blocks, last := slices.Clone(s.model.Blocks), int32(len(b))
	for k := range blocks {
		blocks[k].A = slices.Clip(blocks[k].A)
		for _, e := range blocks[k].C {
			e.Constraint = last
			blocks[k].A = append(blocks[k].A, e)
		}
	}
	slack := model.Block{Cone: model.Nonnegative, Size: 1, A: []model.Entry{{Constraint: last, Value: -1}}}
	return s.model.With(append(blocks, slack), append(b, -1))
}

// withDualMargin is the problem whose C is less by margin times the typical diagonal of S. For a ray, C is zero
// before that, and one more variable keeps b'y at 1 or below.
func (s *search) withDualMargin(margin float64) *model.Problem {
	blocks := slices.Clone(s.model.Blocks)
	for k := range blocks {
		b := &blocks[k]
		var costs []model.Entry
		if s.ray != dualRay {
			costs = slices.Clone(b.C)
		}
		typical := s.sizes.ofS[s.first[k]:][:b.Size]
		if b.Cone == model.SecondOrder { // its first entry is the whole diagonal
			typical = []float64{slices.Min(typical)}
		}
		for i, size := range typical {
			if b.Hermitian { // both halves must stay alike
				size = (size + typical[(i+b.Size/2)%b.Size]) / 2
			}
			costs = append(costs, model.Entry{Constraint: proof.Objective, Row: int32(i), Col: int32(i), Value: -margin * size})
		}
		b.C = model.Canonical(costs)
	}
	if s.ray == dualRay {
		limit := model.Block{Cone: model.Nonnegative, Size: 1, C: []model.Entry{{Constraint: proof.Objective, Value: 1}}}
		for p, b := range s.B {
			if b != 0 {
				limit.A = append(limit.A, model.Entry{Constraint: int32(p), Value: b})
			}
		}
		blocks = append(blocks, limit)
	}
	return s.model.With(blocks, s.model.B)
}
