package wide

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/simd"
)

// inEachPrecision runs a test with the assembly, if there is any, and with the portable kernel.
func inEachPrecision(t *testing.T, test func(t *testing.T, p Precision, team *par.Team, rng *rand.Rand)) {
	defer func(set int) { simd.Set = set }(simd.Set)
	team := par.New(2, new(atomic.Bool))
	defer team.Close()
	for _, simd.Set = range []int{simd.Set, simd.Portable} {
		for p := DoubleDouble; p <= QuadDouble; p++ {
			t.Run(p.String(), func(t *testing.T) { test(t, p, team, rand.New(rand.NewPCG(1, uint64(p)))) })
		}
	}
}

func randomNumber(p Precision, rng *rand.Rand) (a Number) {
	a[0] = rng.NormFloat64()
	for l := 1; l < int(p); l++ {
		a[l] = a[l-1] * 0x1p-54 * (2*rng.Float64() - 1)
	}
	return a
}

func randomMatrix(p Precision, rng *rand.Rand, rows, cols int) Matrix {
	m := NewMatrix(p, rows, cols)
	for k := range rows * cols {
		if rng.IntN(8) > 0 {
			m.Set(k/cols, k%cols, randomNumber(p, rng))
		}
	}
	return m
}

func exact(a Number) *big.Float {
	sum := new(big.Float).SetPrec(1000)
	for _, limb := range a {
		sum.Add(sum, big.NewFloat(limb))
	}
	return sum
}

// errorOfEntry returns |want - (ab)[i, j]| by big.Float.
func errorOfEntry(want Number, a, b *Matrix, i, j int) float64 {
	sum := exact(want)
	for k := range a.Cols {
		product := exact(a.At(i, k))
		sum.Sub(sum, product.Mul(product, exact(b.At(k, j))))
	}
	difference, _ := sum.Float64()
	return math.Abs(difference)
}

func TestASumThatCancelsKeepsItsDigitsAndItsLeadingLimb(t *testing.T) {
	inEachPrecision(t, func(t *testing.T, p Precision, _ *par.Team, rng *rand.Rand) {
		for trial := range 2000 {
			a, b := randomNumber(p, rng), randomNumber(p, rng)
			sum := p.Mul(a, b).Neg()
			clear(sum[trial%int(p):])
			got, want := p.MulAdd(sum, a, b), exact(a)
			want.Add(want.Mul(want, exact(b)), exact(sum))
			rounded, _ := want.Float64()
			allowed := 2 * p.Roundoff() * math.Abs(a[0]*b[0])
			if off, _ := want.Sub(want, exact(got)).Float64(); math.Abs(off) > allowed {
				t.Fatalf("%v + %v·%v is off by %g", sum, a, b, off)
			}
			if math.Abs(got[0]-rounded) > 0x1p-52*math.Abs(rounded)+allowed {
				t.Fatalf("%v does not begin with %g", got, rounded)
			}
			if off := p.MulAdd(Of(-1), a, p.Inverse(a)); math.Abs(off[0]) > 4*p.Roundoff() {
				t.Fatalf("the inverse of %v is off by %g", a, off[0])
			}
		}
	})
}

func TestProductsAgreeWithBigFloats(t *testing.T) {
	inEachPrecision(t, func(t *testing.T, p Precision, team *par.Team, rng *rand.Rand) {
		for _, shape := range [][3]int{{1, 1, 1}, {3, 5, 2}, {43, 70, 9}} {
			rows, inner, cols := shape[0], shape[1], shape[2]
			a, b, m := randomMatrix(p, rng, rows, inner), randomMatrix(p, rng, inner, cols), NewMatrix(p, rows, cols)
			m.AddProduct(team, -1, &a, &b)
			columns := NewMatrix(p, cols, inner)
			columns.SetTranspose(&b)
			for i := range rows {
				j := rng.IntN(cols)
				row, column := a.Slice(i, i+1), columns.Slice(j, j+1)
				for _, got := range []Number{m.At(i, j).Neg(), Dot(&row, &column)} {
					if off := errorOfEntry(got, &a, &b, i, j); off > 20*float64(inner)*p.Roundoff() {
						t.Fatalf("entry (%d, %d) of %v is off by %g", i, j, shape, off)
					}
				}
			}
		}
	})
}

// gram returns a semidefinite matrix of the given rank, and room for its factor that holds it.
func gram(p Precision, rng *rand.Rand, n, rank int) (Matrix, Factor) {
	v, transposed, a, f := randomMatrix(p, rng, n, rank), NewMatrix(p, rank, n), NewMatrix(p, n, n), NewFactor(p, n)
	transposed.SetTranspose(&v)
	a.AddSymmetricProduct(par.Serial(), 1, &v, &transposed)
	f.Copy(&a)
	return a, f
}

func TestAFactorInvertsAndWhitens(t *testing.T) {
	inEachPrecision(t, func(t *testing.T, p Precision, team *par.Team, rng *rand.Rand) {
		for _, n := range []int{1, 2, 7, 70, 133} {
			a, f := gram(p, rng, n, 2*n+3)
			if !f.Decompose(team, nil) {
				t.Fatalf("order %d is not definite", n)
			}
			inverse, white := NewMatrix(p, n, n), dense.NewMat(n, n)
			f.Invert(team, &inverse)
			f.Whiten(team, &a, white)
			for trial := range 3 * n {
				i, j, identity := trial%n, rng.IntN(n), 0.0
				if trial < n || i == j {
					j, identity = i, 1
				}
				if off := errorOfEntry(Of(identity), &a, &inverse, i, j); off > 1e3*p.Roundoff() {
					t.Fatalf("the inverse of order %d is off by %g at (%d, %d)", n, off, i, j)
				}
				if math.Abs(white.At(i, j)-identity) > 1e-15 {
					t.Fatalf("the whitened matrix of order %d has %g at (%d, %d)", n, white.At(i, j), i, j)
				}
			}
		}
	})
}

func TestASolvePassesOverDependentRows(t *testing.T) {
	inEachPrecision(t, func(t *testing.T, p Precision, team *par.Team, rng *rand.Rand) {
		const n = 75
		for _, rank := range []int{5, 66, 2 * n} {
			a, f := gram(p, rng, n, rank)
			if definite := f.Decompose(team, slices.Repeat([]float64{1e9 * p.Roundoff()}, n)); definite != (rank >= n) {
				t.Fatalf("rank %d: definite is %v", rank, definite)
			}
			some, b := randomMatrix(p, rng, 1, n), NewMatrix(p, 1, n)
			b.AddProduct(team, 1, &some, &a)
			x := b.In(p)
			f.Solve(team, &x)
			for j := range n {
				if off := errorOfEntry(b.At(0, j), &x, &a, 0, j); off > 1e9*p.Roundoff() {
					t.Fatalf("rank %d: equation %d is off by %g", rank, j, off)
				}
			}
		}
	})
}

func BenchmarkProduct(b *testing.B) {
	const n = 200
	for p := DoubleDouble; p <= QuadDouble; p++ {
		b.Run(p.String(), func(b *testing.B) {
			a, out := FromFloats(p, n, n, nil), NewMatrix(p, n, n)
			for k := range n * n {
				a.Set(k/n, k%n, p.Inverse(Of(float64(k+1))))
			}
			for b.Loop() {
				out.AddProduct(par.Serial(), 1, &a, &a)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(n*n*n), "ns/term")
		})
	}
}
