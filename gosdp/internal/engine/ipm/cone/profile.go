package cone

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// Profile says how the constraints of a PSD block can enter the Schur matrix.
//
// A light constraint is written as a short sum Σ u w'. Each summand costs the products X u and
// S⁻¹ w, which are done for a batch of constraints at once. A heavy constraint instead takes
// one whole product H(A_p). Between them, a medium constraint forms only some entries of H(A_p) from its
// summands. The constraints with the most summands are heavy and the next are medium, as many as is cheapest.
type Profile struct {
	block *model.Block
	parts []part // by descending summands; nil for a clique
	shape shape
	// common has a row for each long vector that many constraints share.
	common dense.Mat

	stored   float64 // the number of coefficients, with short terms written out
	distinct float64 // an upper bound on the number of entries that they touch
	long     float64 // the number of long terms
}

// part is one constraint in the block.
type part struct {
	model.Part
	summands int32
	byCover  bool // the summands follow a vertex cover, and not the columns
	// short is the constraint in terms of the common vectors (the Ã of commonvectors.go), or nil.
	short []model.Entry
}

// NewProfile examines a PSD block.
func NewProfile(b *model.Block) *Profile {
	if s := shapeOf(b); s != generalData {
		return &Profile{block: b, shape: s}
	}
	return generalProfile(b)
}

// generalProfile treats the block as general data, even if it is a clique.
func generalProfile(b *model.Block) *Profile {
	p := &Profile{block: b, parts: make([]part, 0, b.CountParts())}
	splitter := newSplitter(b.Size)
	var last part
	for each := range b.Parts() {
		if len(each.RankOnes)+len(last.RankOnes) == 0 && b.SamePattern(each.Entries, last.Entries) {
			last.Part = each
		} else {
			last = splitter.measure(each)
			p.distinct += float64(last.expandedSize())
		}
		p.parts = append(p.parts, last)
		p.stored += float64(last.expandedSize())
	}
	for _, term := range b.RankOnes {
		if len(term.Index) >= model.LongTerm {
			p.long++
		}
	}
	p.parts = sortedBy(p.parts, func(each *part) int32 { return math.MaxInt32 - each.summands })
	p.common = findCommon(p.parts, b.Size, splitter)
	return p
}

// expandedSize counts the coefficients with the short terms written out.
func (p part) expandedSize() int {
	size := len(p.Entries)
	for _, term := range p.RankOnes {
		if k := len(term.Index); k < model.LongTerm {
			size += triangleSize(k)
		} else {
			size++
		}
	}
	return size
}

// pairs counts the work of the constraint in dense.AddPairProducts.
func (p part) pairs(widened bool) float64 {
	if widened && p.short != nil {
		return float64(len(p.short))
	}
	const termIndex = 0.7 // an index of a term is read from both batches, but not multiplied
	pairs := float64(len(p.Entries))
	for _, term := range p.RankOnes {
		pairs += 1 + termIndex*float64(len(term.Index))
	}
	return pairs
}

// productTimes are what a kind of cone takes, in nanoseconds, for the products of its Schur element.
type productTimes struct {
	hessian float64 // one H(D)
	summand float64 // X times a batch, and S⁻¹ times another
	widened bool    // the batches have a row for each common vector
	medium  bool    // the cone can treat constraints as medium
}

// isFull reports whether a heavy constraint is stored with its zeros, on a support of that size.
func (p *part) isFull(support float64) bool {
	return float64(fullRowShare*len(p.Entries)) > support && support >= leastFullRow
}

// weights divides the parts of a profile: those before heavy are heavy, those from light on are light, and the
// rest are medium.
type weights struct {
	heavy, light int
	time         float64 // of the Schur element
}

// weigh returns the cheapest division of the constraints.
func (p *Profile) weigh(times productTimes) weights {
	m, support := len(p.parts), p.supportBound()
	alone, lastHeavy := p.timesAlone(times)
	light, time := m, alone[m]
	summands := make([]float64, m+dense.Lanes) // summands[h] counts the batches, if the light constraints start at h
	pairs := 0.0
	for h := m - 1; h >= 0; h-- {
		pairs += p.parts[h].pairs(times.widened)
		summands[h] = float64(p.parts[h].summands) + summands[h+dense.Lanes]
		groups := float64(m-h)/dense.Lanes + 1
		perSummand := times.summand + rates.PairProducts.Entry*min(pairs, 2*support)
		total := alone[h] + summands[h]*perSummand + rates.PairProducts.Row*pairs*groups/2
		if total <= time {
			light, time = h, total
		}
	}
	return weights{min(lastHeavy+1, light), light, time + rates.Stream.Entry*float64(m)*float64(m)}
}

// timesAlone returns the time of the first h rows of the element if none of them is light, for each h. It also
// returns the last constraint that is better heavy than medium.
func (p *Profile) timesAlone(times productTimes) (total []float64, lastHeavy int) {
	m, support := len(p.parts), p.supportBound()
	full := 0
	for k := range p.parts {
		if p.parts[k].isFull(support) {
			full++
		}
	}
	fullRow := rates.Stream.Entry * support
	if panelRows(full) > 0 {
		fullRow = 2 * rates.Product.Flop * support
	}
	total, lastHeavy = make([]float64, m+1), -1
	// Only the upper triangle is formed, so a constraint meets those from itself on.
	apply, coefficients := 0.0, 0.0
	for q := m - 1; q >= 0; q-- {
		each := &p.parts[q]
		size := float64(each.expandedSize())
		apply += min(rates.Operator.Entry*size, fullRow)
		coefficients += size
		product := math.Inf(1)
		if times.medium && lastHeavy < 0 && !each.isFull(support) {
			product = mediumTime(each, float64(p.block.Size), min(coefficients, support))
		}
		if product >= times.hessian {
			product, lastHeavy = times.hessian, max(lastHeavy, q)
		}
		total[q+1] = product + apply
	}
	for q := range m {
		total[q+1] += total[q]
	}
	return total, lastHeavy
}
