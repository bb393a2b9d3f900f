package facial

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

// sumOfSquares is Σ vv', for vectors of order n.
func sumOfSquares(n int, vectors []sparseVector) *mat.Dense {
	sum := mat.NewDense(n, n, nil)
	for _, v := range vectors {
		u := mat.NewVecDense(n, denseVector(n, v))
		sum.RankOne(sum, 1, u, u)
	}
	return sum
}

// withConstraint has the one constraint a•X = 0, by its entries.
func withConstraint(a *mat.Dense) *model.Problem {
	s := rewritetest.NewSketch(0)
	n, _ := a.Dims()
	s.Block(model.PSD, n)
	row := s.Row(0)
	for i := range n {
		for j := i; j < n; j++ {
			if a.At(i, j) != 0 {
				s.Set(0, row, i, j, a.At(i, j))
			}
		}
	}
	return s.Done()
}

func TestASemidefiniteConstraintBecomesAsManyTermsAsItsRank(t *testing.T) {
	for seed := range 200 {
		s := rewritetest.NewSketch(seed)
		n := 12 + s.IntN(20)
		vectors := []sparseVector{randomVector(s, n, 1)}
		for range s.IntN(n / 2) {
			vectors = append(vectors, randomVector(s, n, 0.2))
		}
		a := sumOfSquares(n, vectors)
		a.Scale(s.Nonzero()*1e5, a)
		factored := withSquaresAsTerms(par.Serial(), withConstraint(a))
		if factored == nil {
			t.Fatalf("seed %d: the matrix was not factored", seed)
		}
		rewritetest.RequireCanonical(t, factored)
		var svd mat.SVD
		svd.Factorize(a, mat.SVDNone)
		sum := mat.NewDense(n, n, rewritetest.Flatten(factored).A[0])
		if b := factored.Blocks[0]; len(b.A) > 0 || len(b.RankOnes) != svd.Rank(1e-12) || !mat.EqualApprox(sum, a, 1e-7) {
			t.Fatalf("seed %d: %d terms for rank %d, or their sum is wrong", seed, len(b.RankOnes), svd.Rank(1e-12))
		}
	}
}

func TestAConstraintThatIsBarelyIndefiniteOrOfDoubtfulRankIsLeft(t *testing.T) {
	for seed := range 50 {
		s, n := rewritetest.NewSketch(seed), 12
		for _, weight := range []float64{-1e-3, -1e-9, 1e-9} {
			a := sumOfSquares(n, []sparseVector{randomVector(s, n, 1), randomVector(s, n, 1), randomVector(s, n, 1)})
			u := mat.NewVecDense(n, denseVector(n, randomVector(s, n, 1)))
			a.RankOne(a, weight, u, u)
			if withSquaresAsTerms(par.Serial(), withConstraint(a)) != nil {
				t.Fatalf("seed %d: a term of weight %g was overlooked", seed, weight)
			}
		}
	}
}

func TestHubBasisSpansTheComplement(t *testing.T) {
	for seed := range 50 {
		s := rewritetest.NewSketch(seed)
		count, length, hubs := leastHubUses+s.IntN(10), 1+s.IntN(4), 1+s.IntN(2)
		n := count*length + hubs + 2
		vectors := make([]sparseVector, count)
		for k := range vectors {
			for i := range n {
				if i < hubs || (i-hubs)/length == k {
					vectors[k].add(int32(i), s.Nonzero())
				}
			}
		}
		basis := hubBasis(sparse.Natural(n), vectors, n*n)
		V := mat.NewDense(n, basis.columns, nil)
		for i, row := range basis.rows {
			V.SetRow(i, denseVector(basis.columns, row))
		}
		var overlap mat.Dense
		overlap.Mul(sumOfSquares(n, vectors), V)
		var svd mat.SVD
		svd.Factorize(V, mat.SVDNone)
		if basis.columns != n-count || !(svd.Cond() < 100) || svd.Values(nil)[0] > 1+1e-12 || mat.Norm(&overlap, 2) > 1e-12 {
			t.Fatalf("seed %d: V is not a well-conditioned basis of the complement, of norm one", seed)
		}
	}
}
