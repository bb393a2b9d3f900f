// Package plan rewrites a problem, predicts the time and memory of each method
// on it, and builds the loop for the one that is chosen.
package plan

import (
	"gosdp/gosdp/internal/cone"
	"gosdp/gosdp/internal/ipm"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/sparse"
)

// Form is a problem as some rewrites leave it, with the analyses that have been asked of it.
type Form struct {
	Chain   rewrite.Chain
	Problem *model.Problem

	team      *par.Team
	profiles  []*cone.Profile
	trees     []*sparse.Tree // before any merging
	edges     []int64
	structure *ipm.Structure
}

func (f *Form) apply(steps ...*rewrite.Step) (changed bool) {
	for _, step := range steps {
		if step != nil {
			f.Chain, f.Problem, changed = append(f.Chain, step), step.Problem, true
		}
	}
	return changed
}

// newForm simplifies what a first step, which may be nil, makes of p. If that
// proves p infeasible it returns the certificate instead.
func newForm(t *par.Team, p *model.Problem, first *rewrite.Step, tol float64) (*Form, *model.Solution) {
	f := &Form{Problem: p, team: t}
	f.apply(first)
	f.apply(rewrite.DetectLowRank(f.Problem))
	for round := range 2 {
		steps, certificate := rewrite.Presolve(t, f.Problem)
		if certificate != nil {
			return nil, f.Chain.Undo(t, certificate)
		}
		if changed := f.apply(steps...); round > 0 {
			break
		} else if changed {
			f.apply(rewrite.DetectLowRank(f.Problem))
		}
		if !f.apply(rewrite.ReduceFaces(t, f.Problem, tol)) {
			break
		}
	}
	return f.ready(), nil
}

// ready ends the rewriting.
func (f *Form) ready() *Form {
	blocks := len(f.Problem.Blocks)
	f.profiles, f.trees, f.edges = make([]*cone.Profile, blocks), make([]*sparse.Tree, blocks), make([]int64, blocks)
	return f
}

func (f *Form) profile(k int) *cone.Profile {
	if f.profiles[k] == nil {
		f.profiles[k] = cone.NewProfile(&f.Problem.Blocks[k])
	}
	return f.profiles[k]
}

// Tree returns the clique tree of a PSD block before any merging, and the number
// of entries in a triangle of its aggregate pattern. If the team was stopped it is one clique.
func (f *Form) Tree(k int) (*sparse.Tree, int64) {
	if f.trees[k] == nil {
		f.trees[k], f.edges[k] = CliqueTree(f.team, &f.Problem.Blocks[k])
	}
	return f.trees[k], f.edges[k]
}

// CliqueTree is Form.Tree for any PSD block.
func CliqueTree(t *par.Team, b *model.Block) (*sparse.Tree, int64) {
	const mostPairs = 1 << 28 // of rank-one terms: more are not worth writing out
	n, pairs, longest := int64(b.Size), int64(0), int64(0)
	for _, term := range b.RankOnes {
		k := int64(len(term.Index))
		pairs, longest = min(pairs+k*k/2, mostPairs), max(longest, k)
	}
	edges := n * (n + 1) / 2
	if longest < n && pairs < mostPairs && int64(len(b.C)) < edges {
		g := b.Graph(true)
		if edges = n + int64(len(g.Adjacent)/2); edges < n*(n+1)/2 {
			if tree := sparse.Analyze(t, g); tree != nil {
				return tree, edges
			}
		}
	}
	return sparse.Dense(sparse.Natural(b.Size)), edges
}

// KnownTrees returns the clique trees found so far, if they are those of the original problem.
func (f *Form) KnownTrees() []*sparse.Tree {
	if len(f.Chain) > 0 {
		return nil
	}
	return f.trees
}

// size counts the coefficients of a problem and the entries of its cones.
func size(p *model.Problem) (entries, dimension float64) {
	for _, b := range p.Blocks {
		n := float64(b.Size)
		if entries += float64(len(b.C) + len(b.A)); b.Cone == model.PSD {
			n *= (n + 1) / 2
		}
		dimension += n
	}
	return entries, dimension
}
