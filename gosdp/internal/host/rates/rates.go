// Package rates holds the speeds of the kernels. The planner predicts running times from them, and cliques are
// merged where they predict a gain. The cost function of a kernel counts the rows, entries and flops of a call, and
// a [Rate] from table.go turns those counts into nanoseconds.
//
// The table is fixed, and not measured at run time, so that a problem gets the same plan on every machine. To
// measure it again:
//
//	go run ./gosdp/internal/plan/measure > table.txt && mv table.txt gosdp/internal/host/rates/table.go
package rates

// Rate is a linear model of a kernel's time on one thread: the nanoseconds for each call, and for each row, entry
// and flop of that call.
type Rate struct{ Call, Row, Entry, Flop float64 }

// Time is the time of one call.
func (r Rate) Time(rows, entries, flops float64) float64 {
	return r.Call + r.Row*rows + r.Entry*entries + r.Flop*flops
}

// Second is one second, in nanoseconds.
const Second = 1e9

// The rates from here on are round figures, which the measuring command does not renew.

// Package order weighs one of these against the other, to decide whether to try nested dissection.
const (
	// SparseFlop is one flop of a sparse factorisation, with the overhead of its nodes.
	SparseFlop = 0.05
	// DissectionEntry is one vertex or adjacency entry, at one level of a nested dissection.
	DissectionEntry = 100
)

// DecompositionFlops is the number of flops that Product does in the time of an eigendecomposition of order n.
func DecompositionFlops(n float64) float64 { return 12e3 + n*(2e4+n*(1000+4*n)) }

// SingleShare is the time of a dense factor or solve in single precision, relative to double.
const SingleShare = 0.45

// The low-rank method.
var (
	// A pass over the data is one product with C, and a few operations on each row of V. It takes Pass, and
	// PassVector more for each tall.Align columns, by rows and entries.
	Pass, PassVector = Rate{Row: 3, Entry: 0.5}, Rate{Row: 2, Entry: 0.4}
	// Lanczos is one step of that method, and Ordering is one ordering of a graph, by rows and entries.
	Lanczos, Ordering = Rate{Row: 4, Entry: 1}, Rate{Call: 1e5, Row: 200, Entry: 200}
	// BlockSolve is one node of sparse.LDL.SolveBlock, by the entries of its right-hand sides and of its factor, and its flops.
	BlockSolve = Rate{Call: 200, Row: 0.5, Entry: 1, Flop: 0.03}
	// Assessment is V'V, V'SV and their eigenvalues, by the products in those matrices and the cube of the width.
	Assessment = Rate{Call: 2e4, Entry: 0.1, Flop: 20}
	// These are the least for a whole solve by another method, by the entries of a dense matrix or of a sparse
	// factor, and the cube of the order of a matrix that is factored in every iteration.
	DenseRival, SparseRival = Rate{Entry: 100, Flop: 0.08}, Rate{Entry: 1e4, Flop: 0.08}
)

// PassThreadGain is what each thread after the first adds to the speed of a pass.
const PassThreadGain = 0.6

// The projection method.
var (
	// SplittingStep is an iteration apart from its projections and solves, by rows, coefficients and columns.
	SplittingStep = Rate{Call: 2500, Row: 6, Entry: 4, Flop: 16}
	// SplittingSetup is the work before the first iteration and after the last, by the same three counts.
	SplittingSetup = Rate{Call: 5e4, Row: 200, Entry: 100, Flop: 100}
)

const (
	ProximalTerm     = 6    // the proximal step of one term
	NormalPair       = 2    // one product in forming AA'
	TripleProjection = 1000 // a projection onto an exponential or a power cone
	// Each thread after the first adds SplittingThreadGain to the speed, or half of that if an iteration takes
	// only SplittingHalfGain for each thread.
	SplittingThreadGain, SplittingHalfGain = 0.4, 2e5
)
