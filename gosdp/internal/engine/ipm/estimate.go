package ipm

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm/cone"
	"gosdp/gosdp/internal/engine/linear"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// analysis is what the estimates of one subject share.
type analysis struct {
	*engine.Subject
	profiles  []*cone.Profile
	structure *linear.Structure // of the direct methods
	cliques   []*sparse.Tree    // of each PSD block for conversion, before merging
	expanded  []bool            // linear.Expanded, once it is needed
	// countedBlocks predicts the iterations. Like more nonnegative entries, more second-order cones add hardly any.
	countedBlocks int

	// A conversion starts from the problem with its long second-order cones nested, which has an analysis of its own.
	nested  *analysis     // nil until it is needed; this one if there is no such cone
	nesting rewrite.Chain // that led to this analysis
}

func newAnalysis(s *engine.Subject) *analysis {
	blocks, secondOrder := len(s.Problem.Blocks), 0
	for k := range s.Problem.Blocks {
		if s.Problem.Blocks[k].Cone == model.SecondOrder {
			secondOrder++
		}
	}
	return &analysis{
		Subject: s, profiles: make([]*cone.Profile, blocks), cliques: make([]*sparse.Tree, blocks),
		countedBlocks: blocks - max(secondOrder-2, 0),
	}
}

func (a *analysis) newCandidate(method engine.Method) *candidate {
	c := &candidate{analysis: a, method: method, iterations: usualIterations}
	if blocks := float64(a.countedBlocks); blocks > 1 {
		c.iterations += secondBlockIterations + iterationsPerDoubling*math.Log2(blocks/2)
	}
	return c
}

func (a *analysis) profile(k int) *cone.Profile {
	if a.profiles[k] == nil {
		a.profiles[k] = cone.NewProfile(&a.Problem.Blocks[k])
	}
	return a.profiles[k]
}

func (a *analysis) isExpanded(k int) bool {
	if a.expanded == nil {
		a.expanded = linear.Expanded(a.Problem)
	}
	return a.expanded[k]
}

// candidate is one method on one subject, with its predicted cost. A sketch is a
// candidate whose Newton system has not been analysed. Its figures are lower bounds, and it cannot run.
type candidate struct {
	*analysis
	method engine.Method
	// These are predicted.
	iterations, seconds, bytes float64

	// trees has the clique tree of each block, merged for the method. Under Completion, a block without one is dense.
	trees     []*sparse.Tree
	structure *linear.Structure // nil in a sketch
	lagging   *linear.Prices    // nil if each iteration is to make its own factor

	conversion *rewrite.Step
	identity   []float64 // the y of the conversion that stands for X = I
	correctors correctorPlan
}

// fits reports whether the candidate exists, and is within the memory limit.
func (c *candidate) fits(request engine.Request) bool { return c != nil && request.Fits(c.bytes) }

// tally adds up the costs of the parts of a method. They use the same scratch, so only the largest counts.
type tally struct{ time, floats, scratch float64 }

func (t *tally) add(c cone.Cost) {
	t.time += c.Time
	t.floats += c.Floats
	t.scratch = max(t.scratch, c.Scratch)
}

// price sets the candidate's seconds and bytes from a tally, and returns the candidate.
func (c *candidate) price(t tally) *candidate {
	const floatBytes = 8
	threads := float64(c.Team.Threads())
	c.seconds = c.iterations * t.time / rates.Second / math.Pow(threads, threadGain)
	if c.method == Conversion {
		c.seconds *= conversionExcess
	}
	margin := usualMargin
	if c.method == Completion {
		margin = completionMargin
	}
	c.bytes = floatBytes*margin*(t.floats+(threads+1)*t.scratch) + leastBytes
	return c
}

// systemVectors is how many vectors of the system's order a run holds, with those of refinement.
const systemVectors = 14 + 2*leastHistory

func systemCost(s *linear.Structure, threads int) cone.Cost {
	return cone.Cost{Time: s.Time(), Floats: s.Floats(threads) + float64(systemVectors*s.Tree.Size())}
}

// frontCost is a lower bound on the cost of a system that holds a full block of this order.
func frontCost(order float64) cone.Cost {
	return cone.Cost{Time: linear.NodeTime(order, 0), Floats: linear.NodeFloats(order, 0)}
}

