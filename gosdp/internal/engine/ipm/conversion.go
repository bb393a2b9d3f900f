package ipm

import (
	"math"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm/cone"
	"gosdp/gosdp/internal/engine/linear"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/convert"
	"gosdp/gosdp/internal/rewrite/nest"
)

// A conversion is estimated in two stages. Its sketch counts only the cliques, and gives a lower bound.
// If that leaves it a chance, the converted problem is built, and the figures are those of its real system.

const (
	// entryFloats is the size of a model.Entry.
	entryFloats = 3
	// dataPasses is how often an iteration goes over each coefficient.
	dataPasses = 12
)

// cliqueModel predicts the cost of the cliques of one block. Its methods take a node
// of the clique tree, with n indices of its own and a more that it shares with its parent.
type cliqueModel struct {
	complex       bool
	fixedDiagonal bool
}

// unknowns is the number of unknowns of a whole clique of order n.
func (m cliqueModel) unknowns(n float64) float64 {
	switch {
	case m.complex:
		return n * n
	case m.fixedDiagonal:
		return n * (n - 1) / 2
	}
	return n * (n + 1) / 2
}

// front returns how many unknowns the node has of its own in the Newton system, and how many it shares.
func (m cliqueModel) front(n, a float64) (own, shared float64) {
	return m.unknowns(n+a) - m.unknowns(a), m.unknowns(a)
}

// coneCost is the cost of a whole clique of order n outside the system, including the data of its block.
func (m cliqueModel) coneCost(n float64) cone.Cost {
	cost, entries := cone.CliqueCost(n), n*(n+1)/2
	if m.complex {
		cost, entries = cone.HermitianCliqueCost(n), 2*n*n
		cost.Floats += n * n // for the factor of S⁻¹
	}
	cost.Floats += entryFloats * entries
	return cost
}

func (m cliqueModel) time(n, a float64) float64 {
	return m.coneCost(n+a).Time + linear.NodeTime(m.front(n, a))
}

func (m cliqueModel) floats(n, a float64) float64 {
	own, shared := m.front(n, a)
	return m.coneCost(n+a).Floats + linear.NodeFloats(own, shared) + systemVectors*own
}

// cost weighs time against memory. Cliques are merged where that lowers it.
func (m cliqueModel) cost(n, a float64) float64 {
	return m.time(n, a) + linear.FloatTime*m.floats(n, a)
}

// elimination is the time of the node's flops in the factorisation. No merging lowers their sum, so it gives a lower bound.
func (m cliqueModel) elimination(n, a float64) float64 {
	return rates.Factor.Flop * sparse.FactorFlops(m.front(n, a))
}

// sketchConversion returns nil if the team was stopped, or it cannot beat the request's time.
func (a *analysis) sketchConversion(request engine.Request) *candidate {
	if nested := a.withNestedCones(); nested != a {
		return nested.sketchConversion(request)
	}
	c := a.newCandidate(Conversion)
	c.trees = make([]*sparse.Tree, len(a.Trees))
	limit := request.ToBeat
	if request.ToShow {
		limit = math.Inf(1)
	}
	diagonals := convert.FixedDiagonals(a.Problem)
	total := a.constraintCost(diagonals)
	for k := range a.Problem.Blocks {
		b := &a.Problem.Blocks[k]
		if b.Cone != model.PSD {
			continue
		}
		if a.Team.Stopped() || c.price(total).seconds > limit {
			return nil
		}
		tree, tooWide := a.cliqueTree(k, request)
		if tree == nil {
			return tooWide
		}
		m := cliqueModel{convert.IsHermitian(b, tree), diagonals[k] != nil}
		if c.price(tally{time: total.time + tree.Total(m.elimination)}).seconds > limit {
			return nil
		}
		tree = tree.Merged(m.cost)
		c.trees[k] = tree
		total.add(cone.Cost{Time: tree.Total(m.time), Floats: tree.Total(m.floats)})
	}
	return c.price(total)
}

