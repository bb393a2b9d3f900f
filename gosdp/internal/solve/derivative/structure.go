package derivative

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// This file has the symbolic part of the factorisation of K.

// role is how the W of a block enters the factorisation.
type role int

const (
	// A whole block has its S inverted in full. It adds a dense element J·S⁻¹·J' on its constraints.
	whole role = iota
	// A separable block has a diagonal S, and each index adds a small element.
	separable
	// A coupled block keeps its W among the unknowns, so the factor has the fill of S, with a dense block of
	// order r for each entry.
	coupled
	// An approximate block is treated as if its S were diagonal. Conjugate gradients make up for that.
	approximate
)

func (b *block) chooseRole(t *par.Team, rank int, c *Context) {
	n, constraints := b.data.Size, len(b.data.constraints)
	hasLongTerms := slices.ContainsFunc(b.data.RankOnes, func(r model.RankOne) bool { return len(r.Index) >= model.LongTerm })
	// With far more constraints than unknowns in W, it is cheaper to eliminate the constraints.
	overdetermined := constraints > max(manyConstraints, 2*n*rank) && !hasLongTerms
	switch {
	case b.kind == linear || b.kind == nonnegative:
		b.role = separable
		return
	case b.kind == logDet || n <= shortCone || b.kind == semidefinite && n <= smallOrder && !overdetermined:
		b.role = whole
		return
	}
	if b.slack = slack.New(t, &b.data.Block, nil); b.slack == nil {
		panic(ErrStopped)
	}
	b.slack.Fits = c.Fits
	switch front := b.slack.LargestClique() * rank; {
	case b.kind == secondOrder || b.slack.Proved() && !hasLongTerms && (front <= largestFront || overdetermined):
		b.role = coupled
	case n <= mediumOrder:
		b.role, b.slack = whole, nil
	default:
		b.role = approximate
	}
}

// structure is the pattern of the matrix that is factored, whatever the ranks. It has a vertex for each
// constraint, and then one for each row of a W that is kept among the unknowns.
type structure struct {
	tree *sparse.Tree // nil if there is no vertex
	// vertexOf gives the vertex of each index of each block, or -1 if that row of W is eliminated beforehand.
	vertexOf [][]int32
	// blockOf gives the block of each vertex after the constraints.
	blockOf []int32
	// touching lists, for each index of each block that is not whole, the rows of J that it has.
	touching []touching

	// ldl and first are what expanded gave for the last factors. They serve again while the ranks stay.
	ldl     *sparse.LDL
	first   []int32
	factors []dense.Mat
}

func (s *structure) isExpandedFor(v []dense.Mat) bool {
	return s.ldl != nil && !slices.ContainsFunc(s.blockOf, func(k int32) bool { return v[k].Cols != s.factors[k].Cols })
}

// touching holds the rows of index i as rows[start[i]:start[i+1]], with the constraint of each row.
type touching struct{ start, rows, constraintOf []int32 }

func newTouching(m *matrices) (g touching) {
	g.start, g.rows = sparse.Bucket(m.Size, m.index)
	for c, constraint := range m.constraints {
		for range m.start[c+1] - m.start[c] {
			g.constraintOf = append(g.constraintOf, constraint)
		}
	}
	return g
}

func (g *touching) of(i int) []int32 { return g.rows[g.start[i]:g.start[i+1]] }

func newStructure(t *par.Team, p *point, c *Context) *structure {
	m := len(p.b)
	s := &structure{vertexOf: make([][]int32, len(p.blocks)), touching: make([]touching, len(p.blocks))}
	largestElement := 0
	for k, b := range p.blocks {
		if b.role == whole {
			largestElement = max(largestElement, len(b.data.constraints))
			continue
		}
		s.touching[k], s.vertexOf[k] = newTouching(b.data), slices.Repeat([]int32{-1}, b.data.Size)
		for i := range b.data.Size {
			if b.role == coupled || len(s.touching[k].of(i)) > longColumn {
				s.vertexOf[k][i] = int32(m + len(s.blockOf))
				s.blockOf = append(s.blockOf, int32(k))
			}
		}
	}
	vertices := m + len(s.blockOf)
	switch {
	case vertices == 0:
	case vertices <= fewVertices || float64(largestElement) >= denseShare*float64(vertices):
		s.tree = sparse.Dense(sparse.Natural(vertices))
	default:
		c.require(s.graphBytes(p))
		graph := order.NewGraph(vertices, func(add func(i, j int32)) { s.eachEdge(p, add) })
		if s.tree = sparse.AnalyzeFor(t, graph, orderingEffort(p)); s.tree == nil {
			panic(ErrStopped)
		}
		if !p.hasRole(coupled) { // or else the nodes are large already, since each vertex stands for r unknowns
			s.tree = s.tree.Merged(sparse.FactorTime)
		}
	}
	return s
}

