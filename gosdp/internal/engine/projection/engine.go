// Package projection solves problems with very many constraints by ADMM on the dual. An iteration projects
// once onto the cones and once onto Ax = b, so the only matrix of order m is a sparse factor of AA'.
// docs/algorithms.md has the equations.
//
// The problem is prepared in three stages:
//
//	flat    stores all of X in one vector x, whose entries are called columns
//	form    replaces the rows that only state a bound or a cost of one entry by "terms"
//	scaled  measures each column in its own unit, x_j = unit_j·(scaled x_j), and factors AA'
//
// Then splitting is the map that is iterated, anderson accelerates it, balance adapts the penalty and the
// units, errorEstimator measures the iterate, and solver runs them all under a judge.
package projection

import (
	"errors"
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// Method is the engine's only method.
const Method engine.Method = "projection"

// Engine implements engine.Engine.
type Engine struct{}

// Methods implements engine.Engine.
func (Engine) Methods() []engine.Method { return []engine.Method{Method} }

// NeedsInterior implements engine.Engine.
func (Engine) NeedsInterior() bool { return false }

// LeastRival returns a time in seconds that a method which factors the Schur matrix is unlikely to beat,
// or zero if it knows of none. It is cheap, whereas planning such a method can take longer than a whole
// run of this one. It looks for PSD blocks with too many constraints for a chordal pattern of small
// cliques, since each of those makes a dense part of the Schur matrix.
func LeastRival(s *engine.Subject) float64 {
	// A solve makes about 16 Cholesky factors of m³/3 flops, and another form of the problem may need a
	// third of that.
	const flopsPerCube = 16.0 / 3 / 3
	var largest, sum, squares, cubes float64
	for k := range s.Problem.Blocks {
		b := &s.Problem.Blocks[k]
		least := crowdedDensity * float64(b.Size) * float64(b.Size)
		if !b.Cone.Properties().Matrix || float64(min(len(b.A)+len(b.RankOnes), len(s.Problem.B))) < least {
			continue
		}
		touching := float64(b.CountParts())
		if touching >= least {
			cube := math.Pow(min(touching, float64(width(b))), 3)
			largest, sum, squares, cubes = max(largest, cube), sum+touching, squares+touching*touching, cubes+cube
		}
	}
	// Matrices that share their constraints share their part of the Schur matrix.
	rows := float64(len(s.Problem.B))
	cubes = max(largest, cubes*min(1, rows/(sum+1)))
	nanoseconds := rates.Product.Flop * flopsPerCube * cubes / float64(s.Team.Threads())
	if 0 < squares && squares < rows*rows { // the Schur matrix is not full, so its graph has to be ordered first
		nanoseconds += rates.Ordering.Time(rows, squares, 0)
	}
	return nanoseconds / rates.Second
}

// analysis is the part of the set-up that is kept between estimates. Each field is filled in only when an
// estimate gets that far.
type analysis struct {
	form    *form
	pattern *normalPattern
}

// Estimate implements engine.Engine.
func (e Engine) Estimate(subject *engine.Subject, request engine.Request) (*engine.Plan, error) {
	t, p := subject.Team, subject.Problem
	if p.HasEntropy() {
		return nil, errors.New("it has no projection onto a relative entropy cone")
	}
	c := costOf(p, t.Threads())
	if c.columns > math.MaxInt32 {
		return nil, errors.New("it stores every block as a full matrix, and these would have over 2 billion entries")
	}
	// Each stage of the analysis only adds to the cost, so it can end as soon as the plan is too slow or
	// too large.
	over := func() bool { return c.seconds() >= request.ToBeat || !request.Fits(c.bytes(0)) }
	a := engine.Analysis(subject, e, func() *analysis { return new(analysis) })
	if !over() {
		if a.form == nil {
			a.form = newForm(p)
			a.pattern = newNormalPattern(a.form.a)
		}
		c.addForm(a.form, a.pattern)
	}
	if !over() {
		if a.pattern.tree == nil && !a.pattern.analyse(t, a.form.a) {
			return nil, nil
		}
		c.addFactor(a.pattern)
	}
	if c.seconds() >= request.ToBeat && !request.ToShow {
		return nil, nil
	}
	memory := usualMemory
	for memory > 0 && !request.Fits(c.bytes(memory)) {
		memory /= 2
	}
	return &engine.Plan{
		Method: Method, Seconds: c.seconds(), Bytes: c.bytes(memory), Uncertain: true,
		NewSolver: func(goal engine.Goal) engine.Solver {
			run := a
			if a.pattern == nil || a.pattern.tree == nil {
				run = analyse(t, p)
			}
			if t.Stopped() {
				return nil
			}
			s := newSolver(t, run, c, memory, goal)
			s.leastBudget = min(LeastRival(subject), max(c.seconds(), longRun)/trialShare)
			return s
		},
	}, nil
}

func analyse(t *par.Team, p *model.Problem) *analysis {
	f := newForm(p)
	pattern := newNormalPattern(f.a)
	pattern.analyse(t, f.a)
	return &analysis{f, pattern}
}
