package newton

import (
	"slices"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/entry"
	"gosdp/gosdp/internal/rewrite/presolve"
	"gosdp/gosdp/internal/rewrite/rankone"
)

// analysis is the symbolic work, which is kept between estimates.
type analysis struct {
	Team *par.Team
	// Problem is what the rewrites make of the subject, and block is the index of its PSD block.
	Problem  *model.Problem
	rewrites rewrite.Chain
	block    int
	// tree covers the pattern of C, and has the indices of each constraint within one clique.
	tree *sparse.Tree
}

// analysisOf returns nil if the problem does not suit the engine, or the team was stopped.
func (e Engine) analysisOf(s *engine.Subject) *analysis {
	return engine.Analysis(s, e, func() *analysis {
		a := &analysis{Team: s.Team, Problem: s.Problem}
		if !a.findBlock() {
			return nil
		}
		if slices.ContainsFunc(a.Problem.Blocks, isFree) && !(a.eliminateFree() && a.findBlock()) {
			return nil
		}
		for k := range a.Problem.Blocks {
			if b := &a.Problem.Blocks[k]; k != a.block && (b.Cone != model.Nonnegative || !hasOneRowEach(b)) {
				return nil
			}
		}
		tree := sparse.AnalyzeFor(s.Team, couplingGraph(a.matrixBlock()), orderingEffort)
		if tree == nil {
			return nil
		}
		a.tree = tree.Merged(widened(sparse.FactorTime, usualWidth))
		return a
	})
}

func (a *analysis) matrixBlock() *model.Block { return &a.Problem.Blocks[a.block] }

func isMatrix(b model.Block) bool { return b.Cone == model.PSD }
func isFree(b model.Block) bool   { return b.Cone == model.Free }

// findBlock sets the block, and reports whether it suits the method. It must be the only PSD block, be large, and
// have several constraints for each of its rows. Each must be short, and most must be squares (v'Xv), since M
// is made from those.
func (a *analysis) findBlock() bool {
	p := a.Problem
	a.block = slices.IndexFunc(p.Blocks, isMatrix)
	if a.block < 0 || slices.ContainsFunc(p.Blocks[a.block+1:], isMatrix) || !p.IsSymmetricLinear() {
		return false
	}
	b := a.matrixBlock()
	if b.Hermitian || b.Size < leastOrder || len(b.RankOnes) < leastSquaresPerIndex*b.Size {
		return false
	}
	squares := 0
	for part := range b.Parts() {
		length := len(part.Entries)
		for _, term := range part.RankOnes {
			length += len(term.Index)
		}
		if length > mostLength {
			return false
		}
		if isSquare(part) {
			squares++
		}
	}
	return 2*squares >= len(p.B)
}

func isSquare(part model.Part) bool { return len(part.Entries) == 0 && len(part.RankOnes) == 1 }

// eliminateFree presolves the problem with its rank-one terms written out, and reports whether that changed it.
// A modelling tool states |v'Xv - b| as two inequalities with a free variable, which presolve leaves in a row that has such a term.
func (a *analysis) eliminateFree() bool {
	unchanged := func(_ *par.Team, s *model.Solution) *model.Solution { return s }
	written := &rewrite.Step{Name: "low-rank constraint matrices written out", Problem: entry.WithoutTerms(a.Problem), Undo: unchanged}
	steps, _ := presolve.Apply(a.Team, written.Problem)
	if len(steps) == 0 {
		return false
	}
	factored := rankone.Detect(steps[len(steps)-1].Problem)
	if factored == nil {
		return false
	}
	a.Problem, a.rewrites = factored.Problem, slices.Concat(rewrite.Chain{written}, steps, rewrite.Chain{factored})
	return true
}

// hasOneRowEach reports whether each variable occurs in exactly one constraint.
func hasOneRowEach(b *model.Block) bool {
	seen := make([]bool, b.Size)
	for _, e := range b.A {
		if seen[e.Row] {
			return false
		}
		seen[e.Row] = true
	}
	return len(b.A) == b.Size
}

// couplingGraph joins two indices if they share an entry of C or a constraint.
func couplingGraph(b *model.Block) order.Graph {
	return order.NewGraph(b.Size, func(add func(i, j int32)) {
		for _, e := range b.C {
			add(e.Row, e.Col)
		}
		var indices []int32
		for part := range b.Parts() {
			indices = indices[:0]
			for _, e := range part.Entries {
				indices = append(indices, e.Row, e.Col)
			}
			for _, term := range part.RankOnes {
				indices = append(indices, term.Index...)
			}
			for k, i := range indices {
				for _, j := range indices[:k] {
					add(i, j)
				}
			}
		}
	})
}