// withNestedCones returns the analysis of the problem with its long second-order cones broken into short ones.
// The system of a conversion has no linear.Expansion, so each long cone would make it dense.
func (a *analysis) withNestedCones() *analysis {
	if a.nested == nil {
		a.nested = a
		if step := nest.LongCones(a.Problem); step != nil {
			a.nested = newAnalysis(engine.NewSubject(a.Team, step.Problem))
			a.nested.nested, a.nested.nesting = a.nested, rewrite.Chain{step}
		}
	}
	return a.nested
}

// constraintCost is a lower bound on what the constraints and the vector blocks add to a conversion.
func (a *analysis) constraintCost(diagonals []convert.Diagonal) (total tally) {
	const floatsPerCoefficient = 10 // as an entry, by rows, by columns and in the factor
	unknowns, coefficients := float64(len(a.Problem.B)), 0.0
	for k := range a.Problem.Blocks {
		b := &a.Problem.Blocks[k]
		unknowns -= float64(len(diagonals[k]))
		coefficients += float64(len(b.A)-len(diagonals[k])) / 2 // a Hermitian block holds each twice
		for _, term := range b.RankOnes {
			coefficients += cliqueModel{}.unknowns(float64(len(term.Index)))
		}
		if b.Cone != model.PSD {
			unknowns += float64(b.Size)
		}
	}
	total.add(cone.Cost{
		Time:   rates.VectorBlock.Time(unknowns, coefficients, 0) + rates.Factor.Row*unknowns,
		Floats: systemVectors*unknowns + floatsPerCoefficient*coefficients,
	})
	return total
}

// cliqueTree returns the tree by which a PSD block is converted. If the block is sure to have a clique that is
// too large for the request, it returns no tree. tooWide is then a sketch that shows the
// memory that would be needed, or nil if time rules the conversion out, or the team was stopped.
func (a *analysis) cliqueTree(k int, request engine.Request) (tree *sparse.Tree, tooWide *candidate) {
	b := &a.Problem.Blocks[k]
	if a.cliques[k] != nil {
		return a.cliques[k], nil
	}
	if b.Size <= largestWholeBlock {
		return wholeBlocks[b.Size], nil
	}
	m := cliqueModel{complex: b.Hermitian && b.LogDet == 0}
	if b.Size >= largeGraphOrder && a.Trees[k] == nil && !request.ToShow {
		pattern := b.Graph
		if m.complex {
			pattern = b.ComplexGraph
		}
		widest := a.firstRuledOut(m, request)
		if order.IsWiderThan(pattern(false), widthMargin*widest, a.Team.Stopped) {
			return nil, a.ofOneClique(m, widest).unlessSlower(request)
		}
	}
	if m.complex {
		tree, _ = b.ComplexCliqueTree(a.Team)
	} else {
		tree, _ = a.Tree(k)
	}
	if tree == nil {
		return nil, nil
	}
	a.cliques[k] = a.narrowed(b, m, tree, request)
	return a.cliques[k], nil
}

// wholeBlocks holds the tree of one clique, for each small order.
var wholeBlocks = func() (trees [largestWholeBlock + 1]*sparse.Tree) {
	for n := range trees {
		trees[n] = sparse.Dense(sparse.Natural(n))
	}
	return trees
}()

// ofOneClique is the sketch of a conversion with a single clique of the given order.
func (a *analysis) ofOneClique(m cliqueModel, size int) *candidate {
	var total tally
	total.add(frontCost(m.unknowns(float64(size))))
	return a.newCandidate(Conversion).price(total)
}

// firstRuledOut returns about the least order of a clique that alone is too slow or too large for a request.
func (a *analysis) firstRuledOut(m cliqueModel, request engine.Request) int {
	const step, beyondAnyMemory = 8, 4096
	size := step
	for size < beyondAnyMemory {
		c := a.ofOneClique(m, size)
		if c.seconds >= request.ToBeat || !c.fits(request) {
			break
		}
		size += max(step, size/step)
	}
	return size
}

