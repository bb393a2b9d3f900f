package cone

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gosdp/gosdp/internal/algebra/barrier"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

func TestEveryConeHasASpecimen(t *testing.T) {
	covered := map[model.Cone]bool{}
	for _, build := range specimens {
		covered[build(draw{rand.New(rand.NewPCG(1, 1)), par.Serial()}).blocks[0].Cone] = true
	}
	for _, cone := range model.Cones() {
		// The whole space has no barrier: its variables border the Newton system, or are left to TestQuadratic.
		if !cone.Properties().Unbounded && cone != model.Quadratic && (!covered[cone] || algebras[cone] == nil) {
			t.Errorf("the cone %v needs a specimen and an algebra", cone)
		}
	}
}

// TestConformance takes each cone through a few iterations with random dS, and
// holds all that it computes against the textbook formulas on the block's own data.
func TestConformance(t *testing.T) {
	for name, build := range specimens {
		for threads := 1; threads <= 2; threads++ {
			t.Run(fmt.Sprintf("%s/%d threads", name, threads), func(t *testing.T) {
				team := par.New(threads, new(atomic.Bool))
				defer team.Close()
				d := draw{rand.New(rand.NewPCG(uint64(threads), 7)), team}
				r := newTrial(t, d, build(d))
				for iteration := range 3 {
					r.checkFactor()
					r.checkSchur()
					r.checkDirections(iteration != 1)
					r.checkMove(r.checkSteps())
					r.checkRecords()
				}
				r.checkOutside()
			})
		}
	}
}

// point has a full vector for each block.
type point [][]float64

// trial is a cone's iterate, and the same by the textbook.
type trial struct {
	*testing.T
	draw
	specimen
	about                 Description
	v                     Vectors
	m                     int
	data                  []point // C, then the A_p
	x, s, inverse, dx, ds point
}

func newTrial(t *testing.T, d draw, s specimen) *trial {
	if !s.inLayout {
		t.Fatal("the specimen does not reach its layout")
	}
	r := &trial{T: t, draw: d, specimen: s, about: s.cone.Describe()}
	r.m = int(slices.Max(r.about.Operator.Constraints)) + 1
	for p := range r.m + 1 {
		weights := make([]float64, r.m+1)
		weights[p] = 1
		r.data = append(r.data, r.combined(weights))
	}
	for _, v := range []*[]float64{&r.v.X, &r.v.S, &r.v.DX, &r.v.DS, &r.v.Inverse, &r.v.Second} {
		*v = make([]float64, r.about.Operator.Size)
	}
	if !(r.about.Time > 0) {
		t.Errorf("the time is %v", r.about.Time)
	}
	r.start()
	return r
}

func (r *trial) start() {
	const x, s = 1.5, 0.75
	r.cone.Start(r.v, x, s)
	primal, dual := r.centre()
	r.x, r.s = r.sum(x, primal, 0, primal), r.sum(s, dual, 0, dual)
	r.near("the degree", []float64{floats.Dot(r.v.X, r.v.S)}, []float64{x * s * float64(r.about.Degree)})
}

func (r *trial) each(f func(a algebra, k int) []float64) (out point) {
	for k, b := range r.blocks {
		out = append(out, f(algebras[b.Cone](b.Size), k))
	}
	return out
}

func (r *trial) sum(alpha float64, x point, beta float64, y point) point {
	return r.each(func(_ algebra, k int) []float64 { return combination(alpha, x[k], beta, y[k]) })
}

func (r *trial) triple(a, d, c point) point {
	return r.each(func(in algebra, k int) []float64 { return in.triple(a[k], d[k], c[k]) })
}

func (r *trial) combined(weights []float64) point {
	return r.each(func(_ algebra, k int) []float64 { return fullData(&r.blocks[k], weights) })
}

func (r *trial) record() []float64 {
	record := make([]float64, r.about.RecordSize)
	r.cone.Record(record)
	return record
}

func (r *trial) primal(record []float64) point {
	return r.each(func(_ algebra, k int) []float64 { return fullPrimal(r.cone.Primal(record, k)) })
}

// checkRecords takes X out through Primal, and brings it back to a restarted cone through SetPrimal and Load.
func (r *trial) checkRecords() {
	x, slack, record := r.x, slices.Clone(r.v.S), r.record()
	rebuilt := make([]float64, len(record))
	for k := range r.blocks {
		r.cone.SetPrimal(r.team, rebuilt, k, r.cone.Primal(record, k))
	}
	r.cone.Start(r.v, 1, 1)
	copy(r.v.S, slack)
	r.cone.Load(r.team, rebuilt)
	r.sampled("the loaded X", r.v.X, x)
	r.near("all of the loaded X", slices.Concat(r.primal(r.record())...), slices.Concat(x...))
}

