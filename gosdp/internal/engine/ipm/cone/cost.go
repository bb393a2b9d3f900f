package cone

import (
	"gosdp/gosdp/internal/algebra/chordal"
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// The cost model of the PSD cones. Times are nanoseconds on one thread, at the prices of package rates.
// The constants in this file count what the code does and holds, so they change only when the code does.

// Cost is what one block needs.
type Cost struct {
	// Time is that of one iteration. Schur is the part of it that forms the block's Schur element.
	Time, Schur float64
	// Floats counts the numbers held during the solve, and Scratch those that each thread needs besides.
	Floats, Scratch float64
}

// What a step does with a block's support, outside the cone.
const (
	loopFloats     = 11 // vectors that the step and the operator hold
	operatorPasses = 6  // products with A or its adjoint in an iteration
	vectorPasses   = 40 // vector operations in an iteration, where one that misses the cache counts as three
)

// loopTime is the time of that work in an iteration.
func loopTime(coefficients, support float64) float64 {
	return operatorPasses*rates.Operator.Entry*coefficients + vectorPasses*rates.Stream.Entry*support
}

// supportBound bounds the size of the support from above.
func (p *Profile) supportBound() float64 {
	n := float64(p.block.Size)
	return min(n*(n+1)/2, n+float64(len(p.block.C))+p.distinct)
}

// dataCost is the cost of the operator and of the vectors on the support.
func (p *Profile) dataCost() Cost {
	const (
		perCoefficient = 2  // floats: its value, its index, and its share of the pairs
		perConstraint  = 20 // its part, and its starts in the operator and the batch plan
	)
	support := p.supportBound()
	return Cost{
		Time:   loopTime(p.stored, support),
		Floats: loopFloats*support + perCoefficient*p.stored + perConstraint*float64(len(p.parts)),
	}
}

// batchScratch is the room of batchPlan.addGroup: three batches on the block, and the columns.
func (p *Profile) batchScratch() float64 {
	return dense.Lanes * float64(3*(p.block.Size+p.common.Rows)+2*len(p.block.RankOnes)+len(p.parts))
}

// panelScratch is the room of addFullRows, if all heavy constraints are full.
func (p *Profile) panelScratch(w weights) float64 {
	rows := float64(panelRows(w.heavy))
	if rows == 0 {
		return 0
	}
	return rows * (p.supportBound() + 2*float64(w.heavy))
}

// mediumFloats is what a mediumPlan holds: two indices for each entry, and the nonzeros of the summands.
func (p *Profile) mediumFloats(w weights) (floats float64) {
	const perPair, perSummand = 4, 4
	if w.heavy == w.light {
		return 0
	}
	for _, each := range p.parts[w.heavy:w.light] {
		floats += perPair*each.pairs(false) + perSummand*float64(each.summands)
	}
	return floats + p.supportBound() + p.stored/2
}

// supportProductTimes returns the time of D·M, for a D on the support and a full M: as a dense
// product, and entry by entry. Sampling a product of two full matrices takes the same.
func supportProductTimes(n, support float64) (full, byEntries float64) {
	full = rates.Product.Time(0, 0, 2*n*n*n) + rates.Stream.Entry*n*n + loadEntryTime*support
	byEntries = 2*support*rates.Stream.Time(0, n, 0) + 3*rates.Stream.Entry*n*n
	return full, byEntries
}

func supportProductTime(n, support float64) float64 {
	full, byEntries := supportProductTimes(n, support)
	return min(full, byEntries)
}

// batchTimes returns the time of a full matrix times a sparse batch: as a dense product, and row by row.
func batchTimes(n, nonzeros float64) (byProduct, byRows float64) {
	byProduct = rates.Product.Time(0, 0, 2*dense.Lanes*n*n)
	byRows = transposeEntryTime*dense.Lanes*n + nonzeros*rates.Stream.Time(0, n, 0)
	return byProduct, byRows
}

func denseProductTimes(p *Profile) productTimes {
	const nonzerosInLane = 2 // typical of a light constraint
	n := float64(p.block.Size)
	rows := n + float64(p.common.Rows)
	byProduct, byRows := batchTimes(rows, nonzerosInLane*dense.Lanes)
	clearing := rates.Stream.Time(0, dense.Lanes*rows, 0)
	return productTimes{
		hessian: 2 * supportProductTime(n, min(p.supportBound(), p.distinct)),
		summand: clearing + 2*min(byProduct, byRows),
		widened: p.common.Rows > 0,
		medium:  p.common.Rows == 0 && p.long == 0 && len(p.parts) > 0 && p.parts[0].summands >= leastMediumSummands,
	}
}

// denseIteration is the time of a dense block's factors, products and step lengths.
func denseIteration(n, support float64) float64 {
	const supportProducts = 4.5 // four for the directions, and one for R while the dual is infeasible
	return rates.DenseBlock.Time(n, n*n, n*n*n) + supportProducts*supportProductTime(n, support)
}

// DenseCost is the cost of a block under the dense method. It assumes that a block which
// would gain by a pack gets one. That fails for at most seven small blocks of each order, which cost little.
func DenseCost(p *Profile) Cost {
	switch {
	case p.shape != generalData:
		return CliqueCost(float64(p.block.Size))
	case fitsPack(p.block.Size) && gainsByPack(p):
		return packedCost(p)
	}
	return unpackedCost(p)
}

func gainsByPack(p *Profile) bool {
	packed, unpacked := packedCost(p), unpackedCost(p)
	return packed.Time < unpacked.Time && packed.Floats < mostPackMemory*unpacked.Floats
}

// packedIteration is denseIteration for one block of a pack.
func packedIteration(n float64) float64 { return rates.PackedBlock.Time(n, n*n, n*n*n) }

// packedFloats is what a block of a pack holds beside its data: its
// support, the copy of X that is returned, and its share of the structures.
func packedFloats(n float64) float64 {
	return loopFloats*n*(n+1)/2 + n*n + perPacked
}

const (
	perPacked     = 15 // floats: a share of the structures of a pack
	cliqueVectors = 9  // vectors on the support of a packed clique, which has no C and whose X is not saved
)

func packedCost(p *Profile) Cost {
	_, count := touchedMasks(p.block)
	n, m, touched := float64(p.block.Size), float64(len(p.parts)), float64(count)
	size := n * (n + 1) / 2
	schur := congruenceTime(touched, m)
	return Cost{
		Time: schur + packedIteration(n) + loopTime(p.stored, size), Schur: schur,
		Floats: packedFloats(n) + touched*(m+1) + 2*p.stored, Scratch: (touched + m) * (touched + m),
	}
}

func unpackedCost(p *Profile) Cost {
	// dS has entries that only C touches in about this share of the iterations.
	const dualInfeasible = 0.1
	n, support := float64(p.block.Size), p.supportBound()
	cost := p.dataCost()
	widening := wideningCost(n, float64(p.common.Rows))
	weights := p.weigh(denseProductTimes(p))
	cost.Schur = weights.time
	cost.Schur += widening.Schur
	cost.Time += cost.Schur + denseIteration(n, min(support, p.distinct+dualInfeasible*support))
	cost.Floats += denseFloats(n) + n*p.long + widening.Floats + p.mediumFloats(weights)
	cost.Scratch = 3*n*n + 2*n*p.long + max(p.batchScratch(), p.panelScratch(weights))
	return cost
}

// denseFloats counts the matrices of a dense block, and its structures. The copy of X that is
// returned is one more matrix. The records of the best iterate and of the warm start together make another.
func denseFloats(n float64) float64 {
	const perBlock = 100
	return float64(denseSlots(int(n))+2)*n*n + perBlock
}

// CliqueCost is the cost of a clique of order n under the conversion method.
func CliqueCost(n float64) Cost {
	cost := unpackedCliqueCost(n)
	if size := n * (n + 1) / 2; n <= dense.LargestPack {
		cost.Time = cost.Schur + packedIteration(n) + loopTime(2*size, size)
		cost.Floats = cliqueVectors*size + perPacked
	}
	return cost
}

// HermitianCliqueCost is CliqueCost for a clique of n complex indices.
func HermitianCliqueCost(n float64) Cost {
	const (
		perClique     = 50  // floats for its structures
		realBlockRows = 1.3 // the order of a real block that takes as long, over n
	)
	size, order := n*n, realBlockRows*n
	schur := rates.Kronecker.Time(size, 2*size*size, 0)
	block := rates.DenseBlock.Time(order, 3*order*order, 2*order*order*order)
	return Cost{Time: schur + block, Schur: schur, Floats: loopFloats*size + perClique, Scratch: 16 * size}
}

func unpackedCliqueCost(n float64) Cost {
	size := n * (n + 1) / 2
	schur := kroneckerTime(size)
	return Cost{
		Time: schur + denseIteration(n, size) + loopTime(2*size, size), Schur: schur,
		Floats: denseFloats(n) + loopFloats*size, Scratch: 3*n*n + n*size,
	}
}

// applyShare is the usual part of a full product with a batch that is needed: the
// sweep down the tree stops at the deepest node that the group's constraints touch.
const applyShare = 0.7

// applyTime is chordal.ApplyTime for the batches of a block. The sweep up the tree
// visits only the ancestors of the nonzeros, so this estimates their share of the nodes.
func applyTime(p *Profile, tree *sparse.Tree) sparse.Cost {
	const (
		onePath = 0.25 // the ancestors of an average node, if the tree is two paths that meet at the root
		near    = 2    // so many nonzeros of a summand share that path with the other lanes; each further one adds a node
	)
	summands := 1.0
	for _, each := range p.parts {
		summands += float64(each.summands)
	}
	scattered := dense.Lanes * max(p.stored/summands-near, 0)
	return chordal.ApplyTime(min(onePath+scattered/float64(tree.Nodes()), 1))
}

func completionProductTimes(p *Profile, tree *sparse.Tree) productTimes {
	return productTimes{
		hessian: tree.Total(chordal.ProductTime) + chordalEntryTime*p.supportBound(),
		summand: 2 * applyShare * tree.Total(applyTime(p, tree)),
	}
}

// completionIteration is the time of a node with n own indices and a in its separator, outside the Schur element.
func completionIteration(n, a float64) float64 {
	const (
		products     = 7  // four in Predict, of which two cost more; one in Correct; and now and then H(R) or a refinement
		factors      = 5  // of X, S and S⁻¹, and the trials of two step lengths
		lanczosSteps = 30 // of both dual step lengths
		frontPasses  = 12 // sums and transposes of whole fronts, which stream from memory as a solve does
	)
	return products*chordal.ProductTime(n, a) + factors*chordal.CompletionTime(n, a) +
		lanczosSteps*sparse.SolveTime(n, a) + frontPasses*rates.Solve.Entry*(n+a)*(n+a)
}

// MergeForCompletion merges the cliques of a block's tree for the completion method.
func MergeForCompletion(p *Profile, tree *sparse.Tree) *sparse.Tree {
	merged := tree.Merged(completionIteration)
	heavy := p.weigh(completionProductTimes(p, merged)).heavy
	summands := 0.0
	for k := heavy; k < len(p.parts); k += dense.Lanes {
		summands += float64(p.parts[k].summands)
	}
	if float64(heavy)+summands < leastPassesToMerge {
		return merged
	}
	apply := applyTime(p, merged)
	return tree.Merged(func(n, a float64) float64 {
		return completionIteration(n, a) + float64(heavy)*chordal.ProductTime(n, a) + 2*applyShare*summands*apply(n, a)
	})
}

// CompletionCost is the cost of a block under the completion method.
func CompletionCost(p *Profile, tree *sparse.Tree) Cost {
	const (
		heldFronts = 9 // X, S⁻¹, dX, Second, the four of Predict, and the completion that is returned
		heldPanels = 9 // two for each of three factors, the factor of S, the saved X and its copy
	)
	cost := p.dataCost()
	weights := p.weigh(completionProductTimes(p, tree))
	cost.Schur = weights.time
	cost.Time += cost.Schur + tree.Total(completionIteration) + completionEntryTime*p.supportBound()
	fronts := tree.Total(func(n, a float64) float64 { return (n + a) * (n + a) })
	cost.Floats += heldFronts*fronts + heldPanels*float64(tree.Stored())
	for _, term := range p.block.RankOnes { // here long terms are written out, which the profile has not counted
		if k := float64(len(term.Index)); k >= model.LongTerm {
			cost.Time += termPairTime * k * k
			cost.Floats += (loopFloats/2 + 2) * k * k
		}
	}
	largest := float64(tree.LargestClique())
	cost.Scratch = fronts + 3*largest*largest + max(p.batchScratch(), p.panelScratch(weights))
	return cost
}

// ProductTime is the time of the block's part of a product with the Schur matrix, A(H(A'v)).
// The tree is that of a completion, or nil for a dense block.
func ProductTime(p *Profile, tree *sparse.Tree) float64 {
	if p.shape != generalData {
		n := float64(p.block.Size)
		return 2*supportProductTime(n, n*(n+1)/2) + rates.Operator.Entry*n*n
	}
	operator := 2 * rates.Operator.Entry * p.stored
	if tree == nil {
		return denseProductTimes(p).hessian + operator
	}
	return completionProductTimes(p, tree).hessian + operator
}
