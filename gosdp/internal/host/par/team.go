// Package par runs the parallel loops of a solve on a fixed team of goroutines. An iteration of the solver has many
// loops of a few microseconds each, so the workers stay alive and poll for work, and a loop allocates nothing. A
// loop can be cancelled, and a panic in a worker is raised again in the caller.
//
// Nearly every numerical function takes a [Team], which gives it three things: threads, through [For] over indices
// and [Up] and [Down] over a tree; scratch memory, in an [Arena]; and a flag that says when to stop.
//
// Start with For. progress.go hands out its indices, tree.go shares the subtrees of an elimination tree among the threads,
// and aside.go lets one of them work ahead.
package par

import (
	"reflect"
	"runtime"
	"sync/atomic"
)

// Team is a set of threads that one goroutine, its owner, may run loops on. The body of a parallel loop gets a team
// of one, so nested loops run serially.
type Team struct {
	// Memo may be nil. It is so in the teams that the bodies of a parallel loop get. Join must precede its use.
	Memo *Memo

	id      int
	stop    *atomic.Bool
	self    *Team // the team of one that loop bodies get on the owner's goroutine
	workers []*worker
	loops   map[reflect.Type]any // one reusable *loop[A] for each argument type
	current atomic.Pointer[progress]
	scratch Arena
	aside   *aside // until it is joined
}

type worker struct {
	team   Team
	asleep atomic.Bool
	wake   chan struct{}
	aside  atomic.Pointer[aside]
}

type loop[A any] struct {
	progress
	args     A
	body     func(A, *Team, int)
	ranges   []Range // if not nil, task i calls body on all of ranges[i]
	reversed bool    // each range is visited from its end
}

// Serial returns a team of one that is never cancelled and needs no Close.
func Serial() *Team { return New(1, new(atomic.Bool)) }

// New returns a team of that many threads, the caller's included. Once stop is true, loops skip their remaining
// indices, so whatever was being computed is garbage and the caller must discard it.
func New(threads int, stop *atomic.Bool) *Team {
	t := &Team{stop: stop}
	if threads > 1 {
		t.self, t.loops = &Team{stop: stop}, map[reflect.Type]any{}
	}
	for id := 1; id < threads; id++ {
		t.workers = append(t.workers, &worker{team: Team{id: id, stop: stop}})
	}
	return t
}

// Close ends the team's goroutines.
func (t *Team) Close() {
	t.aside.abandon()
	t.aside = nil
	for _, w := range t.workers {
		if w.wake != nil {
			close(w.wake)
		}
	}
	t.current.Store(nil)
	t.workers = nil
}

// Threads is the size of the team.
func (t *Team) Threads() int { return len(t.workers) + 1 }

// ID numbers the members of a team from 0, so that each can have its own workspace.
func (t *Team) ID() int { return t.id }

// Stopped reports whether the work has been cancelled.
func (t *Team) Stopped() bool { return t.stop.Load() }

// Scratch is this member's stack of temporary storage.
func (t *Team) Scratch() *Arena { return &t.scratch }

// Alone returns the caller's team of one, for work too small to share.
func (t *Team) Alone() *Team {
	if t.self == nil {
		return t
	}
	return t.self
}

// For calls body(args, member, i) for each i below n, in any order, where member is the team of the thread that
// runs the call. A closure that captures variables would be allocated on the heap, so body must capture none: all
// that it needs goes in args.
func For[A any](t *Team, n int, args A, body func(args A, member *Team, i int)) {
	if len(t.workers) == 0 || n <= 1 {
		for i := 0; i < n && !t.Stopped(); i++ {
			body(args, t, i)
		}
		return
	}
	runLoop(t, n, nil, false, args, body)
}

// runLoop runs a loop on the workers, through the team's reusable loop object for the type A.
func runLoop[A any](t *Team, n int, ranges []Range, reversed bool, args A, body func(A, *Team, int)) {
	l, ok := t.loops[reflect.TypeFor[*A]()].(*loop[A])
	if !ok {
		l = newLoop[A](t)
	}
	l.args = args
	l.body = body
	l.ranges = ranges
	l.reversed = reversed
	t.share(&l.progress, n, ranges != nil)
	var none A
	l.args = none // do not keep the caller's arrays alive
}

func newLoop[A any](t *Team) *loop[A] {
	l := new(loop[A])
	l.shares = make([]share, t.Threads())
	l.run = func(w *Team, i int) {
		if l.ranges == nil {
			l.body(l.args, w, i)
		} else {
			walk(w, l.ranges[i], l.reversed, l.args, l.body)
		}
	}
	t.loops[reflect.TypeFor[*A]()] = l
	return l
}

// share runs n indices on the whole team, and returns when all are finished.
func (t *Team) share(r *progress, n int, dealt bool) {
	r.start(n, dealt)
	t.current.Store(r)
	for _, w := range t.workers[:min(n-1, len(t.workers))] {
		w.rouse(t)
	}
	r.drain(t.self)
	for spin := 0; r.pending.Load() > 0; spin++ {
		if spin > idlePolls {
			runtime.Gosched()
		}
	}
	failure := r.failure.Swap(nil)
	if failure != nil {
		panic(*failure)
	}
}

// rouse starts the worker's goroutine, or wakes it.
func (w *worker) rouse(t *Team) {
	if w.wake == nil {
		w.wake = make(chan struct{}, 1)
		go w.serve(t)
	} else if w.asleep.CompareAndSwap(true, false) {
		w.wake <- struct{}{}
	}
}

// serve polls for loops, and sleeps when none has come for a while.
func (w *worker) serve(t *Team) {
	for {
		for spin := 0; spin < idlePolls; spin++ {
			if w.aside.Load() != nil {
				w.aside.Swap(nil).runOnce(&w.team)
			}
			r := t.current.Load()
			if r != nil && !r.shares[w.team.id].isEmpty() {
				r.drain(&w.team)
				spin = 0
			}
		}
		// A loop that starts just now runs without this worker, which is harmless.
		w.asleep.Store(true)
		if _, open := <-w.wake; !open {
			return
		}
	}
}
