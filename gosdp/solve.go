package gosdp

import (
	"math"
	"slices"
	"time"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/hermitian"
	"gosdp/gosdp/internal/model/psd"
	"gosdp/gosdp/internal/solve"
)

// Solve solves a problem. An Optimal or infeasible status has been verified on the problem's own data. An
// error is an *InputError or a *MemoryError; any other reports a bug in this package. A solve that does not
// reach the tolerance is not an error: its Result says why it stopped.
func Solve(p *Problem, options Options) (result *Result, err error) {
	defer recoverTo(&err)
	c, err := newCall(p, options)
	if err != nil {
		return nil, err
	}
	defer c.close()
	outcome, err := solve.Solve(c.problem, c.settings)
	if err != nil {
		return nil, c.publicError(err)
	}
	result = c.result(outcome)
	release(outcome.Bytes)
	return result, nil
}

// Backend names the dense kernels in use: "openblas" or "builtin" for large
// products, then "+avx512" or "+avx2" where this module's assembly runs. With neither it is "gonum".
func Backend() string { return dense.Backend() }

func (c *call) iteration(r solve.Record) Iteration {
	return Iteration{
		Number: r.Number, PrimalObjective: c.sign * r.Primal, DualObjective: c.sign * r.Dual,
		PrimalInfeasibility: r.PrimalInfeasibility, DualInfeasibility: r.DualInfeasibility, Gap: r.Gap,
		PrimalStep: r.PrimalStep, DualStep: r.DualStep, Seconds: r.Seconds, Remaining: r.Remaining,
	}
}

// result converts an outcome to the caller's signs and blocks, and scales a certificate to an objective of
// ±1.
func (c *call) result(o *solve.Outcome) *Result {
	r := &Result{
		Status: Status(o.Status), Message: o.Message, Method: Method(o.Method), Backend: Backend(),
		PrimalObjective: c.sign * o.Primal, DualObjective: c.sign * o.Dual,
		Errors: slices.Clone(o.Errors[:]), Proved: o.Proved, State: &State{o.State},
		Precise:    c.precise(o.Solved, o.Solution.Precise),
		Iterations: len(o.History), History: make([]Iteration, len(o.History)),
	}
	for k, record := range o.History {
		r.History[k] = c.iteration(record)
	}
	scale := 1.0
	switch o.Solution.Claim {
	case model.PrimalInfeasible:
		scale, r.PrimalObjective, r.DualObjective = 1/o.Dual, c.sign*math.Inf(1), c.sign*math.Inf(1)
	case model.DualInfeasible:
		scale, r.PrimalObjective, r.DualObjective = -1/o.Primal, c.sign*math.Inf(-1), c.sign*math.Inf(-1)
	}
	r.Y = make([]float64, len(c.problem.B))
	dense.Axpy(c.sign*scale, o.Solution.Y, r.Y)
	r.Blocks = make([]BlockResult, len(c.problem.Blocks))
	for k, b := range c.problem.Blocks {
		var x model.Primal
		if o.Solution.X != nil {
			x = o.Solution.X[k]
		}
		if b.Cone.Properties().Matrix {
			r.Blocks[k].Matrix = c.matrix(k, x.Matrix, scale)
		} else {
			r.Blocks[k].Vector = make([]float64, b.Size)
			dense.Axpy(scale, x.Vector, r.Blocks[k].Vector)
		}
	}
	r.Blocks = slices.Clip(joinProducts(r.Blocks, c.owners)[:len(c.given)]) // without the slacks of inequalities
	r.Factorizations, r.Refinements = o.Timings.Factorisations, o.Timings.Refinements
	r.Seconds = time.Since(c.settings.Began).Seconds()
	r.Timings = timings(o.Timings.Phases, r.Seconds)
	return r
}

// matrix returns scale·X of a block, where a nil x is zero.
func (c *call) matrix(block int, x *psd.Matrix, scale float64) *Matrix {
	if x == nil {
		x = psd.Zero(c.problem.Blocks[block].Size)
	} else if scale != 1 {
		x = x.Scaled(scale)
	}
	if c.given[block].Cone == Hermitian {
		return &Matrix{&hermitian.Matrix{Z: x}}
	}
	return &Matrix{x}
}

// timings lists the phases of package solve, after a phase "interface" for the rest of the total time.
func timings(phases []engine.PhaseTime, total float64) []Timing {
	all := append(make([]Timing, 0, len(phases)+1), Timing{"interface", total})
	for _, p := range phases {
		all = append(all, Timing{string(p.Phase), p.Seconds})
		all[0].Seconds = max(0, all[0].Seconds-p.Seconds)
	}
	return all
}