// vectorCost is the cost of a block that is not a matrix. isExpanded is as in linear.Expanded.
func vectorCost(b *model.Block, isExpanded bool) cone.Cost {
	const floatsPerEntry, floatsPerCoefficient = 16, 5 // the vectors of a run; the data by rows and by columns
	const floatsPerBorderRow = 12                      // u and v, in the cone and as entries of the system
	size, coefficients := float64(b.Size), float64(len(b.A))
	cost := cone.Cost{
		Time:   rates.VectorBlock.Time(size, coefficients, 0),
		Floats: floatsPerEntry*size + floatsPerCoefficient*coefficients,
	}
	properties := b.Cone.Properties()
	if properties.Triple {
		cost.Time += cone.NonsymmetricTime(b.Size)
	}
	if b.Entropy != nil {
		own := cone.RelativeEntropyCost(b)
		return cone.Cost{Time: cost.Time + own.Time, Floats: cost.Floats + own.Floats, Scratch: own.Scratch}
	}
	if properties.Separable || properties.Matrix {
		return cost
	}
	switch rows := float64(b.CountParts()); {
	case isExpanded:
		cost.Floats += floatsPerBorderRow * rows
	case cone.IsShort(b): // its Schur element is full, and is formed from its data with their zeros
		cost.Time = cone.ShortConeTime(b) + 2*rates.Stream.Entry*rows*rows
		cost.Floats += size * rows
	default: // its Schur element is full, and is stored
		cost.Time += 2 * rates.Stream.Entry * rows * rows
		cost.Floats += rows * rows
	}
	return cost
}

func isMatrix(b *model.Block) bool { return b.Cone == model.PSD && b.Size > 1 }

// sketchDirect returns a sketch of a direct method. It needs no ordering, since it only
// counts the largest full block of the Schur matrix, which the constraints of one PSD block make.
func (a *analysis) sketchDirect(method engine.Method) *candidate {
	var total tally
	mostRows := 0
	for k := range a.Problem.Blocks {
		if b := &a.Problem.Blocks[k]; isMatrix(b) {
			mostRows = max(mostRows, b.CountParts())
		}
	}
	total.add(frontCost(float64(mostRows)))
	if method == engine.Auto {
		method = Completion
	}
	return a.newCandidate(method).price(total)
}

// direct estimates Dense or Completion, and under Auto gives each block the
// cheaper of the two. It is nil if it cannot beat the request's time, or the team was stopped.
func (a *analysis) direct(request engine.Request) *candidate {
	least := a.sketchDirect(request.Method)
	switch {
	case request.ToShow:
	case least.seconds >= request.ToBeat:
		return nil
	case least.bytes > hopelessBytes && !least.fits(request):
		return least
	}
	if a.structure == nil {
		a.structure = linear.NewStructureWithin(a.Team, a.Problem, false, request.Fits)
	}
	if a.structure == nil {
		return nil
	}
	c := a.newCandidate(least.method)
	c.trees = make([]*sparse.Tree, len(a.Trees))
	c.structure = a.structure
	var total tally
	total.add(systemCost(a.structure, a.Team.Threads()))
	for k := range a.Problem.Blocks {
		if a.Team.Stopped() || !request.ToShow && c.price(total).seconds >= request.ToBeat {
			return nil
		}
		total.add(c.chooseCone(k, request.Method))
	}
	hasCompletion := slices.ContainsFunc(c.trees, func(tree *sparse.Tree) bool { return tree != nil })
	if request.Method == engine.Auto && !hasCompletion {
		c.method = Dense
	}
	c.considerLagging(&total, request)
	return c.price(total)
}

// chooseCone gives block k a tree if it is to be held as a completion, and returns its cost.
func (c *candidate) chooseCone(k int, method engine.Method) cone.Cost {
	b := &c.Problem.Blocks[k]
	if !isMatrix(b) {
		return vectorCost(b, c.isExpanded(k))
	}
	profile := c.profile(k)
	full := cone.DenseCost(profile)
	if method == Dense || method == engine.Auto && b.Size < leastChordalOrder {
		return full
	}
	tree, _ := c.Tree(k)
	tree = cone.MergeForCompletion(profile, tree)
	chordal := cone.CompletionCost(profile, tree)
	if method == engine.Auto && chordal.Time >= full.Time {
		return full
	}
	c.trees[k] = tree
	return chordal
}
