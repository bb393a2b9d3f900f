package gosdp

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/solve"
	"gosdp/gosdp/internal/solve/derivative"
)

// DerivativeError reports that a derivative does not exist, or was not found within the limits.
type DerivativeError struct {
	Message string
	// Partial and Doubt are nil unless the optimum is not unique and yet has a derivative in part. Partial is then
	// right in the entries in which Doubt is zero. An entry (i, j) of a matrix counts as zero if it is at most 1e-4
	// times the norms of rows i and j of [V W].
	Partial, Doubt *Tangent
}

func (e *DerivativeError) Error() string { return e.Message }

// Sensitivity gives the derivatives of the optimal X and y of one problem with respect to its data. It keeps a
// factorisation between calls. It is safe for concurrent use, and its calls run one at a time.
type Sensitivity struct {
	mutex   sync.Mutex
	inner   *derivative.Sensitivity
	shape   Problem // the caller's problem without its values
	slacks  int     // the number of inequalities
	owners  []int32
	threads int
}

// Differentiate prepares the derivatives at an optimum. It makes the result accurate by Newton's method, and solves
// the problem again to a smaller tolerance if that fails. It keeps no pointer into the problem or the result.
//
// Of the options, TimeLimit, MemoryLimit and Interrupt limit this call, and Threads holds for all later calls too.
// In a large matrix, Newton's method may end at a residual near Tol. A second solve runs under Method, MaxIterations
// and Noise. An error is an *InputError, a *MemoryError or a *DerivativeError.
func Differentiate(p *Problem, result *Result, options Options) (s *Sensitivity, err error) {
	defer recoverTo(&err)
	options.Start, options.Callback, options.LimitHeap = nil, nil, false
	c, err := newCall(p, options)
	if err != nil {
		return nil, err
	}
	defer c.close()
	if err := p.checkOptimum(result); err != nil {
		return nil, err
	}
	s = &Sensitivity{slacks: p.inequalities(), owners: c.owners, threads: c.settings.Threads}
	s.shape = Problem{B: make([]float64, len(p.B)), Maximize: p.Maximize}
	for _, b := range p.Blocks {
		s.shape.Blocks = append(s.shape.Blocks, Block{Cone: b.Cone, Size: b.Size, Sizes: slices.Clone(b.Sizes)})
	}
	err = s.run(options, func(t *par.Team, context *derivative.Context) (err error) {
		context.SolveAgain = c.solveAgain
		s.inner, err = derivative.New(t, c.problem, c.point(result), context)
		return err
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// checkOptimum refuses a result that does not have the shape of the problem, or is no optimum. A result that was put
// together from stored parts has no status.
func (p *Problem) checkOptimum(result *Result) error {
	if err := p.checkAnswer(result, "the derivatives"); err != nil {
		return err
	}
	if status := result.Status; status != Optimal && status != NearOptimal && status != "" {
		return &DerivativeError{Message: fmt.Sprintf("the status is %q, and only an optimum has derivatives", status)}
	}
	isNotFinite := func(v float64) bool { return !finite(v) }
	if slices.ContainsFunc(result.Y, isNotFinite) ||
		slices.ContainsFunc(result.Blocks, func(b BlockResult) bool { return slices.ContainsFunc(b.Vector, isNotFinite) }) {
		return inputError("the result holds an infinity or a NaN")
	}
	return nil
}

// solveAgain returns the best point of a solve to another tolerance, or nil.
func (c *call) solveAgain(tol float64) *model.Solution {
	settings := c.settings
	settings.Tol = tol
	found, err := solve.Solve(c.problem, settings)
	if err != nil || found.Status != solve.Optimal && found.Status != solve.NearOptimal {
		return nil
	}
	return found.Solution
}

// run does some work within the limits of the options, and gives its error a public type.
func (s *Sensitivity) run(options Options, work func(*par.Team, *derivative.Context) error) error {
	options, err := options.withDefaults()
	if err != nil {
		return err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	stop, memory := new(atomic.Bool), newBudget(options.MemoryLimit)
	options.Interrupt.watch(stop)
	defer options.Interrupt.forget(stop)
	defer solve.StopAfter(stop, options.TimeLimit)()
	team := par.New(s.threads, stop)
	defer team.Close()
	err = work(team, &derivative.Context{Tol: options.Tol, Fits: memory.fits, IsComplex: s.isHermitian, Name: s.blockName})
	var tooLarge *solve.TooLarge
	var undefined *derivative.Undefined
	switch {
	case errors.As(err, &tooLarge):
		return &MemoryError{Needed: wholeBytes(tooLarge.Bytes), Limit: memory.limit, Task: tooLarge.Task}
	case errors.As(err, &undefined):
		return &DerivativeError{Message: undefined.Reason}
	case errors.Is(err, derivative.ErrStopped):
		return &DerivativeError{Message: "the time limit or an interrupt ended the work on the derivative"}
	}
	return err
}

func (s *Sensitivity) isHermitian(block int) bool {
	return block < len(s.shape.Blocks) && s.shape.Blocks[block].Cone == Hermitian
}

// blockName names one of the solver's blocks in the caller's terms.
func (s *Sensitivity) blockName(block int) string {
	given := len(s.shape.Blocks)
	switch appended := block - given - min(s.slacks, 1); {
	case appended >= 0:
		block = int(s.owners[appended])
	case block == given:
		return "the slacks of the inequalities"
	}
	return fmt.Sprintf("block %d", block)
}

// Tangent is a change of X and y, or their values.
type Tangent struct {
	Blocks []TangentBlock
	Y      []float64
}

// TangentBlock is one block of a Tangent. A matrix block is VW' + WV', for two row-major matrices with Columns
// columns. In a Hermitian block each of their entries is two floats, the real part first, and ' is the conjugate
// transpose. Any other block is Vector, and has no columns.
type TangentBlock struct {
	Vector  []float64
	Columns int
	V, W    []float64
}

// Optimum returns the accurate X and y at which the derivatives are taken.
func (s *Sensitivity) Optimum() *Tangent {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.tangent(s.inner.Optimum())
}

// Bytes is about the memory that s holds.
func (s *Sensitivity) Bytes() int64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return wholeBytes(s.inner.Bytes())
}

// Derivative returns the rates at which X and y change as the data move along a direction. change holds the rates
// of C, the A_p and b. Its blocks have the Cone and the Size of the problem's, and of the rest only Entries and
// RankOnes are read. Its Blocks or its B may be empty, for no change.
//
// Of the options, only TimeLimit, MemoryLimit and Interrupt are read. If the optimum is not unique, or jumps or has a
// kink along the direction, the error is a *DerivativeError.
func (s *Sensitivity) Derivative(change *Problem, options Options) (*Tangent, error) {
	return s.along(change, options, derivative.Wording{
		MovesX: "there is no derivative along this change: the optimal X is not unique in %s, or nearly so, " +
			"and the change makes it jump",
		MovesY: "there is no derivative along this change: constraint %d depends on others at the optimum, or nearly so, " +
			"and the change does not keep them consistent",
		Kink: "there is no derivative along this change: the optimum is not strictly complementary in %s, " +
			"and has a kink there",
	})
}

// Adjoint returns the gradient of a loss ℓ(X, y) with respect to the data. loss is given like a change: its C is
// ∂ℓ/∂X, its B is ∂ℓ/∂y, and it has no A_p. With D for the blocks of the gradient, and w for its Y,
//
//	∂ℓ/∂C = D,  ∂ℓ/∂b = w,  ∂ℓ/∂A_p = -y_p·D - w_p·X,
//
// where X and y are those of Optimum. The options and the errors are as in Derivative. Where the Doubt of an error is
// not zero, its Partial holds at most for changes of the data that leave the optimum as degenerate as it is.
func (s *Sensitivity) Adjoint(loss *Problem, options Options) (*Tangent, error) {
	for k := 0; loss != nil && k < len(loss.Blocks); k++ {
		b := &loss.Blocks[k]
		if len(b.RankOnes) > 0 || slices.ContainsFunc(b.Entries, func(e Entry) bool { return e.Constraint != Objective }) {
			return nil, inputError("block %d of the loss has entries of a constraint; it may have only those of C", k)
		}
	}
	// X and y are the gradient of the optimal value in C and b, so their derivative in C and b is symmetric.
	return s.along(loss, options, derivative.Wording{
		MovesX: "the loss has no gradient: the optimal X is not unique in %s, or nearly so, and the loss depends on that part",
		MovesY: "the loss has no gradient: the optimal y is not unique in constraint %d, or nearly so, " +
			"and the loss depends on that part",
		Kink: "the loss has no gradient: the optimum is not strictly complementary in %s, and the loss has a kink there",
	})
}

func (s *Sensitivity) along(change *Problem, options Options, words derivative.Wording) (d *Tangent, err error) {
	defer recoverTo(&err)
	inner, err := s.minimisation(change)
	if err != nil {
		return nil, err
	}
	var found, doubt *derivative.Tangent
	err = s.run(options, func(t *par.Team, context *derivative.Context) (err error) {
		found, doubt, err = s.inner.Derivative(t, inner, words, context)
		return err
	})
	if err != nil {
		return nil, err
	}
	if doubt != nil {
		const text = "the optimum is not unique, so only a part of it has a derivative"
		return nil, &DerivativeError{Message: text, Partial: s.tangent(found), Doubt: s.tangent(doubt)}
	}
	return s.tangent(found), nil
}

// minimisation validates a change, and returns it with the blocks that the solver's form of the problem has.
func (s *Sensitivity) minimisation(change *Problem) (*model.Problem, error) {
	p := s.shape
	switch {
	case change == nil:
		return nil, inputError("the change is nil")
	case len(change.Blocks) > 0 && len(change.Blocks) != len(p.Blocks):
		return nil, inputError("the number of blocks is %d in the change, and %d in the problem", len(change.Blocks), len(p.Blocks))
	case len(change.B) > 0 && len(change.B) != len(p.B):
		const text = "the number of constraints is %d in the change, and %d in the problem"
		return nil, inputError(text, len(change.B), len(p.B))
	case len(change.B) > 0:
		p.B = change.B
	}
	p.Blocks = slices.Clone(p.Blocks)
	for k, given := range change.Blocks {
		b := &p.Blocks[k]
		if given.Cone != b.Cone || given.Size != b.Size {
			const text = "block %d is %v of size %d in the change, and %v of size %d in the problem"
			return nil, inputError(text, k, given.Cone, given.Size, b.Cone, b.Size)
		}
		b.Entries, b.RankOnes = given.Entries, given.RankOnes
	}
	if s.slacks > 0 {
		p.Blocks = append(p.Blocks, Block{Cone: Nonnegative, Size: s.slacks})
	}
	canonical, err := p.check()
	if err != nil {
		return nil, inputError("in the change, %v", err)
	}
	if p.hasEnormous() {
		return nil, inputError("the change has an entry beyond %g in magnitude", maxMagnitude)
	}
	out := p.checkedMinimisation(canonical)
	p.splitProducts(out)
	return out, nil
}

// tangent converts a tangent to the caller's signs and blocks.
func (s *Sensitivity) tangent(inner *derivative.Tangent) *Tangent {
	out := &Tangent{Y: inner.Y, Blocks: make([]TangentBlock, len(s.shape.Blocks))}
	dense.Scale(s.shape.sign(), out.Y)
	for k := range out.Blocks {
		part := inner.Blocks[k]
		out.Blocks[k] = TangentBlock{part.Vector, part.V.Cols, part.V.Data, part.W.Data}
		if s.isHermitian(k) {
			out.Blocks[k].V, out.Blocks[k].W = interleaved(part.V.Data), interleaved(part.W.Data)
		}
	}
	for i, part := range inner.Blocks[len(inner.Blocks)-len(s.owners):] {
		whole := &out.Blocks[s.owners[i]]
		whole.Vector = append(whole.Vector, part.Vector...)
	}
	return out
}

// interleaved turns the real parts of some numbers, followed by their imaginary parts, into pairs.
func interleaved(parts []float64) []float64 {
	pairs, half := make([]float64, len(parts)), len(parts)/2
	for k := range half {
		pairs[2*k], pairs[2*k+1] = parts[k], parts[half+k]
	}
	return pairs
}
