package order

import (
	"math/rand/v2"
	"slices"

	"gosdp/gosdp/internal/host/rates"
)

// VertexCost is the cost of eliminating a vertex that has so many neighbours left.
type VertexCost func(neighbours int) float64

// workTime is the time of visiting one list entry, in nanoseconds.
var workTime = accessesPerVisit * rates.Operator.Entry

// LeastSearchTime estimates the time of one round of Narrow, in nanoseconds, from the number of entries
// in the factor.
func LeastSearchTime(entries int) float64 { return heapWork * workTime * float64(entries) }

// Narrow searches for an order that is cheaper than the given one. That is far slower than minimum degree, and pays
// where the cost grows steeply with the size of a clique, as it does in the conversion method. It returns nil if it
// finds no cheaper order.
//
// Rounds of randomised minimum fill come first. They are greedy, so they leave the last and largest cliques to
// chance. If there is time, annealing then rearranges those.
//
// The costs are in nanoseconds, and the search takes at most about share times the cost of its best order. It
// estimates its own time by counting work, and reads no clock, so the result is repeatable.
func Narrow(g Graph, given []int32, cost VertexCost, share float64, stopped func() bool) []int32 {
	s := search{graph: g, cost: cost, poll: &poller{stopped: stopped}, random: rand.New(rand.NewPCG(0, 0))}
	s.least = s.costOf(given)
	s.fillRounds(fillShare * share)
	start := given
	if s.best != nil {
		start = s.best
	}
	if !s.anneal(start, share) {
		s.fillRounds(share)
	}
	return s.best
}

// search is the state of Narrow.
type search struct {
	graph  Graph
	cost   VertexCost
	poll   *poller
	random *rand.Rand

	best  []int32 // nil while the given order is the best
	least float64 // the cost of the best order
	spent float64 // the work so far
	idle  int     // the rounds of minimum fill since the last gain
}

func (s *search) costOf(order []int32) (total float64) {
	for _, count := range analyse(s.graph, order, s.poll).counts {
		total += s.cost(int(count) - 1)
	}
	return total
}

// workLeft is the work that the search may still do, if it is to take a share of the cost of its best order.
func (s *search) workLeft(share float64) float64 {
	if s.poll.hasStopped {
		return 0
	}
	return share*s.least/workTime - s.spent
}

// fillRounds runs rounds of minimum fill, until they stop gaining or have used up a share.
func (s *search) fillRounds(share float64) {
	pairs := 0.0 // a round begins by visiting the neighbours of all neighbours
	for v := range int32(s.graph.Size()) {
		degree := float64(len(s.graph.Neighbours(v)))
		pairs += degree * degree
	}
	for ; s.idle < mostIdleRounds && pairs < s.workLeft(share); s.idle++ {
		total, done := 0.0, 0
		order := minimumFill(s.graph, s.random, func(neighbours, work int) bool {
			s.poll.after(work - done)
			done = work
			total += s.cost(neighbours)
			return total < s.least && float64(work) < s.workLeft(share)
		})
		s.spent += float64(done)
		if order != nil {
			s.best, s.least, s.idle = order, total, 0
		}
	}
}

// anneal spends what is left of a share on annealing from an order. It reports false if that is too little to begin.
func (s *search) anneal(start []int32, share float64) bool {
	f := analyse(s.graph, start, s.poll)
	if s.poll.hasStopped || len(f.counts) == 0 {
		return false
	}
	a := newAnnealer(newBranchTree(s.graph, f, fringeNeighbours), int(slices.Max(f.counts)), s.cost, s.random)
	sweeps := min(s.workLeft(share)/float64(a.sweepWork()+1), mostSweeps)
	if sweeps < leastSweeps {
		return false
	}
	a.run(int(sweeps), s.poll)
	order := a.order()
	if total := s.costOf(order); total < s.least && !s.poll.hasStopped {
		s.best, s.least = order, total
	}
	return true
}

// IsWiderThan reports whether the order of minimum degree has a clique of more than width vertices, not counting
// dense vertices. It returns at the first such clique, so a wide graph costs little.
func IsWiderThan(g Graph, width int, stopped func() bool) bool {
	poll := &poller{stopped: stopped}
	dense := denseVertices(g)
	var q quotient
	q.load(g, g.Size(), dense)
	for len(q.order) < g.Size()-len(dense) {
		before := len(q.order)
		q.eliminateLeast(poll)
		clique := len(q.order) - before + int(q.nodes[q.order[before]].degree)
		if clique > width {
			return true
		}
	}
	return false
}
