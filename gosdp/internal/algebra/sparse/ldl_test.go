package sparse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/host/par"
)

// system is a symmetric matrix in full, with a tree whose pattern holds it.
type system struct {
	matrix   *mat.Dense
	tree     *Tree
	positive []int32
}

func (y system) Assemble(_ *par.Team, s int, f Front) {
	members := cliqueOf(y.tree, s)
	n, _ := y.tree.Shape(s)
	for i := range n {
		for k, position := range members[i:] {
			f.Row(i)[k] += y.matrix.At(int(y.tree.Order[members[i]]), int(y.tree.Order[position]))
		}
	}
}

// solve returns the solution for a right-hand side, both in the original numbering.
func (y system) solve(team *par.Team, l *LDL, b []float64) []float64 {
	permuted, x := make([]float64, len(b)), make([]float64, len(b))
	for k, i := range y.tree.Order {
		permuted[k] = b[i]
	}
	l.Forward(team, permuted)
	l.Backward(team, permuted)
	for k, i := range y.tree.Order {
		x[i] = permuted[k]
	}
	return x
}

func (y system) times(x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(y.matrix, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// definiteMatrix is diagonally dominant, with random entries on the edges of a graph.
func definiteMatrix(rng *rand.Rand, g order.Graph) *mat.Dense {
	b := mat.NewDense(g.Size(), g.Size(), nil)
	for v := range g.Size() {
		b.Set(v, v, float64(1+len(g.Neighbours(int32(v)))))
		for _, u := range g.Neighbours(int32(v)) {
			value := 2*rng.Float64() - 1
			b.Set(v, int(u), value)
			b.Set(int(u), v, value)
		}
	}
	return b
}

// borderedSystem is [[B, F], [F', 0]], with each column of F after all its rows.
func borderedSystem(b *mat.Dense, tree *Tree, columns []Column) system {
	n := tree.Size()
	y := system{matrix: b.Grow(len(columns), len(columns)).(*mat.Dense)}
	for f, c := range columns {
		for k, i := range c.Rows {
			y.matrix.Set(int(i), n+f, c.Values[k])
			y.matrix.Set(n+f, int(i), c.Values[k])
		}
	}
	y.tree, y.positive = tree.Bordered(columns)
	return y
}

func patternOf(m *mat.Dense) order.Graph {
	n, _ := m.Dims()
	return order.NewGraph(n, func(add func(i, j int32)) {
		for i := range n {
			for j := range i {
				if m.At(i, j) != 0 {
					add(int32(i), int32(j))
				}
			}
		}
	})
}

// onTeams runs a test on one thread and on two.
func onTeams(t *testing.T, test func(t *testing.T, team *par.Team)) {
	for threads := 1; threads <= 2; threads++ {
		t.Run(fmt.Sprint(threads, " threads"), func(t *testing.T) {
			team := par.New(threads, new(atomic.Bool))
			defer team.Close()
			test(t, team)
		})
	}
}

// requireDenseSolution compares a solve with that of a dense LU factorisation, and requires that a second
// factorisation gives the same bits.
func requireDenseSolution(t *testing.T, seed uint64, team *par.Team, y system) {
	t.Helper()
	b := randomVector(rand.New(rand.NewPCG(seed, 1)), y.tree.Size())
	var want mat.VecDense
	if err := want.SolveVec(y.matrix, mat.NewVecDense(len(b), b)); err != nil {
		t.Fatalf("seed %d: %v", seed, err)
	}
	l := NewLDL(y.tree, y.positive, team.Threads())
	if !l.Factor(team, y) {
		t.Fatalf("seed %d: the factorisation failed", seed)
	}
	x := y.solve(team, l, b)
	distance := floats.Distance(x, want.RawVector().Data, 2) / mat.Norm(&want, 2)
	if !(distance < 1e-10) {
		t.Fatalf("seed %d: the solution is off by %g", seed, distance)
	}
	if !l.Factor(team, y) || !slices.Equal(x, y.solve(team, l, b)) {
		t.Fatalf("seed %d: a second factorisation gives other bits", seed)
	}
	if size := len(l.factor) + len(l.updates) + len(l.updateVectors); size != LDLSize(y.tree, team.Threads()) {
		t.Fatalf("seed %d: LDLSize is not the %d floats that were allocated", seed, size)
	}
	if y.positive == nil {
		requireBlockSolution(t, seed, team, y, l)
	}
}

// requireBlockSolution checks the residual of each column of SolveBlock.
func requireBlockSolution(t *testing.T, seed uint64, team *par.Team, y system, l *LDL) {
	t.Helper()
	n, width := y.tree.Size(), 3+int(seed%3)*8
	b := dense.View(randomVector(rand.New(rand.NewPCG(seed, 2)), n*width), n, width)
	x := dense.View(slices.Clone(b.Data), n, width)
	l.SolveBlock(team, x)
	for column := range width {
		solution, want := make([]float64, n), make([]float64, n)
		for position, i := range y.tree.Order {
			solution[i], want[i] = x.At(position, column), b.At(position, column)
		}
		if !floats.EqualApprox(y.times(solution), want, 1e-10) {
			t.Fatalf("seed %d: column %d of the block solve is wrong", seed, column)
		}
	}
}

func TestDefiniteSystemsAgreeWithADenseSolve(t *testing.T) {
	onTeams(t, func(t *testing.T, team *par.Team) {
		onRandomGraphs(func(seed uint64, rng *rand.Rand, g order.Graph) {
			b, tree := definiteMatrix(rng, g), Analyze(team, g)
			requireDenseSolution(t, seed, team, system{matrix: b, tree: tree})
			requireDenseSolution(t, seed, team, system{matrix: b, tree: tree.Merged(FactorTime)})
		})
	})
}

// Fronts of this order take the blocked kernels, and the threads share each one.
func TestLargeFrontsAgreeWithADenseSolve(t *testing.T) {
	g := bandGraph(274, 270)
	b := definiteMatrix(rand.New(rand.NewPCG(0, 0)), g)
	onTeams(t, func(t *testing.T, team *par.Team) {
		requireDenseSolution(t, 0, team, system{matrix: b, tree: AnalyzeOrder(team, g, Natural(g.Size()))})
	})
}

func TestBorderedSystemsAgreeWithADenseSolve(t *testing.T) {
	onTeams(t, func(t *testing.T, team *par.Team) {
		onRandomGraphs(func(seed uint64, rng *rand.Rand, g order.Graph) {
			// Column f is the first to hold row f of a permutation, so they are independent.
			rows := Natural(g.Size())
			rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
			columns := make([]Column, rng.IntN(g.Size()/2+1))
			for f := range columns {
				columns[f] = Column{Rows: []int32{rows[f]}, Values: []float64{2}}
				for _, i := range rows[len(columns):] {
					if rng.IntN(len(rows)) < 4 {
						columns[f].Rows = append(columns[f].Rows, i)
						columns[f].Values = append(columns[f].Values, rng.NormFloat64())
					}
				}
			}
			b, tree := definiteMatrix(rng, g), Analyze(team, g)
			y := borderedSystem(b, tree, columns)
			requireDenseSolution(t, seed, team, y)
			requireDenseSolution(t, seed, team, borderedSystem(b, tree.Merged(FactorTime), columns))

			// Eliminated first, as here, each column has a zero pivot until Delayed moves it.
			size := y.tree.Size()
			columnsFirst := slices.Concat(Natural(size)[g.Size():], tree.Order)
			early := AnalyzeOrder(team, patternOf(y.matrix), columnsFirst)
			separators := func(_, a float64) float64 { return math.Pow(a, 8) } // makes delay costly
			for _, cost := range []Cost{func(_, _ float64) float64 { return 1 }, separators} {
				y.tree, y.positive = early.Delayed(team, columns, cost)
				requireDenseSolution(t, seed, team, y)
			}
		})
	})
}

// dependentSystem repeats some rows of a definite B, scaled, and the first of two columns of F.
func dependentSystem(rng *rand.Rand, g order.Graph, repeats int) system {
	n := g.Size()
	b := definiteMatrix(rng, g)
	source, scale := Natural(n), slices.Repeat([]float64{1}, n)
	for range repeats {
		source = append(source, rng.Int32N(int32(n)))
		scale = append(scale, 0.5+rng.Float64())
	}
	repeated := mat.NewDense(len(source), len(source), nil)
	repeated.Apply(func(i, j int, _ float64) float64 {
		return scale[i] * scale[j] * b.At(int(source[i]), int(source[j]))
	}, repeated)
	var column Column // it lies in the range of B, as the columns of the Newton system do
	for i, from := range source {
		if from%5 == 0 {
			column.Rows = append(column.Rows, int32(i))
			column.Values = append(column.Values, scale[i])
		}
	}
	return borderedSystem(repeated, Analyze(par.Serial(), patternOf(repeated)), []Column{column, column})
}

func TestDependentRowsArePinnedAndAConsistentSystemIsSolved(t *testing.T) {
	onTeams(t, func(t *testing.T, team *par.Team) {
		onRandomGraphs(func(seed uint64, rng *rand.Rand, g order.Graph) {
			repeats := 1 + rng.IntN(4)
			y := dependentSystem(rng, g, repeats)
			l := NewLDL(y.tree, y.positive, team.Threads())
			l.Floor = 1e-11
			for _, pinning := range []bool{true, false} { // the pins stay for later factorisations
				l.Pinning = pinning
				if !l.Factor(team, y) {
					t.Fatalf("seed %d: the factorisation failed", seed)
				}
				b := y.times(randomVector(rng, y.tree.Size()))
				x := y.solve(team, l, b)
				if residual := floats.Distance(y.times(x), b, 2); !(residual < 1e-10) {
					t.Fatalf("seed %d: the residual is %g", seed, residual)
				}
				pins := 0
				for position, pinned := range l.Pinned {
					if !pinned {
						continue
					}
					pins++
					if value := x[y.tree.Order[position]]; !(math.Abs(value) < 1e-10) {
						t.Fatalf("seed %d: a pinned unknown is %g", seed, value)
					}
				}
				if pins != repeats+1 {
					t.Fatalf("seed %d: %d pins for %d dependent rows", seed, pins, repeats+1)
				}
			}
		})
	})
}

func TestTheShiftIsRelativeToTheDiagonal(t *testing.T) {
	const shift = 0.25
	onRandomGraphs(func(seed uint64, rng *rand.Rand, g order.Graph) {
		team := par.Serial()
		y := system{matrix: definiteMatrix(rng, g), tree: Analyze(team, g)}
		l := NewLDL(y.tree, nil, 1)
		l.Floor, l.Shift = 1e-14, shift
		if !l.Factor(team, y) {
			t.Fatalf("seed %d: the factorisation failed", seed)
		}
		for i := range g.Size() {
			y.matrix.Set(i, i, (1+shift)*y.matrix.At(i, i))
		}
		b := randomVector(rng, g.Size())
		if residual := floats.Distance(y.times(y.solve(team, l, b)), b, 2); !(residual < 1e-12) {
			t.Fatalf("seed %d: the residual is %g", seed, residual)
		}
	})
}

func TestAWrongSignOrANaNFailsWithoutAFloor(t *testing.T) {
	onTeams(t, func(t *testing.T, team *par.Team) {
		onRandomGraphs(func(seed uint64, rng *rand.Rand, g order.Graph) {
			y := system{matrix: definiteMatrix(rng, g), tree: Analyze(team, g)}
			l := NewLDL(y.tree, nil, team.Threads())
			i := rng.IntN(g.Size())
			good := y.matrix.At(i, i)
			for _, value := range []float64{-good, math.NaN(), good} {
				y.matrix.Set(i, i, value)
				if l.Factor(team, y) != (value == good) {
					t.Fatalf("seed %d: the wrong verdict on the diagonal entry %g", seed, value)
				}
			}
		})
	})
}
