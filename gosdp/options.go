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
	// Dense holds X as a full matrix.
	Dense Method = "dense"
	// Conversion splits each PSD block into its cliques.
	Conversion Method = "conversion"
	// Completion holds X on a chordal pattern and works with sparse factors.
	Completion Method = "completion"
	// LowRank holds X = VV' with few columns, and certifies the dual.
	LowRank Method = "lowrank"
	// Projection is the augmented Lagrangian method, for very many constraints.
	Projection Method = "projection"
)

// NoNoise is the value of Options.Noise that takes all data literally.
const NoNoise = -1.0

// Options control a solve. The zero value of each field is its default.
type Options struct {
	// Method defaults to Auto. A named method is the one that runs; if it does
	// not apply to the problem, Solve returns an *InputError that says why.
	Method Method
	// Tol bounds all six DIMACS errors, measured on the caller's data. Default 1e-7.
	Tol float64
	// MaxIterations defaults to 200.
	MaxIterations int
	// TimeLimit is in seconds. Default none.
	TimeLimit float64
	// MemoryLimit is in bytes. Default what the machine or container has free.
	MemoryLimit int64
	// Threads defaults to the cores that the process may use, and is at most that.
	Threads int
	// Callback sees each iteration, on the goroutine that called Solve, and
	// stops the solve by returning true.
	Callback func(Iteration) bool
	// Interrupt stops the solve from another goroutine.
	Interrupt *Interrupt
	// Start is an earlier Result of a problem with the same blocks and as many constraints, by any method.
	// It changes the time, never the meaning of the answer. It is only read, so solves may share it.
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
	flags   map[*atomic.Bool]struct{} // of the solves that are running
}

// Stop asks the solves to stop, and returns at once. Later solves stop too.
func (i *Interrupt) Stop() {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	i.stopped = true
	for flag := range i.flags {
		flag.Store(true)
	}
}

// locked runs f under the lock, unless there is no Interrupt.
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
		if i.flags[flag] = struct{}{}; i.stopped {
			flag.Store(true)
		}
	})
}

func (i *Interrupt) forget(flag *atomic.Bool) { i.locked(func() { delete(i.flags, flag) }) }

func (i *Interrupt) requested() (stopped bool) {
	i.locked(func() { stopped = i.stopped })
	return stopped
}
