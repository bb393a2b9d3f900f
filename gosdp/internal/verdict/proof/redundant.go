package proof

import "math/big"

// This file lets step 6 leave out constraints that follow from others, which would spoil the rank of its system.

// Dependence claims that constraint Row is the sum of other constraints, each times its weight.
type Dependence struct {
	Row     int32
	Others  []int32
	Weights []*big.Rat
}

// ProveRedundant checks each claim in rational arithmetic, for both the A_p and b, and counts those that hold. A
// claim may not rest on a constraint that is already left out, so no two can rest on each other.
func (p *Problem) ProveRedundant(claims []Dependence) (proved int) {
	rows, unusable := make([][]Entry, len(p.B)), make([]bool, len(p.B))
	for row, b := range p.B {
		rows[row] = []Entry{{Row: -1, Value: b}} // b_p has a position of its own
	}
	for _, e := range p.Entries {
		if e.Constraint != Objective {
			rows[e.Constraint] = append(rows[e.Constraint], e)
		}
	}
	for _, term := range p.Terms {
		unusable[term.Constraint] = true
	}
	for _, claim := range claims {
		sums, holds := map[Position]*big.Rat{}, true
		add := func(row int32, weight *big.Rat) {
			p.poll()
			holds = holds && !unusable[row] && !p.redundant[row]
			for _, e := range rows[row] {
				product := new(big.Rat).SetFloat64(e.Value)
				product.Mul(product, weight)
				if sum := sums[Position{e.Row, e.Col}]; sum != nil {
					product.Add(product, sum)
				}
				sums[Position{e.Row, e.Col}] = product
			}
		}
		add(claim.Row, big.NewRat(-1, 1))
		for k, other := range claim.Others {
			holds = holds && other != claim.Row
			add(other, claim.Weights[k])
		}
		for _, sum := range sums {
			holds = holds && sum.Sign() == 0
		}
		if holds {
			p.redundant[claim.Row] = true
			proved++
		}
	}
	return proved
}
