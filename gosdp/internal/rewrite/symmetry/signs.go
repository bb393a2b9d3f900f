package symmetry

import (
	"fmt"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/model/psd"
	"gosdp/gosdp/internal/rewrite"
	removal "gosdp/gosdp/internal/rewrite/reduction"
)

// A problem may be unchanged when some rows and columns of X change their sign, as that of an even polynomial or of
// a molecule with a mirror plane is. Then X may be taken as block diagonal, and the constraints that change their
// sign hold of themselves. This file finds those blocks without finding the signs.
//
// It calls some constraints and variables needed, where a variable is a scalar or an index of a matrix. It divides
// the needed indices into groups, so that
//
//   - the needed A_p have entries only within the groups and on needed scalars;
//   - so has C, but for costs that are not negative on the diagonal of a matrix or on a nonnegative scalar;
//   - every other A_p has b_p = 0, no entry within a group, and none on a needed scalar.
//
// Take a feasible X and y, and set to zero the entries between groups, and the variables and the y_p that are not
// needed. They stay feasible, and neither objective gets worse. So the problem on the rest has the same optimum.

// grouping is the finest such division.
type grouping struct {
	problem *model.Problem
	axes    model.Axes
	parent  []int32 // a forest on the axes, with a tree for each group
	// divisible marks the matrices that may be divided into groups. All of any other matrix or cone is needed.
	divisible []bool
	scalars   removal.Scalars
	// These mark what has not been found to be needed, and spare counts those rows.
	spareRows, spareScalars, spareAxes []bool
	spare                              int
	changed                            bool
}

// reduceBySigns returns the steps to the block diagonal problem, or nil if that would drop few constraints.
func reduceBySigns(t *par.Team, p *model.Problem) rewrite.Chain {
	g := newGrouping(p)
	for pass := 0; g.changed; pass++ {
		if float64(g.spare) < max(leastSpareShare*float64(len(p.B)), 1) || pass == mostGroupingPasses || t.Stopped() {
			return nil
		}
		g.changed = false
		for k := range p.Blocks {
			g.sweep(k)
		}
	}
	kept := removal.New(p, removal.Drop{Rows: g.spareRows, Scalars: g.spareScalars})
	if len(kept.To.B) == 0 {
		return nil
	}
	divisions := make([]*division, len(kept.To.Blocks))
	for k, to := range kept.Block {
		if g.divisible[k] {
			divisions[to] = g.division(k)
		}
	}
	dropping := kept.Step(fmt.Sprintf("symmetries of sign remove %d constraints", g.spare), nil)
	if dividing := divide(kept.To, divisions); dividing != nil {
		return rewrite.Chain{dropping, dividing}
	}
	return rewrite.Chain{dropping}
}

func newGrouping(p *model.Problem) *grouping {
	g := &grouping{problem: p, axes: p.Axes(), scalars: removal.ScalarsOf(p), changed: true}
	g.spareRows = make([]bool, len(p.B))
	for row, b := range p.B {
		if b == 0 {
			g.spareRows[row] = true
			g.spare++
		}
	}
	costs, free := g.scalars.Costs(p)
	g.spareScalars = make([]bool, len(costs))
	for j, cost := range costs {
		g.spareScalars[j] = cost == 0 || cost > 0 && !free[j]
	}
	g.parent = make([]int32, g.axes.Count())
	for axis := range g.parent {
		g.parent[axis] = int32(axis)
	}
	g.spareAxes = slices.Repeat([]bool{true}, len(g.parent))
	g.divisible = make([]bool, len(p.Blocks))
	for k := range p.Blocks {
		b := &p.Blocks[k]
		isDense := float64(len(b.C)+len(b.A)) >= leastDensityForSigns*float64(b.Size)*float64(b.Size)
		g.divisible[k] = b.Cone == model.PSD && !b.HasCurvedCost() && !g.scalars.Covers(k) && isDense
		if !g.divisible[k] {
			continue
		}
		for _, e := range b.C {
			if e.Row != e.Col || e.Value < 0 {
				g.join(k, e.Row, e.Col)
			}
		}
		if b.Hermitian { // the two rows of a complex index stay together
			for i, half := int32(0), int32(b.Size/2); i < half; i++ {
				g.join(k, i, half+i)
			}
		}
	}
	return g
}

// root returns the first index of the group of an index.
func (g *grouping) root(block int, index int32) int32 {
	axis := g.axes[block] + index
	for g.parent[axis] != axis {
		g.parent[axis] = g.parent[g.parent[axis]]
		axis = g.parent[axis]
	}
	return axis - g.axes[block]
}

// join makes two indices needed, and unites their groups.
func (g *grouping) join(block int, i, j int32) {
	if spare := g.spareAxes[g.axes[block]:]; spare[i] || spare[j] {
		spare[i], spare[j], g.changed = false, false, true
	}
	if i, j = g.root(block, i), g.root(block, j); i != j {
		g.parent[g.axes[block]+max(i, j)] = g.axes[block] + min(i, j)
		g.changed = true
	}
}

