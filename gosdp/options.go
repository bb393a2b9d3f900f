package gosdp

import (
	"sync"
	"sync/atomic"
)

// Method is a way to solve a problem.
type Method string

const (
	// Auto picks the method by predicted time and memory.
	Auto Method = "auto"
	// Dense is the interior-point method with X as a full matrix.
	Dense Method = "dense"
	// Conversion is the interior-point method with each PSD block split into the cliques of a chordal
	// extension.
	Conversion Method = "conversion"
	// Completion is the interior-point method with X held only on a chordal pattern, and with sparse factors.
	Completion Method = "completion"
	// LowRank holds X = VV' for a V with few columns, and then tests S to certify the optimum.
	LowRank Method = "lowrank"
	// Projection is an augmented Lagrangian method, for problems with very many constraints.
	Projection Method = "projection"
)

// NoNoise is the value of Options.Noise that takes all data literally.
const NoNoise = -1.0

// Options control a solve. The zero value of each field is its default.
type Options struct {
	// Method defaults to Auto. A named method is the one that runs; if it does
	// not apply to the problem, Solve returns an *InputError that says why.
	Method Method
	// Tol bounds all six DIMACS errors, measured on the caller's data. Default 1e-7. Below 1e-12 the solve
	// goes on in higher precision where it can, down to 1e-50: see docs/precision.md and Result.Precise.
	Tol float64
	// MaxIterations defaults to 200.
	MaxIterations int
	// TimeLimit is in seconds. Default none.
	TimeLimit float64
	// MemoryLimit is in bytes. The default is AvailableMemory.
	MemoryLimit int64
	// Threads defaults to the cores that the process may use, and is at most that. A tiny problem uses one.
	Threads int
	// Callback sees each iteration, on the goroutine that called Solve, and
	// stops the solve by returning true.
	Callback func(Iteration) bool
	// Interrupt stops the solve from another goroutine.
	Interrupt *Interrupt
	// Start is a warm start: an earlier Result, by any method, of a problem with the same blocks and the same
	// number of constraints. Constraints may also have been appended since, as cutting planes are. Nonnegative
	// blocks may then have grown at their ends, or been added after the last block. A start affects the time of
	// a solve, and not what its status guarantees. It is only read, so solves may share it.
	Start *Result
	// Noise is the relative size below which data count as rounding noise, and so as zero.
	// Default 1e-14. NoNoise takes the data literally.
	Noise float64
	// LimitHeap makes Go collect garbage early enough for a large solve to stay within its predicted memory.
	// It sets debug.SetMemoryLimit, which acts on the whole program, until the last such solve ends.
	// Without it the heap may grow to twice the prediction.
	LimitHeap bool
}

// Interrupt stops the solves that hold it, with status Stopped. The zero value is ready for use.
type Interrupt struct {
	mutex   sync.Mutex
	stopped bool
	flags   map[*atomic.Bool]struct{} // the stop flag of each running solve
}

// Stop asks the running solves to stop, and returns at once. Solves that start later with this Interrupt stop
// too.
func (i *Interrupt) Stop() {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	i.stopped = true
	for flag := range i.flags {
		flag.Store(true)
	}
}

// locked runs f under the lock. It does nothing if i is nil.
func (i *Interrupt) locked(f func()) {
	if i != nil {
		i.mutex.Lock()
		defer i.mutex.Unlock()
		f()
	}
}

func (i *Interrupt) watch(flag *atomic.Bool) {
	i.locked(func() {
		if i.flags == nil {
			i.flags = map[*atomic.Bool]struct{}{}
		}
		i.flags[flag] = struct{}{}
		if i.stopped {
			flag.Store(true)
		}
	})
}

func (i *Interrupt) forget(flag *atomic.Bool) { i.locked(func() { delete(i.flags, flag) }) }

func (i *Interrupt) requested() (stopped bool) {
	i.locked(func() { stopped = i.stopped })
	return stopped
}
