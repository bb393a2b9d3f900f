// Package symmetry restricts a problem to the X and y that its symmetries leave unchanged.
//
// A symmetry is a permutation of the indices of each block, and of the constraints, that leaves the data
// unchanged. The mean of a solution's images under a group of symmetries is a solution too, so the
// restriction loses nothing.
//
// Only commuting involutions (symmetries of order two) are used. The characters of their group are all ±1. In
// the basis of those characters, an invariant matrix is block diagonal with a block for each character, and
// the data are as sparse as before. Each involution about halves the number of constraints and the order of
// the blocks.
//
// colouring.go tells indices apart by their data, search.go finds the involutions, orbits.go computes the
// orbits of their group, and reduction.go is the change of basis. signs.go handles the symmetries
// that change signs instead of permuting.
package symmetry

import (
	"fmt"
	"strings"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// LeastSolve returns the seconds that a solve with this many constraints must take for a search to be worth
// trying.
func LeastSolve(rows int) float64 { return leastSecondsPerRow * float64(rows) }

// MaySuit reports whether the problem is of the kind in which Reduce searches for permutations: one with many
// constraints on dense matrices.
func MaySuit(p *model.Problem) bool { return fullMatrices(p) != nil }

// Reduce restricts the problem to its invariant solutions. It returns nil unless there are permutations that move
// most indices of the dense matrices, or changes of sign that make many constraints needless.
func Reduce(t *par.Team, p *model.Problem) *rewrite.Step {
	var chain rewrite.Chain
	// Permutations come first, since they are not found between the blocks into which the signs split a matrix.
	if full := fullMatrices(p); full != nil {
		if step := reduce(t, p, full, leastOrder); step != nil {
			chain, p = append(chain, step), step.Problem
		}
	}
	if len(p.B) >= leastRowsForSigns {
		chain = append(chain, reduceBySigns(t, p)...)
	}
	if len(chain) == 0 {
		return nil
	}
	names := make([]string, len(chain))
	for k, step := range chain {
		names[k] = step.Name
	}
	return &rewrite.Step{Name: strings.Join(names, ", and "), Problem: chain[len(chain)-1].Problem, Undo: chain.Undo}
}

// fullMatrices reports, for each block, whether it is a large and dense matrix. It returns nil if there is
// none, or the constraints are too few.
func fullMatrices(p *model.Problem) []bool {
	if len(p.B) < leastRows {
		return nil
	}
	full, indices := make([]bool, len(p.Blocks)), 0
	for k := range p.Blocks {
		b := &p.Blocks[k]
		_, inTerms := b.TermSizes()
		density := (float64(len(b.C)+len(b.A)) + inTerms) / (float64(b.Size) * float64(b.Size))
		full[k] = b.Cone.Properties().Matrix && b.Size >= leastOrder && density >= leastDensity
		if full[k] {
			indices += b.Size
		}
	}
	if indices == 0 || len(p.B) < leastRowsPerIndex*indices {
		return nil
	}
	return full
}

// reduce looks for symmetries that permute the indices of the full matrices and of the separable blocks. It
// stops looking once the matrices' indices fall into no more than enough orbits.
func reduce(t *par.Team, p *model.Problem, full []bool, enough int) *rewrite.Step {
	c := newColouring(t, p, full)
	if c == nil {
		return nil
	}
	c.findInvolutions(enough)
	if len(c.involutions) == 0 || t.Stopped() {
		return nil
	}
	r := newReduction(c)
	return &rewrite.Step{
		Name:    fmt.Sprintf("a group of %d symmetries merges constraints and splits blocks", r.characters),
		Problem: r.reduced(),
		Undo:    r.undo,
	}
}
