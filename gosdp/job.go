package gosdp

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/plan"
)

// job is what Solve and Analyze share: checked input, threads, limits and a planner.
type job struct {
	options Options
	problem *model.Problem
	sign    float64
	began   time.Time

	budget  *budget
	team    *par.Team
	planner *plan.Planner
	stop    atomic.Bool
	timer   *time.Timer
}

// mostThreads is far above any machine, and keeps a mistake from exhausting memory.
const mostThreads = 1024

// withDefaults checks the options and fills in their zeros.
func (o Options) withDefaults() (Options, error) {
	if o.Method == "" {
		o.Method = Auto
	}
	switch _, named := methodNumber(o.Method); {
	case !named && o.Method != Auto:
		return o, inputError("method is %q; it must be %q, %q, %q or %q", o.Method, Auto, Dense, Conversion, Completion)
	case !(o.Tol >= 0 && o.Tol < 1):
		return o, inputError("tol is %g; it must be between 0 and 1", o.Tol)
	case o.MaxIterations < 0:
		return o, inputError("the iteration limit is %d; it must not be negative", o.MaxIterations)
	case !(o.TimeLimit >= 0):
		return o, inputError("the time limit is %g; it must not be negative", o.TimeLimit)
	case o.MemoryLimit < 0:
		return o, inputError("the memory limit is %d; it must not be negative", o.MemoryLimit)
	case o.Threads < 0 || o.Threads > mostThreads:
		return o, inputError("threads is %d; it must be from 1 to %d", o.Threads, mostThreads)
	}
	if o.Tol == 0 {
		o.Tol = 1e-7
	}
	if o.MaxIterations == 0 {
		o.MaxIterations = 200
	}
	if o.TimeLimit == 0 {
		o.TimeLimit = math.Inf(1)
	}
	// Workers poll for work, so more of them than cores would only be in each other's way.
	if cores := runtime.GOMAXPROCS(0); o.Threads == 0 || o.Threads > cores {
		o.Threads = cores
	}
	return o, nil
}

// newJob must be followed by close, unless it fails.
func newJob(p *Problem, options Options) (*job, error) {
	j := &job{began: time.Now()}
	var err error
	if j.options, err = options.withDefaults(); err != nil {
		return nil, err
	}
	if j.problem, err = p.minimisation(); err != nil {
		return nil, err
	}
	j.sign, j.budget = p.sign(), newBudget(options.MemoryLimit)
	if err := j.budget.require("the analysis of the problem", plan.AnalysisBytes(j.problem)); err != nil {
		return nil, err
	}
	j.team = par.New(j.options.Threads, &j.stop)
	if left := j.options.TimeLimit - j.seconds(); left <= 0 {
		j.stop.Store(true)
	} else if left < 1e9 {
		j.timer = time.AfterFunc(time.Duration(left*float64(time.Second)), func() { j.stop.Store(true) })
	}
	options.Interrupt.watch(&j.stop)
	j.planner = plan.New(j.team, j.problem, j.options.Tol, j.budget.fits)
	return j, nil
}

func (j *job) close() {
	if j.timer != nil {
		j.timer.Stop()
	}
	j.options.Interrupt.forget(&j.stop)
	j.team.Close()
}

func (j *job) seconds() float64 { return time.Since(j.began).Seconds() }

// methods lists the methods in the order of plan.Method.
var methods = [...]Method{plan.Dense: Dense, plan.Conversion: Conversion, plan.Completion: Completion}

func methodNumber(m Method) (plan.Method, bool) {
	for k, each := range methods {
		if each == m {
			return plan.Method(k), true
		}
	}
	return 0, false
}

// recoverTo turns a panic, which is a bug in this package, into an error. Defer it directly.
func recoverTo(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("gosdp: internal error: %v\n%s", cause, debug.Stack())
	}
}