// randomDual fills d with a combination of the A_p, and perhaps C, and returns it in full.
func (r *trial) randomDual(d []float64, withC bool) point {
	weights := make([]float64, r.m+1)
	for p := range r.m {
		weights[p+1] = r.NormFloat64()
	}
	clear(d)
	if withC {
		weights[0] = 1
		r.about.Operator.Objective(d)
	}
	r.about.Operator.AddAdjoint(d, 1, weights[1:])
	return r.combined(weights)
}

// products returns C•X and the A_p•X.
func (r *trial) products(x point) []float64 {
	out := make([]float64, r.m+1)
	for p, a := range r.data {
		for k := range a {
			out[p] += floats.Dot(a[k], x[k])
		}
	}
	return out
}

// sampledProducts is products by the cone's operator.
func (r *trial) sampledProducts(sample []float64) []float64 {
	o := r.about.Operator
	out, c, rows := make([]float64, r.m+1), make([]float64, o.Size), make([]float64, len(o.Constraints))
	o.Objective(c)
	out[0] = floats.Dot(c, sample)
	o.Apply(rows, sample, 0)
	for row, p := range o.Constraints {
		out[p+1] += rows[row]
	}
	return out
}

func (r *trial) near(what string, got, want []float64) {
	r.Helper()
	distance := floats.Distance(got, want, 2)
	if !(distance <= 1e-10*floats.Norm(want, 2)) {
		r.Fatalf("%s is off by %.3g in %.3g", what, distance, floats.Norm(want, 2))
	}
}

func (r *trial) sampled(what string, sample []float64, want point) {
	r.Helper()
	r.near(what, r.sampledProducts(sample), r.products(want))
}

// sampledOnConstraints is for what need not be right where only C touches it.
func (r *trial) sampledOnConstraints(what string, sample []float64, want point) {
	r.Helper()
	r.near(what, r.sampledProducts(sample)[1:], r.products(want)[1:])
}

func (r *trial) checkFactor() {
	primal, dual := r.cone.Factor(r.team)
	if !primal || !dual {
		r.Fatalf("Factor says %v, %v inside the cone", primal, dual)
	}
	r.inverse = r.inverseOfS()
	r.sampled("Inverse", r.v.Inverse, r.inverse)
	r.sampled("X", r.v.X, r.x)
}

// Assemble gathers the cone's elements in a front, and checks their sum against A H A'.
func (r *trial) Assemble(t *par.Team, _ int, f sparse.Front) {
	for k := range r.about.Schur.Elements() {
		r.about.Schur.AddElement(t, k, f.Scatter(t, r.about.Schur.ElementRows(k)))
	}
	var got, want []float64
	for p := range r.m {
		got = append(got, f.Row(p)...)
		want = append(want, r.products(r.hessian(r.data[p+1]))[p+1:]...)
	}
	r.near("the Schur element", got, want)
}

func (r *trial) checkSchur() {
	sparse.NewLDL(sparse.Dense(sparse.Natural(r.m)), nil, 1).Factor(r.team, r)
	d, out := make([]float64, len(r.v.X)), make([]float64, len(r.v.X))
	full := r.randomDual(d, true)
	r.cone.Hessian(r.team, out, d)
	r.sampledOnConstraints("the Hessian", out, r.hessian(full))
}

// checkDirections holds Predict, Correct and Refine to the equation of the package comment.
func (r *trial) checkDirections(withC bool) {
	const mu, weight = 0.3, 0.8
	r.ds = r.randomDual(r.v.DS, withC)
	r.cone.Predict(r.team)
	r.dx = r.sum(-1, r.x, -1, r.hessian(r.ds))
	r.sampled("the predictor", r.v.DX, r.dx)
	second := r.second()
	r.sampledOnConstraints("Second", r.v.Second, second)
	r.checkSteps()

	r.ds = r.randomDual(r.v.DS, withC)
	r.cone.Correct(r.team, mu, weight)
	r.dx = r.sum(1, r.sum(mu, r.inverse, -1, r.x), -1, r.sum(1, r.hessian(r.ds), weight, second))
	r.sampled("the corrector", r.v.DX, r.dx)

	d := make([]float64, len(r.v.X))
	change := r.randomDual(d, false)
	r.cone.Refine(r.team, d)
	r.dx = r.sum(1, r.dx, -1, r.hessian(change))
	r.sampled("the refined direction", r.v.DX, r.dx)
}