// unlessSlower returns nil if the candidate cannot beat the request's time.
func (c *candidate) unlessSlower(request engine.Request) *candidate {
	if c.seconds >= request.ToBeat {
		return nil
	}
	return c
}

// narrowed looks for a tree with smaller cliques. The flops of a conversion grow as the sixth
// power of the order of its largest cliques, so that is worth a small share of its predicted time.
func (a *analysis) narrowed(b *model.Block, m cliqueModel, tree *sparse.Tree, request engine.Request) *sparse.Tree {
	elimination := tree.Total(m.elimination)
	sketch := a.newCandidate(Conversion).price(tally{time: elimination})
	budget := min(searchShare*min(sketch.seconds, request.ToBeat)*rates.Second, mostSearchTime)
	if tree.Nodes() == 1 || sketch.seconds > mostSearchGain*request.ToBeat || budget < order.LeastSearchTime(tree.Stored()) {
		return tree
	}
	graph := b.Graph(true)
	if m.complex {
		graph = b.ComplexGraph(true)
	}
	vertexTime := func(neighbours int) float64 { return m.elimination(1, float64(neighbours)) }
	narrow := sparse.Recalled(a.Team, graph, "narrow", func() *sparse.Tree {
		better := order.Narrow(graph, tree.Order, vertexTime, budget/elimination, a.Team.Stopped)
		if better == nil {
			return tree
		}
		return sparse.AnalyzeOrder(a.Team, graph, better)
	})
	if narrow == nil {
		return tree
	}
	return narrow
}

// built completes a sketch with its real system and figures. It returns the sketch as it
// is if that already rules the conversion out, and nil for a nil sketch or a stopped team.
func (c *candidate) built(request engine.Request) *candidate {
	limit := request.ToBeat
	if request.ToShow {
		limit = max(shownFactor*limit, shownSeconds)
	}
	if !c.fits(request) || c.seconds >= limit || c.trees == nil {
		return c
	}
	t := c.Team
	c.conversion, c.identity = convert.Apply(t, c.Problem, c.trees)
	if c.conversion == nil {
		return nil
	}
	p := c.conversion.Problem
	c.structure = linear.NewStructure(t, p, true)
	if c.structure == nil {
		return nil
	}
	var total tally
	total.add(systemCost(c.structure, t.Threads()))
	for k := range c.Problem.Blocks {
		total.floats += garbagePerCoefficient * float64(len(c.Problem.Blocks[k].A))
	}
	corrector := c.structure.Tree.Total(sparse.SolveTime)
	for k := range p.Blocks {
		cost := convertedBlockCost(&p.Blocks[k])
		total.add(cost)
		corrector += correctorInCones * (cost.Time - cost.Schur)
	}
	if share := corrector / total.time; share <= mostCorrectorShare {
		c.correctors = correctorPlan{share, boundsMatrices(c.Problem)}
		total.floats += correctorFloats(p)
	}
	return c.price(total)
}

// convertedBlockCost is the cost of a block of a converted problem, outside the factorisation.
func convertedBlockCost(b *model.Block) cone.Cost {
	switch {
	case b.Hermitian:
		return cliqueModel{complex: true}.coneCost(float64(b.Size / 2))
	case isMatrix(b):
		return cliqueModel{}.coneCost(float64(b.Size))
	}
	cost, entries := vectorCost(b, false), float64(len(b.A))
	cost.Time += dataPasses * rates.Operator.Entry * entries
	cost.Floats += entryFloats * entries
	return cost
}

// correctorFloats is the size of a correction: its dy, and its dX and dS on each block of a converted problem.
func correctorFloats(p *model.Problem) float64 {
	floats := len(p.B)
	for k := range p.Blocks {
		switch b := &p.Blocks[k]; {
		case b.Hermitian:
			floats += b.Size * b.Size / 2
		case isMatrix(b):
			floats += b.Size * (b.Size + 1)
		default:
			floats += 3 * b.Size
		}
	}
	return float64(floats)
}
