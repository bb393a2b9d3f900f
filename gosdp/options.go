package gosdp

import "sync/atomic"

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
)

// Options control a solve. The zero value of each field is its default.
type Options struct {
	// Method defaults to Auto. A named method is the one that runs.
	Method Method
	// Tol bounds all six DIMACS errors, measured on the caller's data. Default 1e-7.
	Tol float64
	// MaxIterations defaults to 200.
	MaxIterations int
	// TimeLimit is in seconds. Default none.
	TimeLimit float64
	// MemoryLimit is in bytes. Default what the machine or container has free.
	MemoryLimit int64
	// Threads defaults to the cores that the process may use.
	Threads int
	// Callback sees each iteration, on the goroutine that called Solve, and
	// stops the solve by returning true.
	Callback func(Iteration) bool
	// Interrupt stops the solve from another goroutine.
	Interrupt *Interrupt
}

// Interrupt stops the solves that hold it, with status Stopped. The zero value is ready for use.
type Interrupt struct{ requested atomic.Bool }

// Stop asks the solves to stop, and returns at once.
func (i *Interrupt) Stop() { i.requested.Store(true) }
