// Package extended is the linear algebra of the dense interior-point method, in any precision of package wide.
// It makes no choices: its caller picks the precision, μ and the step lengths, and steers by float64 numbers alone.
// The notation is that of package ipm. Start with iterate.go.
//
// The direction is HKM's. With the triple product {a, b, c} of a cone, which is (abc + cba)/2 for matrices, it is
//
//	dS = R - A'(dy),   dX = μS⁻¹ - X - {X, dS, S⁻¹} - {dX₀, dS₀, S⁻¹},   A(dX) = r,
//
// where dX₀ and dS₀ are the predictor. So a cone has only to invert S, form that product, and find its boundary.
package extended

import (
	"math"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/model"
)

// Cost is the work of an iteration and the size of an Iterate, in units that hold for every precision.
type Cost struct {
	terms   float64 // of sums of products
	numbers float64 // in the matrices
	lists   float64 // the wide.Terms that hold the data
	speedUp float64 // from the threads
}

// CostOf counts without building anything. The problem must have symmetric cones and a linear objective.
func CostOf(p *model.Problem, threads int) Cost {
	m, free := float64(len(p.B)), 0.0
	c := Cost{numbers: m * m, speedUp: math.Sqrt(float64(threads))}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		n, entries := float64(b.Size), float64(len(b.A)+len(b.RankOnes))
		parts, support := 0.0, n
		for range b.Parts() {
			parts++
		}
		c.lists += 2 * entries
		switch {
		case b.Cone == model.Free:
			free += n
			continue
		case b.Cone == model.PSD:
			lifted := n + float64(len(b.RankOnes))
			support = min(lifted*(lifted+1)/2, entries)
			c.terms += blockProducts*n*n*lifted + perEntry*lifted*lifted + nonzeroRows(b)*min(lifted*lifted, 2*wide.Lanes*support)
			c.numbers += blockMatrices*n*(n+wide.Lanes) + 3*(lifted*lifted-n*n)
			c.lists += 2*entries + 2*support
		case b.Cone == model.SecondOrder:
			c.terms += perEntry * n * parts
			fallthrough
		default:
			c.terms += perEntry * blockProducts * n
			c.numbers += blockMatrices * (n + wide.Lanes)
		}
		c.terms += perBlock + perEntry*entries + parts*(entries/2+perEntry*support/4) + 2*parts*parts
		c.numbers += float64(threads) * 2 * batch * support
	}
	kept := max(m-free, 0)
	c.terms += kept*kept*(m+2*min(m, free))/6 + perEntry*m*m/4
	if free > 0 {
		c.terms += perEntry * free * (m + free) / 4
		c.numbers += 2*m*m + free*(m+free)
	}
	return c
}

// nonzeroRows counts the rows that are not zero, over all A_p of a lifted block.
func nonzeroRows(b *model.Block) float64 {
	count, lastPart := len(b.RankOnes), make([]int32, b.Size)
	for part := range b.Parts() {
		for _, e := range part.Entries {
			for _, i := range [2]int32{e.Row, e.Col} {
				if lastPart[i] != part.Constraint+1 {
					count, lastPart[i] = count+1, part.Constraint+1
				}
			}
		}
	}
	return float64(count)
}

// Seconds is the time of an iteration.
func (c Cost) Seconds(p wide.Precision) float64 { return c.terms * p.TermSeconds() / c.speedUp }

// Bytes is the memory of an Iterate.
func (c Cost) Bytes(p wide.Precision) float64 {
	const limbBytes, termBytes = 8, 40
	return c.numbers*limbBytes*float64(p) + c.lists*termBytes
}