// inside reports whether x + step·dx is in the cone of a side, on each clique.
func (r *trial) inside(side string, x, dx point, step float64, cliques [][]int32) bool {
	if r.ofS != nil {
		cone := map[string]barrier.Gradient{"primal": r.ofX, "dual": r.ofS}[side]
		return cone.Inside(combination(1, x[0], step, dx[0]))
	}
	if cliques == nil {
		cliques = [][]int32{sparse.Natural(r.blocks[0].Size)}
	}
	for k, moved := range r.sum(1, x, step, dx) {
		for _, clique := range cliques {
			if !(algebras[r.blocks[k].Cone](r.blocks[k].Size).least(moved, clique) > 0) {
				return false
			}
		}
	}
	return true
}

const farBound = 50

func (r *trial) checkSteps() Steps {
	if r.isGuided() {
		return r.checkTries()
	}
	// Lanczos stops when its estimate changes by less than the accuracy, which it may do well before it is that near.
	const accuracy, margin = 1e-5, 5e-3
	steps := r.cone.MaxSteps(r.team, Steps{farBound, farBound}, accuracy)
	check := func(what string, x, dx point, step float64, cliques [][]int32) {
		if !(step <= farBound) || !r.inside(what, x, dx, (1-margin)*step, cliques) {
			r.Fatalf("the %s step %g is too long", what, step)
		}
		if step < farBound && r.inside(what, x, dx, (1+margin)*step, cliques) {
			r.Fatalf("the %s step %g is too short", what, step)
		}
	}
	check("primal", r.x, r.dx, steps.Primal, r.cliques)
	check("dual", r.s, r.ds, steps.Dual, nil)
	bound := Steps{steps.Primal / 2, steps.Dual / 3}
	if got := r.cone.MaxSteps(r.team, bound, accuracy); got != bound {
		r.Fatalf("the steps within %v are %v", bound, got)
	}
	return steps
}

// checkMove goes half of the way to the boundary.
func (r *trial) checkMove(steps Steps) {
	primal, dual := min(steps.Primal/2, 1), min(steps.Dual/2, 1)
	saved := r.record()
	r.cone.Move(r.team, primal)
	floats.AddScaled(r.v.S, dual, r.v.DS)
	r.s = r.sum(1, r.s, dual, r.ds)
	r.near("the saved X", slices.Concat(r.primal(saved)...), slices.Concat(r.x...))
	want := r.sum(1, r.x, primal, r.dx)
	r.sampled("the moved X", r.v.X, want)
	r.x = r.primal(r.record())
	r.near("Primal", r.products(r.x), r.products(want))
	if r.cliques == nil { // a completion is not linear off its pattern
		r.near("all of Primal", slices.Concat(r.x...), slices.Concat(want...))
	}
}

// leavingStep draws predictors until one meets the boundary on a side, and returns its step.
func (r *trial) leavingStep(side func(Steps) float64) float64 {
	r.checkFactor()
	for range 100 {
		r.ds = r.randomDual(r.v.DS, false)
		r.cone.Predict(r.team)
		step := side(r.cone.MaxSteps(r.team, Steps{farBound, farBound}, 1e-5))
		if step < farBound {
			return step
		}
	}
	r.Fatal("no direction meets the boundary")
	return 0
}

// checkOutside goes just past each boundary, which Factor must notice.
func (r *trial) checkOutside() {
	if r.isGuided() {
		r.checkGuidedOutside()
		return
	}
	const past = 1.05
	r.cone.Move(r.team, past*r.leavingStep(func(s Steps) float64 { return s.Primal }))
	if primal, _ := r.cone.Factor(r.team); primal {
		r.Error("Factor accepts an X outside the cone")
	}
	r.start()
	floats.AddScaled(r.v.S, past*r.leavingStep(func(s Steps) float64 { return s.Dual }), r.v.DS)
	if _, dual := r.cone.Factor(r.team); dual {
		r.Error("Factor accepts an S outside the cone")
	}
	floats.AddScaled(r.v.S, math.NaN(), r.v.DS)
	if _, dual := r.cone.Factor(r.team); dual {
		r.Error("Factor accepts an S that is not a number")
	}
}
