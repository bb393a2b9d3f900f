package facial

import (
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

const faceTolerance = 1e-7

// randomVector has random values on a random share of n indices, and at least on one.
func randomVector(s *rewritetest.Sketch, n int, share float64) (v sparseVector) {
	for i, sure := 0, s.IntN(n); i < n; i++ {
		if i == sure || s.Float64() < share {
			v.index, v.value = append(v.index, int32(i)), append(v.value, s.Nonzero())
		}
	}
	return v
}

func addTerm(s *rewritetest.Sketch, block, row int, weight float64, v sparseVector) {
	b := &s.Blocks[block]
	b.RankOnes = append(b.RankOnes, model.RankOne{Constraint: int32(row), Weight: weight, Index: v.index, Value: v.value})
}

func denseVector(n int, v sparseVector) []float64 {
	out := make([]float64, n)
	for k, i := range v.index {
		out[i] = v.value[k]
	}
	return out
}

func TestNullBasisIsOrthonormalAndSpansTheComplement(t *testing.T) {
	for seed := range 200 {
		s := rewritetest.NewSketch(seed)
		n := 8 + s.IntN(40)
		var vectors []sparseVector
		for range 1 + s.IntN(5) {
			vectors = append(vectors, randomVector(s, n, []float64{0, 0.1, 1}[s.IntN(3)]))
		}
		vectors = append(vectors, vectors[s.IntN(len(vectors))])
		leaves := sparse.Natural(n)
		s.Shuffle(n, func(i, j int) { leaves[i], leaves[j] = leaves[j], leaves[i] })
		basis := nullBasis(par.Serial(), leaves, vectors, n*n)

		V, U := mat.NewDense(n, basis.columns, nil), mat.NewDense(len(vectors), n, nil)
		for i, row := range basis.rows {
			if V.SetRow(i, denseVector(basis.columns, row)); !slices.IsSorted(row.index) {
				t.Fatalf("seed %d: row %d is not sorted", seed, i)
			}
		}
		for k, v := range vectors {
			U.SetRow(k, denseVector(n, v))
		}
		var gram, overlap mat.Dense
		var svd mat.SVD
		gram.Mul(V.T(), V)
		overlap.Mul(U, V)
		svd.Factorize(U, mat.SVDNone)
		identity := mat.NewDiagDense(basis.columns, slices.Repeat([]float64{1}, basis.columns))
		if !mat.EqualApprox(&gram, identity, 1e-13) || mat.Norm(&overlap, 2) > 1e-12 || basis.columns != n-svd.Rank(1e-10) {
			t.Fatalf("seed %d: V is not an orthonormal basis of the complement", seed)
		}
	}
}

// faceSketch has rows that expose a face of every kind, and is feasible.
func faceSketch(seed int) *rewritetest.Sketch {
	s := rewritetest.NewSketch(seed)
	n := 4 + s.IntN(9)
	s.Block(model.PSD, n)
	s.Block(model.Nonnegative, 1+s.IntN(3))
	s.Block(model.SecondOrder, 3)
	small := s.Block(model.PSD, 1)
	for range 2 + s.IntN(4) {
		row := s.Row(0)
		for k := range s.Blocks {
			s.Scatter(k, row, 1+s.IntN(2))
		}
		if s.IntN(3) == 0 {
			addTerm(s, rewritetest.MatrixBlock, row, s.Nonzero(), randomVector(s, n, 0.4))
		}
	}
	s.Plant()

	// X is the projector onto the face, in all but the second-order block.
	x := rewritetest.Flatten(s.Done()).Combine(0, make([]float64, len(s.B)))
	scalars := x[n*n:]
	for j := range len(scalars) {
		scalars[j] = rewritetest.Indicator(j <= s.Blocks[rewritetest.NonnegativeBlock].Size || j == len(scalars)-1)
	}
	X := mat.NewDense(n, n, x[:n*n])
	for i := range n {
		X.Set(i, i, 1)
	}
	for range 1 + s.IntN(2) {
		row, sign := s.Row(0), math.Copysign(1, s.Nonzero())
		for range 1 + s.IntN(2) {
			v := randomVector(s, n, []float64{0, 0.3, 1}[s.IntN(3)])
			if i := int(v.index[0]); len(v.index) == 1 {
				s.Set(rewritetest.MatrixBlock, row, i, i, 2*sign)
			} else {
				addTerm(s, rewritetest.MatrixBlock, row, sign, v)
			}
			var u mat.VecDense
			if u.MulVec(X, mat.NewVecDense(n, denseVector(n, v))); mat.Norm(&u, 2) > 1e-9 {
				X.RankOne(X, -1/mat.Dot(&u, &u), &u, &u)
			}
		}
		if s.IntN(2) == 0 {
			j := s.IntN(s.Blocks[rewritetest.NonnegativeBlock].Size)
			s.Set(rewritetest.NonnegativeBlock, row, j, j, 3*sign)
			scalars[j] = 0
		}
		if s.IntN(3) == 0 {
			s.Set(small, row, 0, 0, sign)
			scalars[len(scalars)-1] = 0
		}
	}
	for i, a := range rewritetest.Flatten(s.Done()).A {
		if s.B[i] != 0 {
			s.B[i] = floats.Dot(a, x)
		}
	}
	return s
}

func reduceAndCheck(t *testing.T, p *model.Problem) *model.Solution {
	t.Helper()
	step := Reduce(par.Serial(), p, faceTolerance)
	if step == nil {
		return nil
	}
	return rewritetest.SolveAndUndo(t, p, rewrite.Chain{step})
}

func TestReduceFacesThenUndoMeetsTheOriginalConditions(t *testing.T) {
	rewritetest.ForSeeds(t, 150, func(seed int) *model.Problem {
		s := faceSketch(seed)
		exposing := slices.Index(s.B, 0)
		clear(s.Disturb().B[exposing:])
		return s.Done()
	}, reduceAndCheck)
}

// unattainedSketch is min X22 + 2·X13 with X11 = 0, X23 = 1 and X33 = 1. Its dual optimum is not attained.
func unattainedSketch() *rewritetest.Sketch {
	s := rewritetest.NewSketch(0)
	s.Block(model.PSD, 3)
	s.Set(0, model.Objective, 1, 1, 1)
	s.Set(0, model.Objective, 0, 2, 1)
	s.Set(0, s.Row(0), 0, 0, 1)
	s.Set(0, s.Row(1), 1, 2, 0.5)
	s.Set(0, s.Row(1), 2, 2, 1)
	return s
}

func TestTheMultiplierIsAboutTheSmallest(t *testing.T) {
	p := unattainedSketch().Done()
	y := reduceAndCheck(t, p).Y
	if objective := floats.Dot(p.B, y); math.Abs(objective-1) > 1e-7 {
		t.Errorf("objective %g, want 1", objective)
	}
	// The null vector of the reduced S meets row one in 1/√2, so -y·shift ≥ 1/2.
	if least := 0.5 / (2 * faceTolerance / 10); -y[0] < 0.9*least || -y[0] > 2.1*least {
		t.Errorf("multiplier %g, want about %g", -y[0], least)
	}
}

func TestAnInfeasibleIterateKeepsItsError(t *testing.T) {
	p := unattainedSketch().Done()
	step := Reduce(par.Serial(), p, faceTolerance)
	inner := rewritetest.Flatten(step.Problem).Solve()
	inner.Y[2] += 1e-3
	before, after := rewritetest.Flatten(step.Problem).DualError(1, inner.Y), rewritetest.Flatten(p).DualError(1, step.Undo(par.Serial(), inner).Y)
	if before < 1e-4 || after > 5*before {
		t.Errorf("the dual error went from %g to %g", before, after)
	}
}

func TestAFaceThatUncoversAnotherIsLeft(t *testing.T) {
	s := rewritetest.NewSketch(0)
	s.Block(model.PSD, 3)
	for i := range 3 {
		s.Set(0, model.Objective, i, i, 1)
	}
	s.Set(0, s.Row(0), 0, 0, 1)
	second := s.Row(0)
	s.Set(0, second, 1, 1, 1)
	s.Set(0, second, 0, 2, 1)
	s.Set(0, s.Row(2), 2, 2, 1)
	if Reduce(par.Serial(), s.Done(), faceTolerance) != nil {
		t.Error("got a rewrite")
	}
}

// X₀₀ ≤ 0 or X₀₀ = 0 empties the constraint X₀₁ = 0, whose multiplier only the equality is worth keeping for.
func TestOnlyABoundMayEmptyOtherRows(t *testing.T) {
	for _, isBound := range []bool{false, true} {
		s := rewritetest.NewSketch(0)
		s.Block(model.PSD, 3)
		slack := s.Block(model.Nonnegative, 1)
		s.Set(slack, model.Objective, 0, 0, 1)
		s.Set(0, model.Objective, 0, 1, 0.3)
		s.Set(0, model.Objective, 1, 2, 1)
		zero := s.Row(0)
		s.Set(0, zero, 0, 0, 1)
		if isBound {
			s.Set(slack, zero, 0, 0, 1)
		}
		s.Set(0, s.Row(0), 0, 1, 1)
		s.Set(0, s.Row(1), 1, 1, 1)
		s.Set(0, s.Row(1), 2, 2, 1)
		p := s.Done()
		if reduced := Reduce(par.Serial(), p, faceTolerance) != nil; reduced != isBound {
			t.Fatalf("bound %v: reduced %v", isBound, reduced)
		}
		if isBound {
			if objective := floats.Dot(p.B, reduceAndCheck(t, p).Y); math.Abs(objective+2) > 1e-6 {
				t.Errorf("objective %g, want -2", objective)
			}
		}
	}
}

func TestRowsThatTheFaceImpliesBecomeEmpty(t *testing.T) {
	for seed := range 50 {
		s, n := rewritetest.NewSketch(seed), 30
		s.Block(model.PSD, n)
		u, v, w := randomVector(s, n, 1), randomVector(s, n, 1), randomVector(s, n, 1)
		addTerm(s, 0, s.Row(0), 1, u)
		addTerm(s, 0, s.Row(0), 1, v)
		floats.AddScaledTo(w.value, u.value, 3, v.value)
		addTerm(s, 0, s.Row(1), 1, w)
		s.Fill(0, func(i, j int) float64 {
			return rewritetest.Indicator(i == 2)*w.value[j] + rewritetest.Indicator(j == 2)*w.value[i]
		})
		if b := Reduce(par.Serial(), s.Done(), faceTolerance).Problem.Blocks[0]; len(b.A)+len(b.RankOnes) > 0 {
			t.Fatalf("seed %d: %d entries and %d terms of noise are left", seed, len(b.A), len(b.RankOnes))
		}
	}
}

func TestRowsThatExposeNoFaceStay(t *testing.T) {
	for name, spoil := range map[string]func(s *rewritetest.Sketch){
		"a right-hand side":    func(s *rewritetest.Sketch) { s.B[0] = 1e-30 },
		"both signs":           func(s *rewritetest.Sketch) { s.Set(0, 0, 1, 1, -1) },
		"a negative term":      func(s *rewritetest.Sketch) { addTerm(s, 0, 0, -1, randomVector(s, 3, 1)) },
		"an off-diagonal":      func(s *rewritetest.Sketch) { s.Set(0, 0, 1, 2, 1) },
		"a negative scalar":    func(s *rewritetest.Sketch) { s.Set(s.Block(model.Nonnegative, 1), 0, 0, 0, -1) },
		"a free variable":      func(s *rewritetest.Sketch) { s.Set(s.Block(model.Free, 1), 0, 0, 0, 1) },
		"a second-order entry": func(s *rewritetest.Sketch) { s.Set(s.Block(model.SecondOrder, 2), 0, 1, 1, 1) },
		"a negligible term":    func(s *rewritetest.Sketch) { s.Set(0, 0, 1, 1, 1e-14) },
	} {
		s := unattainedSketch()
		if spoil(s); Reduce(par.Serial(), s.Done(), faceTolerance) != nil {
			t.Errorf("a row with %s was taken to expose a face", name)
		}
	}
}

// partitionSketch is the partition of a lattice whose vertices are numbered at random.
func partitionSketch(rows, cols int) *rewritetest.Sketch {
	s, n := rewritetest.NewSketch(0), rows*cols
	s.Block(model.PSD, n)
	label := s.Perm(n)
	for v := range n {
		for _, u := range []int{v + 1, v + rows} {
			if u < n && (u == v+rows || u%rows != 0) {
				s.Set(0, model.Objective, label[v], label[v], 1)
				s.Set(0, model.Objective, label[u], label[u], 1)
				s.Set(0, model.Objective, label[u], label[v], -1)
			}
		}
		s.Set(0, s.Row(0.25), v, v, 1)
	}
	addTerm(s, 0, s.Row(0), 1, sparseVector{sparse.Natural(n), slices.Repeat([]float64{1}, n)})
	return s
}

func TestPartitionStaysSparseWhateverTheNumbering(t *testing.T) {
	p := partitionSketch(10, 100).Done()
	step := Reduce(par.Serial(), p, faceTolerance)
	b := &step.Problem.Blocks[0]
	if _, _, counts := order.Best(b.Graph(true), nil); b.Size != 999 || len(b.A) != 0 || len(b.RankOnes) != 1000 || slices.Max(counts) > 36 {
		t.Errorf("order %d, %d entries, %d terms, largest clique %d", b.Size, len(b.A), len(b.RankOnes), slices.Max(counts))
	}
}

func TestReducedObjectiveCoversThePattern(t *testing.T) {
	s := partitionSketch(4, 10)
	s.Set(0, s.Row(0.1), 3, 31, 1)
	addTerm(s, 0, s.Row(1), 1, sparseVector{[]int32{5, 20}, []float64{1, -1}})
	p := s.Done()
	f := findFace(p, summariseRows(p), true)
	f.numbersLeft = math.MaxInt
	held := map[[2]int32]bool{}
	for _, e := range f.reduce(par.Serial()).Problem.Blocks[0].C {
		held[[2]int32{e.Row, e.Col}] = true
	}
	basis := f.bases[0]
	if !slices.Contains(basis.Held, [2]int32{3, 31}) || !slices.Contains(basis.Held, [2]int32{5, 20}) {
		t.Error("the entries of a constraint are not held")
	}
	for _, e := range basis.Held {
		for _, k := range basis.Index[basis.Start[e[0]]:basis.Start[e[0]+1]] {
			for _, l := range basis.Index[basis.Start[e[1]]:basis.Start[e[1]+1]] {
				if !held[[2]int32{min(k, l), max(k, l)}] {
					t.Fatalf("X%v needs R[%d %d], which C lacks", e, k, l)
				}
			}
		}
	}
}

func TestEntriesOffTheDiagonalSurviveAsTerms(t *testing.T) {
	s := partitionSketch(4, 6)
	s.Set(0, s.Row(-0.1), 3, 17, -2)
	if reduceAndCheck(t, s.Done()) == nil {
		t.Error("the reduced problem was not solved")
	}
}

func TestAFaceThatWouldFillTheDataIsLeft(t *testing.T) {
	s := partitionSketch(10, 200)
	for range 12 {
		addTerm(s, 0, s.Row(0), 1, randomVector(s, 2000, 1))
	}
	if Reduce(par.Serial(), s.Done(), faceTolerance) != nil {
		t.Error("thirteen dense vectors were removed")
	}
}

func TestVectorsThatWouldTakeQuadraticTimeAreLeft(t *testing.T) {
	const n = 5000
	s := rewritetest.NewSketch(0)
	s.Block(model.PSD, n)
	for i := range int32(n - 1) {
		addTerm(s, 0, s.Row(0), 1, sparseVector{[]int32{i, n - 1}, []float64{1, -1}})
	}
	addTerm(s, 0, s.Row(0), 1, sparseVector{[]int32{0, 1}, []float64{1, -1}}) // without it, hubBasis would take them in one pass
	if Reduce(par.Serial(), s.Done(), faceTolerance) != nil {
		t.Error("got a rewrite")
	}
}

func TestAStoppedTeamGetsNoFace(t *testing.T) {
	var stop atomic.Bool
	stop.Store(true)
	if Reduce(par.New(1, &stop), partitionSketch(4, 10).Done(), faceTolerance) != nil {
		t.Error("got a rewrite")
	}
}

func BenchmarkReducePartition(b *testing.B) {
	for name, cols := range map[string]int{"10x100": 100, "10x10000": 10000} {
		p := partitionSketch(10, cols).Done()
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Reduce(par.Serial(), p, faceTolerance)
			}
		})
	}
}
