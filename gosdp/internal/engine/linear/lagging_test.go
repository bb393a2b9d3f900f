package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// gram is the element G'·diag(weights)·G, which counts how often it is assembled.
type gram struct {
	g          dense.Mat
	weights    []float64
	assemblies int
}

func (e *gram) Elements() int           { return 1 }
func (e *gram) ElementRows(int) []int32 { return sparse.Natural(e.g.Cols) }

func (e *gram) AddElement(t *par.Team, _ int, to sparse.Scatter) {
	e.assemblies++
	weighted, sum := dense.Temp(t, e.g.Rows, e.g.Cols), dense.Temp(t, e.g.Cols, e.g.Cols)
	for k, weight := range e.weights {
		dense.Combine(t, weighted.Row(k), weight, e.g.Row(k), 0, e.g.Row(k))
	}
	dense.MulT(t, 1, weighted, e.g, 0, sum)
	to.AddUpper(t, sum)
}

func (e *gram) multiply(_ *par.Team, out, v []float64) {
	clear(out)
	for k, weight := range e.weights {
		dense.Axpy(weight*dense.Dot(e.g.Row(k), v), e.g.Row(k), out)
	}
}

const gramRows = 210

// newGram returns a random element and its System. If dependent is set, the last row is the sum of two
// others.
func newGram(random *rand.Rand, dependent bool) (*gram, *Lagging) {
	const m = gramRows
	e := &gram{g: dense.View(make([]float64, 2*m*m), 2*m, m), weights: slices.Repeat([]float64{1}, 2*m)}
	for k := range e.weights {
		row := e.g.Row(k)
		for p := range row {
			row[p] = random.NormFloat64()
		}
		if dependent {
			row[m-1] = row[3] + row[100]
		}
	}
	s := newTestSystem(0)
	s.small(m)
	matrix := Matrix{Schur: []Elements{e}, RowNorms: slices.Repeat([]float64{1}, m)}
	structure := NewStructure(par.Serial(), s.problem(), false)
	return e, structure.NewLagging(matrix, 1, 1, Prices{Assembly: 1e7, Product: 1e5}, e.multiply)
}

// mustSolve checks the residual of a consistent system.
func mustSolve(t *testing.T, random *rand.Rand, e *gram, system System) {
	t.Helper()
	const tol = 1e-9
	x, rhs, image := make([]float64, gramRows), make([]float64, gramRows), make([]float64, gramRows)
	for p := range x {
		x[p] = random.NormFloat64()
	}
	e.multiply(nil, rhs, x)
	copy(x, rhs)
	system.Solve(par.Serial(), x, tol)
	e.multiply(nil, image, x)
	dense.Axpy(-1, rhs, image)
	if residual := dense.Norm(image) / dense.Norm(rhs); !(residual < 2*tol) {
		t.Fatalf("the relative residual is %g", residual)
	}
}

// The weights drift apart as on the way to an optimum, until single precision cannot hold them.
func TestLaggingSolvesEveryIterationWithFewerFactors(t *testing.T) {
	const iterations = 30
	for _, dependent := range []bool{false, true} {
		random := rand.New(rand.NewPCG(1, 2))
		e, system := newGram(random, dependent)
		for range iterations {
			if !system.Update(par.Serial(), 1) {
				t.Fatal("the update failed")
			}
			mustSolve(t, random, e, system)
			mustSolve(t, random, e, system)
			system.Review(true)
			system.Discard()
			for k := range gramRows / 3 {
				e.weights[k] *= 2 * math.Exp(0.1*random.NormFloat64())
			}
		}
		if e.assemblies > iterations*2/3 || system.ldl.Rounding || (len(system.pinned) == 1) != dependent {
			t.Errorf("dependent %v: %d factors, the last in single precision: %v, pinned rows %v",
				dependent, e.assemblies, system.ldl.Rounding, system.pinned)
		}
	}
}

func TestLaggingFactorsAgainWhenTheMatrixHasJumped(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	e, system := newGram(random, false)
	system.Update(par.Serial(), 1)
	for k := range e.weights {
		e.weights[k] = math.Exp(4 * random.NormFloat64())
	}
	system.Update(par.Serial(), 1)
	if e.assemblies != 1 {
		t.Fatalf("%d factors before the solve", e.assemblies)
	}
	mustSolve(t, random, e, system)
	if e.assemblies == 1 {
		t.Fatal("the old factor cannot have served")
	}
}

func TestLaggingFindsRowsThatDisagree(t *testing.T) {
	e, system := newGram(rand.New(rand.NewPCG(5, 6)), true)
	system.Update(par.Serial(), 1)
	null, image := make([]float64, gramRows), make([]float64, gramRows)
	null[3] = 1
	if !system.Inconsistency(par.Serial(), null, 0, gramRows) {
		t.Fatal("no row depends on the others")
	}
	e.multiply(nil, image, null)
	if null[3] == 0 || dense.Norm(image) > 1e-8*dense.Norm(null) {
		t.Fatalf("a vector of norm %g has an image of norm %g", dense.Norm(null), dense.Norm(image))
	}
}

func TestALooseSolveLeavesNoResidualAlongY(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	e, system := newGram(random, false)
	x, rhs, residual := make([]float64, gramRows), make([]float64, gramRows), make([]float64, gramRows)
	system.Y = make([]float64, gramRows)
	for range 3 {
		for p := range rhs {
			rhs[p], system.Y[p] = random.NormFloat64(), random.NormFloat64()
			e.weights[p] *= 1 + random.Float64()
		}
		copy(x, rhs)
		if !system.Update(par.Serial(), 1) {
			t.Fatal("no factor")
		}
		system.Solve(par.Serial(), x, 0.1)
		e.multiply(nil, residual, x)
		dense.Axpy(-1, rhs, residual)
		if along := dense.Dot(system.Y, residual); !(math.Abs(along) < 1e-10) {
			t.Errorf("y'r = %g with a factor of age %d", along, system.age)
		}
	}
}
