package sparse

import (
	"hash/crc32"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/host/par"
)

// Recalled caches the result of a search for an order. If the search of this name has already been run on the
// graph, in this solve or in the one that it was warm started from, Recalled builds the tree from the order found
// then. Otherwise it returns search(), which may be nil. Graphs are recognised by a hash. Every order is valid, so
// a collision costs only time.
func Recalled(team *par.Team, g order.Graph, name string, search func() *Tree) *Tree {
	if team.Memo == nil || g.Size() < leastRecalled {
		return search()
	}
	team.Join()
	key := fingerprint(g, uint64(crc32.ChecksumIEEE([]byte(name))))
	known := team.Memo.Recall(key, g.Size())
	if known != nil {
		return AnalyzeOrder(team, g, known)
	}
	tree := search()
	if tree != nil && !team.Stopped() {
		team.Memo.Keep(key, tree.Order)
	}
	return tree
}

// fingerprint is a hash of a graph that does not depend on the order in which neighbours are listed.
func fingerprint(g order.Graph, seed uint64) uint64 {
	sum := Scramble(seed<<32 | uint64(g.Size()))
	for v := range int32(g.Size()) {
		for _, u := range g.Neighbours(v) {
			sum += Scramble(uint64(v)<<32 | uint64(u))
		}
	}
	return sum
}

// Scramble is a mixing function for hashes: a bijection under which each bit of the result depends on
// many bits of x.
func Scramble(x uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio
	x = (x ^ x>>32) * golden
	x = (x ^ x>>29) * golden
	return x ^ x>>32
}
