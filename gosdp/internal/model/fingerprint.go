package model

import (
	"sync/atomic"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// Fingerprint is a hash of the cones, their sizes, their Hermitian marks and the pattern of A. A warm start
// uses it to tell whether a stored state suits the problem. It leaves out the pattern of C, which changes
// whenever a cost becomes zero; in a dualised problem C holds the caller's b. The hash is void if the team was stopped.
func (p *Problem) Fingerprint(t *par.Team) uint64 {
	hash := uint64(len(p.B))
	for k := range p.Blocks {
		b := &p.Blocks[k]
		hash = sparse.Scramble(hash + pair(int32(b.Cone), int32(b.Size)))
		if b.Hermitian {
			hash = sparse.Scramble(hash + 1)
		}
		hash += sumOfHashes(t, int32(k), b.A)
		for _, term := range b.RankOnes {
			hash += sparse.Scramble(pair(term.Constraint, int32(len(term.Index))))
		}
	}
	return hash
}

func pair(high, low int32) uint64 { return uint64(uint32(high))<<32 | uint64(uint32(low)) }

// sumOfHashes adds up a hash of each position in a block's list.
func sumOfHashes(t *par.Team, block int32, entries []Entry) (sum uint64) {
	const entriesPerTask = 1 << 15
	if len(entries) <= entriesPerTask {
		for _, e := range entries {
			sum += sparse.Scramble(sparse.Scramble(pair(e.Row, e.Col)) + pair(block, e.Constraint))
		}
		return sum
	}
	var total atomic.Uint64
	par.For(t, (len(entries)+entriesPerTask-1)/entriesPerTask, entries, func(entries []Entry, t *par.Team, k int) {
		total.Add(sumOfHashes(t, block, entries[k*entriesPerTask:min((k+1)*entriesPerTask, len(entries))]))
	})
	return total.Load()
}