// orderingEffort is the work of all factorisations, in units of one with a single unknown for each vertex.
func orderingEffort(p *point) float64 {
	const factorisations = 4
	rank := 1.0
	for k, b := range p.blocks {
		if b.role == coupled {
			rank = max(rank, float64(p.v[k].Cols))
		}
	}
	return factorisations * rank * rank * rank
}

func (p *problem) hasRole(r role) bool {
	return slices.ContainsFunc(p.blocks, func(b block) bool { return b.role == r })
}

// eachElement visits the constraints of each whole block, but not those of a block like the one before.
func (p *problem) eachElement(visit func(constraints []int32)) {
	var last []int32
	for _, b := range p.blocks {
		if b.role == whole && !slices.Equal(last, b.data.constraints) {
			last = b.data.constraints
			visit(last)
		}
	}
}

func (s *structure) graphBytes(p *point) float64 {
	const edgeBytes = 32
	edges := 0.0
	p.eachElement(func(constraints []int32) { edges += float64(len(constraints)) * float64(len(constraints)) / 2 })
	for _, b := range p.blocks {
		edges += float64(len(b.data.index))*longColumn/2 + float64(len(b.data.C)+len(b.data.A))
	}
	return edgeBytes * edges
}

func (s *structure) eachEdge(p *point, add func(i, j int32)) {
	p.eachElement(func(constraints []int32) {
		for k, i := range constraints {
			for _, j := range constraints[:k] {
				add(i, j)
			}
		}
	})
	for k, vertexOf := range s.vertexOf {
		g := &s.touching[k]
		for i, vertex := range vertexOf {
			for l, row := range g.of(i) {
				if vertex >= 0 {
					add(vertex, g.constraintOf[row])
					continue
				}
				for _, other := range g.of(i)[:l] {
					add(g.constraintOf[row], g.constraintOf[other])
				}
			}
			if off := p.curvatures[k].sparse; off != nil && p.blocks[k].role == coupled {
				neighbours, _ := off.Row(i)
				for _, j := range neighbours {
					add(vertex, vertexOf[j])
				}
			}
		}
	}
}

// expanded returns the tree of the unknowns, in which a row of W takes as many positions as it has entries. In each
// node the constraints come first, and positive counts them. first gives the first position of each vertex.
func (s *structure) expanded(v []dense.Mat) (tree *sparse.Tree, positive, first []int32) {
	m := int32(s.tree.Size() - len(s.blockOf))
	width := func(vertex int32) int32 {
		if vertex < m {
			return 1
		}
		return int32(v[s.blockOf[vertex-m]].Cols)
	}
	a := sparse.Arrays{Parent: s.tree.Parent, First: []int32{0}}
	first, positive = make([]int32, s.tree.Size()), make([]int32, s.tree.Nodes())
	next := int32(0)
	for node := range positive {
		for _, vertex := range slices.Sorted(slices.Values(s.tree.Order[s.tree.First[node]:s.tree.First[node+1]])) {
			first[vertex], next = next, next+width(vertex)
			if vertex < m {
				positive[node]++
			}
		}
		a.First = append(a.First, next)
	}
	for node := range positive {
		before := len(a.Separators)
		for _, position := range s.tree.Separator(node) {
			vertex := s.tree.Order[position]
			for k := range width(vertex) {
				a.Separators = append(a.Separators, first[vertex]+k)
			}
		}
		slices.Sort(a.Separators[before:])
		a.SeparatorSizes = append(a.SeparatorSizes, int32(len(a.Separators)-before))
	}
	a.Order = sparse.Natural(int(next))
	tree, err := a.Tree()
	if err != nil {
		panic(err)
	}
	return tree, positive, first
}
