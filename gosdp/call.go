package gosdp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/machine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/solve"
)

// call is the checked input of Solve or Analyze, in the terms of package solve.
type call struct {
	problem   *model.Problem
	given     []Block // the caller's blocks
	owners    []int32 // for each block that splitProducts appends, the caller's block that it came from
	sign      float64
	settings  solve.Settings
	budget    *budget
	interrupt *Interrupt
}

// The defaults of Options.
const (
	defaultTol           = 1e-7
	defaultNoise         = 1e-14
	defaultMaxIterations = 200
)

// mostThreads is more than any machine has cores. A larger number is taken for a mistake.
const mostThreads = 1024

// A problem is tiny if its constraints plus the sizes of its blocks are at most tinyDimension, and its data have at
// most tinyEntries numbers. A whole iteration then takes about as long as waking a second thread.
const tinyDimension, tinyEntries = 64, 1000

func isTiny(p *model.Problem) bool {
	dimension, entries := len(p.B), 0
	for k := range p.Blocks {
		b := &p.Blocks[k]
		dimension += b.Size
		entries += len(b.C) + len(b.A) + len(b.RankOnes)*b.Size
	}
	return dimension <= tinyDimension && entries <= tinyEntries
}

// withDefaults checks the options, and replaces each zero by its default.
func (o Options) withDefaults() (Options, error) {
	if o.Method == "" {
		o.Method = Auto
	}
	methods := append([]engine.Method{engine.Auto}, plan.Methods()...)
	switch {
	case !slices.Contains(methods, engine.Method(o.Method)):
		return o, inputError("method is %q; it must be one of %q", o.Method, methods)
	case !(o.Tol >= 0 && o.Tol < 1):
		return o, inputError("tol is %g; it must be between 0 and 1", o.Tol)
	case !(o.Noise >= 0 && o.Noise < 1) && o.Noise != NoNoise:
		return o, inputError("noise is %g; it must be between 0 and 1, or -1 to take the data literally", o.Noise)
	case o.MaxIterations < 0:
		return o, inputError("the iteration limit is %d; it must not be negative", o.MaxIterations)
	case !(o.TimeLimit >= 0):
		return o, inputError("the time limit is %g seconds; it must be a number that is not negative", o.TimeLimit)
	case o.MemoryLimit < 0:
		return o, inputError("the memory limit is %d bytes; it must not be negative", o.MemoryLimit)
	case o.Threads < 0 || o.Threads > mostThreads:
		return o, inputError("the number of threads is %d; it must be from 1 to %d", o.Threads, mostThreads)
	}
	o.Tol = cmp.Or(o.Tol, defaultTol)
	o.Noise = cmp.Or(o.Noise, defaultNoise)
	o.MaxIterations = cmp.Or(o.MaxIterations, defaultMaxIterations)
	o.TimeLimit = cmp.Or(o.TimeLimit, math.Inf(1))
	// Idle workers spin while they wait, so more threads than cores would only slow each other down.
	if o.Threads = min(o.Threads, machine.Cores()); o.Threads == 0 {
		o.Threads = machine.DefaultThreads()
	}
	return o, nil
}

// newCall validates the input and converts it. Unless it fails, the caller must close the call.
func newCall(p *Problem, options Options) (*call, error) {
	began, limitIsDefault := time.Now(), options.MaxIterations == 0
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	canonical, err := p.check()
	if err != nil {
		return nil, err
	}
	if options.Start != nil {
		err = p.checkStart(options.Start)
		if err != nil {
			return nil, err
		}
	}
	c := &call{given: p.Blocks, sign: p.sign(), budget: newBudget(options.MemoryLimit), interrupt: options.Interrupt}
	copied := p.copiedBytes(canonical)
	if err := c.budget.require("the solver's copy of the data", machine.WithGarbage(copied)); err != nil {
		return nil, err
	}
	c.problem = p.checkedMinimisation(canonical)
	if err := p.checkEnormous(c.problem); err != nil {
		return nil, err
	}
	c.owners = p.splitProducts(c.problem)
	c.settings = solve.Settings{
		Method: engine.Method(options.Method), Tol: options.Tol, Noise: max(options.Noise, 0),
		MaxIterations: options.MaxIterations, Threads: options.Threads, TimeLimit: options.TimeLimit, Began: began,
		Owners: c.owners, HasSlacks: p.inequalities() > 0, Fits: c.budget.fits, Copied: copied,
		Stop: new(atomic.Bool), Interrupted: options.Interrupt.requested, LimitIsDefault: limitIsDefault,
	}
	if isTiny(c.problem) {
		c.settings.Threads = 1
	}
	if options.Start != nil {
		c.settings.Start = c.start(options.Start)
	}
	if options.Callback != nil {
		c.settings.Callback = func(r solve.Record) bool { return options.Callback(c.iteration(r)) }
	}
	if options.LimitHeap {
		c.budget.heapGrant = plan.WorkingBytes(c.problem)
	}
	c.interrupt.watch(c.settings.Stop)
	return c, nil
}

func (c *call) close() {
	c.interrupt.forget(c.settings.Stop)
	c.budget.close()
}

// publicError gives an error of package solve its public type.
func (c *call) publicError(err error) error {
	var tooLarge *solve.TooLarge
	var inapplicable *solve.Inapplicable
	var outOfReach *solve.OutOfReach
	switch {
	case errors.As(err, &tooLarge):
		return &MemoryError{wholeBytes(tooLarge.Bytes), c.budget.limit, tooLarge.Task, Method(tooLarge.Alternative)}
	case errors.As(err, &inapplicable), errors.As(err, &outOfReach):
		return &InputError{err.Error()}
	}
	return err
}

// recoverTo turns a panic, which is a bug in this package, into an error. Defer it directly.
func recoverTo(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("gosdp: internal error, which is a bug in gosdp: %v\n%s", cause, debug.Stack())
	}
}
