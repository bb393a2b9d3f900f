package cone

import (
	"gosdp/gosdp/internal/chordal"
	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/sparse"
)

// The cost model. Times are nanoseconds on one thread of a processor that does
// dense products at productRate; only their ratios decide anything.

const (
	productRate = 38 // flops a nanosecond
	streamRate  = 7  // the same for vector operations
	// loopFloats is how many vectors on the support the loop and the operator hold.
	loopFloats = 11
)

// Cost is what one block needs.
type Cost struct {
	// Time is for one iteration, and includes Schur, that of the block's Schur term.
	Time, Schur float64
	// Floats are held during the solve, and Scratch more by each thread.
	Floats, Scratch float64
}

// supportBound bounds the size of the support from above.
func (p *Profile) supportBound() float64 {
	n := float64(p.block.Size)
	return min(n*(n+1)/2, n+float64(len(p.block.C))+p.distinct)
}

// dataCost is the share of the operator and of the loop's vectors.
func (p *Profile) dataCost() Cost {
	support := p.supportBound()
	return Cost{Time: 4*p.stored + 12*support, Floats: loopFloats*support + 2*p.stored + 20*float64(len(p.parts))}
}

// isSparse reports whether products with a matrix on the support are cheaper entry by entry.
func isSparse(n, support float64) bool { return 2*support*(5+2*n/streamRate)+n*n < 2*n*n*n/productRate }

// panelTimes are the times of a dense matrix times a sparse panel: as a dense product, and row by row.
func panelTimes(n, fills float64) (byProduct, byRows float64) {
	return 2 * dense.Lanes * n * n / productRate, 0.7*dense.Lanes*n + fills*(4+n/streamRate)
}

// supportProductTime is the time of D·M, or of sampling a product.
func supportProductTime(n, support float64) float64 {
	if isSparse(n, support) {
		return 2*support*(5+2*n/streamRate) + n*n
	}
	return 60 + 2*n*n*n/productRate + 0.3*n*n + 1.5*support
}

func denseRates(p *Profile) rates {
	n, support := float64(p.block.Size), p.supportBound()
	byProduct, byRows := panelTimes(n, 2*dense.Lanes)
	return rates{hessian: 2 * supportProductTime(n, min(support, p.distinct)), round: 100 + 8*n + 2*min(byProduct, byRows), support: support}
}

// denseIteration is the time of a dense block's factors, products and step lengths.
func denseIteration(n, support float64) float64 {
	steps := 300*n + 25*n*n
	if n < dense.LanczosOrder {
		steps = 200*n + 6*n*n
	}
	return 1000 + steps + 10*n*n + 6*n*n*n/productRate + 4.5*supportProductTime(n, support)
}

// DenseCost is the cost of a block under the dense method.
func DenseCost(p *Profile) Cost {
	n, support := float64(p.block.Size), p.supportBound()
	if p.triangle {
		return TriangleCost(n)
	}
	cost := p.dataCost()
	_, cost.Schur = p.split(denseRates(p))
	cost.Time += cost.Schur + denseIteration(n, min(support, p.distinct+0.1*support))
	cost.Floats += float64(denseSlots(p.block.Size)+1)*n*n + n*p.long
	cost.Scratch = 3*n*n + 2*n*p.long + p.panelScratch()
	return cost
}

func (p *Profile) panelScratch() float64 {
	return dense.Lanes * float64(3*p.block.Size+2*len(p.block.RankOnes)+len(p.parts))
}

// TriangleCost is the cost of a clique of order n under the conversion method.
func TriangleCost(n float64) Cost {
	size := n * (n + 1) / 2
	schur := 25*size + 0.25*size*size
	return Cost{
		Time: schur + denseIteration(n, size) + 30*size, Schur: schur,
		Floats: float64(denseSlots(int(n))+1)*n*n + loopFloats*size + 60, Scratch: 3 * n * n,
	}
}

// cliqueTime is the time of factoring one clique.
func cliqueTime(n, a float64) float64 {
	w := n + a
	return 150 + 40*w + 0.6*w*w + w*w*w/(3*25)
}

// solveTime is the time of one node in a product with a panel.
func solveTime(n, a float64) float64 { return 60 + 8*(n+a) + 2*dense.Lanes*n*(n+a)/productRate }

func completionRates(p *Profile, tree *sparse.Tree) rates {
	support := p.supportBound()
	return rates{hessian: tree.Total(chordal.ProductTime) + 4*support, round: 100 + 1.6*tree.Total(solveTime), support: support}
}

// completionIteration is the time of one node outside the Schur term.
func completionIteration(n, a float64) float64 {
	const lanczosSteps = 30
	return 7*chordal.ProductTime(n, a) + 5*cliqueTime(n, a) + lanczosSteps*(60+20*n+2*a+4*n*(n+a)/streamRate)
}

// MergeForCompletion merges the cliques of a block's tree for the completion method.
func MergeForCompletion(p *Profile, tree *sparse.Tree) *sparse.Tree {
	merged := tree.Merged(completionIteration)
	heavy, _ := p.split(completionRates(p, merged))
	rounds := 0.0
	for k := heavy; k < len(p.parts); k += dense.Lanes {
		rounds += float64(p.parts[k].rounds)
	}
	if float64(heavy)+rounds < 4 {
		return merged
	}
	return tree.Merged(func(n, a float64) float64 {
		return completionIteration(n, a) + float64(heavy)*chordal.ProductTime(n, a) + 1.6*rounds*solveTime(n, a)
	})
}

// CompletionCost is the cost of a block under the completion method.
func CompletionCost(p *Profile, tree *sparse.Tree) Cost {
	cost := p.dataCost()
	_, cost.Schur = p.split(completionRates(p, tree))
	cost.Time += cost.Schur + tree.Total(completionIteration) + 60*p.supportBound()
	fronts, largest := tree.Total(func(n, a float64) float64 { return (n + a) * (n + a) }), float64(tree.LargestClique())
	cost.Floats += 9*fronts + 9*float64(tree.Stored())
	for _, term := range p.block.RankOnes {
		if k := float64(len(term.Index)); k >= LongTerm {
			cost.Time, cost.Floats = cost.Time+4*k*k, cost.Floats+(loopFloats/2+2)*k*k
		}
	}
	cost.Scratch = fronts + 3*largest*largest + p.panelScratch()
	return cost
}