// sweep applies the rules once to the data of a block.
func (g *grouping) sweep(block int) {
	for part := range g.problem.Blocks[block].Parts() {
		if g.spareRows[part.Constraint] && g.meets(block, part) {
			g.spareRows[part.Constraint], g.changed = false, true
			g.spare--
		}
		if !g.spareRows[part.Constraint] {
			g.include(block, part)
		}
	}
}

// meets reports whether a constraint has an entry within a group, or on a needed variable.
func (g *grouping) meets(block int, part model.Part) bool {
	switch {
	case g.scalars.Covers(block):
		spare := g.spareScalars[g.scalars[block]:]
		return slices.ContainsFunc(part.Entries, func(e model.Entry) bool { return !spare[e.Row] })
	case g.divisible[block] && len(part.RankOnes) == 0:
		spare := g.spareAxes[g.axes[block]:]
		return slices.ContainsFunc(part.Entries, func(e model.Entry) bool {
			return !spare[e.Row] && g.root(block, e.Row) == g.root(block, e.Col)
		})
	}
	return true
}

// include joins the groups, and marks the scalars as needed, that a needed constraint touches.
func (g *grouping) include(block int, part model.Part) {
	switch {
	case g.scalars.Covers(block):
		spare := g.spareScalars[g.scalars[block]:]
		for _, e := range part.Entries {
			g.changed, spare[e.Row] = g.changed || spare[e.Row], false
		}
	case g.divisible[block]:
		for _, e := range part.Entries {
			g.join(block, e.Row, e.Col)
		}
		for _, term := range part.RankOnes {
			for _, i := range term.Index {
				g.join(block, term.Index[0], i)
			}
		}
	}
}

// division lists the groups of one matrix. Index i is members[group[i]][place[i]], unless its group is absent.
type division struct {
	members      [][]int32
	group, place []int32
}

// division returns nil if the block is a single group.
func (g *grouping) division(block int) *division {
	n := g.problem.Blocks[block].Size
	d := &division{group: make([]int32, n), place: make([]int32, n)}
	for i := range int32(n) {
		if g.spareAxes[g.axes[block]+i] {
			d.group[i] = absent
			continue
		}
		if root := g.root(block, i); root < i {
			d.group[i] = d.group[root]
		} else {
			d.group[i] = int32(len(d.members))
			d.members = append(d.members, nil)
		}
		members := &d.members[d.group[i]]
		d.place[i] = int32(len(*members))
		*members = append(*members, i)
	}
	if len(d.members) == 1 && len(d.members[0]) == n {
		return nil
	}
	return d
}

// divide replaces each block that has a division by its groups. It returns nil if there is none.
func divide(p *model.Problem, divisions []*division) *rewrite.Step {
	if !slices.ContainsFunc(divisions, func(d *division) bool { return d != nil }) {
		return nil
	}
	divided := p.With(nil, p.B)
	for k, d := range divisions {
		if d == nil {
			divided.Blocks = append(divided.Blocks, p.Blocks[k])
		} else {
			divided.Blocks = append(divided.Blocks, d.blocks(&p.Blocks[k])...)
		}
	}
	undo := func(t *par.Team, s *model.Solution) *model.Solution {
		whole, rest := &model.Solution{Claim: s.Claim, Y: s.Y}, s.X
		for _, d := range divisions {
			switch {
			case s.Claim == model.PrimalInfeasible:
			case d == nil:
				whole.X, rest = append(whole.X, rest[0]), rest[1:]
			default:
				whole.X, rest = append(whole.X, d.join(t, rest)), rest[len(d.members):]
			}
		}
		return whole
	}
	return &rewrite.Step{Name: "the matrices are split into their diagonal blocks", Problem: divided, Undo: undo}
}

// blocks distributes the data of a block over its groups. Those keep the order of their indices, so the entries
// stay sorted, and a Hermitian block stays stacked.
func (d *division) blocks(b *model.Block) []model.Block {
	blocks := make([]model.Block, len(d.members))
	for k, members := range d.members {
		blocks[k] = rewrite.Emptied(b, len(members))
	}
	for _, e := range slices.Concat(b.C, b.A) {
		if d.group[e.Row] == absent {
			continue
		}
		to := &blocks[d.group[e.Row]]
		e.Row, e.Col = d.place[e.Row], d.place[e.Col]
		if e.Constraint == model.Objective {
			to.C = append(to.C, e)
		} else {
			to.A = append(to.A, e)
		}
	}
	for _, term := range b.RankOnes {
		to := &blocks[d.group[term.Index[0]]]
		term.Index = slices.Clone(term.Index)
		for k, i := range term.Index {
			term.Index[k] = d.place[i]
		}
		to.RankOnes = append(to.RankOnes, term)
	}
	return blocks
}

// join forms the block diagonal matrix whose groups are the first of x.
func (d *division) join(t *par.Team, x []model.Primal) model.Primal {
	n := len(d.group)
	whole := make([]float64, n*n)
	for k, members := range d.members {
		values := primal.Values(t, x[k])
		for row, i := range members {
			for col, j := range members {
				whole[int(i)*n+int(j)] = values[row*len(members)+col]
			}
		}
	}
	return model.Primal{Matrix: psd.FromDense(n, whole)}
}
