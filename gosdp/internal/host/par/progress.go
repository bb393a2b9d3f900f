package par

import (
	"fmt"
	"runtime/debug"
	"sync/atomic"
)

// progress is the state of a running loop that the workers see. It does not depend on the type of the loop's arguments.
//
// Each member of the team has a share of the indices, which depends only on their number. So in successive loops over
// the same data, each part of it stays in one core's cache. Where the cores have no cache in common, moving it costs more
// than most loops do. A member that has finished its share takes what is left of the others', from their far ends.
type progress struct {
	shares []share
	// dealt says that the indices come in order of falling cost, so that the shares take them in turn. Otherwise each share is a range.
	dealt   bool
	run     func(w *Team, i int)
	failure atomic.Pointer[string]
	_       linePadding
	pending atomic.Int64 // indices not yet finished
	_       linePadding
}

// share holds the unclaimed places of one member, first ≤ place < end, as the two halves of a word.
type share struct {
	places atomic.Uint64
	_      linePadding
}

// linePadding keeps the counters of different threads apart, also where lines are fetched in pairs.
type linePadding [120]byte

func (s *share) isEmpty() bool {
	places := s.places.Load()
	return uint32(places>>32) == uint32(places)
}

// claim takes the first or the last place, if any is left.
func (s *share) claim(last bool) (place int, found bool) {
	for {
		places := s.places.Load()
		first, end := places>>32, places&(1<<32-1)
		switch {
		case first == end:
			return 0, false
		case last && s.places.CompareAndSwap(places, places-1):
			return int(end - 1), true
		case !last && s.places.CompareAndSwap(places, places+1<<32):
			return int(first), true
		}
	}
}

// start hands out n indices. The first min(n, threads) members get some.
func (r *progress) start(n int, dealt bool) {
	r.dealt = dealt
	r.pending.Store(int64(n))
	threads, first := len(r.shares), 0
	for member := range min(n, threads) {
		size := (n - member + threads - 1) / threads
		r.shares[member].places.Store(uint64(first)<<32 | uint64(first+size))
		if !dealt {
			first += size
		}
	}
}

// drain runs indices until none is left: first those of the member's own share.
func (r *progress) drain(w *Team) {
	done := 0
	for k := range r.shares {
		member := (w.id + k) % len(r.shares)
		for {
			// The loop may have started again since the last claim, so its other fields are read only after one.
			i, found := r.shares[member].claim(k > 0)
			if !found {
				break
			}
			if r.dealt {
				i = i*len(r.shares) + member
			}
			r.runOne(w, i)
			done++
		}
	}
	if done > 0 {
		r.pending.Add(int64(-done))
	}
}

func (r *progress) runOne(w *Team, i int) {
	defer func() {
		cause := recover()
		if cause != nil {
			failure := fmt.Sprintf("%v\n%s", cause, debug.Stack())
			r.failure.Store(&failure)
		}
	}()
	if !w.Stopped() {
		r.run(w, i)
	}
}
