package tall

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gosdp/gosdp/internal/host/simd"
)

const double, single = 1e-12, 1e-5 // accuracies

func convert[To, From number](from []From) []To {
	to := make([]To, len(from))
	for k, v := range from {
		to[k] = To(v)
	}
	return to
}

// forShapes runs a test on each instruction set that the processor has.
func forShapes(t *testing.T, accuracy float64, test func(rng *rand.Rand, rows, width int) (got, want []float64)) {
	best := simd.Set
	defer func() { simd.Set = best }()
	for simd.Set = simd.Portable; simd.Set <= best; simd.Set++ {
		for width := Align; width <= 18*Align; width += Align {
			for _, rows := range []int{1, 3, 4, 9, MostRows} {
				got, want := test(rand.New(rand.NewPCG(uint64(rows), uint64(width))), rows, width)
				if !floats.EqualApprox(got, want, accuracy) {
					t.Fatalf("instruction set %d is wrong on %d×%d", simd.Set, rows, width)
				}
			}
		}
	}
}

func normal(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func row(m []float64, i, width int) []float64 { return m[i*width:][:width] }

func TestMul(t *testing.T) {
	const first, cols = 2, 11
	for _, add := range []bool{false, true} {
		forShapes(t, double, func(rng *rand.Rand, rows, width int) (got, want []float64) {
			v, values := normal(rng, cols*width), normal(rng, 2*rows)
			got, want = normal(rng, rows*width), make([]float64, rows*width)
			place := func(k int) (i, j int) { return k * k % (first + rows), k * 7 % cols }
			s := NewSparse(first+rows, cols, func(add func(i, j int32, value float64)) {
				for k, value := range values {
					i, j := place(k)
					add(int32(i), int32(j), value)
				}
			})
			if add {
				copy(want, got)
				s.AddMul(got, first, v, width)
			} else {
				s.Mul(got, first, v, width)
			}
			for k, value := range values {
				if i, j := place(k); i >= first {
					floats.AddScaled(row(want, i-first, width), value, row(v, j, width))
				}
			}
			return got, want
		})
	}
}

func TestMulInSinglePrecision(t *testing.T) {
	forShapes(t, single, func(rng *rand.Rand, rows, width int) (got, want []float64) {
		v, values := normal(rng, rows*width), normal(rng, 3*rows)
		s := NewSparse(rows, rows, func(add func(i, j int32, value float64)) {
			for k, value := range values {
				add(int32(k*k%rows), int32(k%rows), value)
			}
		})
		out, want := convert[float32](v), make([]float64, rows*width)
		s.Single(func(int) float64 { return 0.5 }).Mul(out, 0, convert[float32](v), width)
		s.Mul(want, 0, v, width)
		floats.Scale(0.5, want)
		return convert[float64](out), want
	})
}

func TestDots(t *testing.T) {
	forShapes(t, double, func(rng *rand.Rand, rows, width int) (got, want []float64) {
		a, b := normal(rng, rows*width), normal(rng, rows*width)
		for i := range rows {
			want = append(want, floats.Dot(row(a, i, width), row(b, i, width)))
		}
		got = make([]float64, rows)
		Dots(got, a, b, width)
		return got, want
	})
}

func TestSample(t *testing.T) {
	forShapes(t, double, func(rng *rand.Rand, rows, width int) (got, want []float64) {
		u, v, pairs := normal(rng, 5*width), normal(rng, 5*width), make([][2]int32, rows)
		for k := range pairs {
			i, j := rng.IntN(5), rng.IntN(5)
			pairs[k] = [2]int32{int32(i), int32(j)}
			want = append(want, floats.Dot(row(u, i, width), row(v, j, width))+floats.Dot(row(v, i, width), row(u, j, width)))
		}
		got = normal(rng, rows)
		Sample(got, pairs, u, v, width)
		return got, want
	})
}

func TestGatherRowsUndoesScatterRows(t *testing.T) {
	forShapes(t, 0, func(rng *rand.Rand, rows, width int) (got, want []float64) {
		want, got = normal(rng, rows*width), make([]float64, rows*width)
		scattered, places := make([]float64, rows*width), make([]int32, rows)
		for i, place := range rng.Perm(rows) {
			places[i] = int32(place)
		}
		ScatterRows(scattered, want, places, width)
		if !slices.Equal(row(scattered, int(places[0]), width), row(want, 0, width)) {
			t.Fatal("the first row is not at its place")
		}
		GatherRows(got, scattered, places, width)
		return got, want
	})
}

func TestCombine(t *testing.T) {
	forShapes(t, double, func(rng *rand.Rand, rows, width int) (got, want []float64) {
		a, b, alpha, beta := normal(rng, rows*width), normal(rng, rows*width), normal(rng, rows), normal(rng, rows)
		for k := range a {
			want = append(want, alpha[k/width]*a[k]+beta[k/width]*b[k])
		}
		Combine(a, alpha, a, beta, b, width)
		return a, want
	})
}

func TestRelax(t *testing.T) {
	const omega = 1.7
	forShapes(t, single, func(rng *rand.Rand, rows, width int) (got, want []float64) {
		v, g, curvature := normal(rng, rows*width), normal(rng, rows*width), make([]float64, rows)
		for i := range rows {
			vi, gi := row(v, i, width), row(g, i, width)
			floats.Scale(1/floats.Norm(vi, 2), vi)
			w := slices.Clone(vi)
			if i%3 == 2 { // a row that nothing pulls at
				clear(gi)
			} else {
				curvature[i] = float64(i%3) * 4 * math.Sqrt(float64(width)) * rng.Float64()
				floats.Scale(1-omega, w)
				floats.AddScaled(w, -omega/max(floats.Norm(gi, 2), curvature[i]), gi)
				floats.Scale(1/max(floats.Norm(w, 2), 1), w)
			}
			want = append(want, w...)
		}
		out := convert[float32](v)
		Relax(out, convert[float32](g), convert[float32](curvature), width, omega)
		return convert[float64](out), want
	})
}

func TestRoll(t *testing.T) {
	const beta = 0.1
	forShapes(t, single, func(rng *rand.Rand, rows, width int) (got, want []float64) {
		p, v, g := normal(rng, rows*width), normal(rng, rows*width), normal(rng, rows*width)
		for _, m := range [][]float64{p, v, g} { // so that ‖w‖ falls on both sides of one
			floats.Scale(1/math.Sqrt(float64(width)), m)
		}
		keep, step, most := normal(rng, rows), normal(rng, rows), make([]float64, rows)
		for i := range rows {
			most[i] = keep[i] + []float64{0, 0.1, math.Inf(1)}[i%3]
		}
		out, forces := convert[float32](p), Forces{convert[float32](keep), convert[float32](step), convert[float32](most)}
		Roll(out, convert[float32](v), convert[float32](g), forces, width, beta)
		for i := range rows {
			w := floats.ScaleTo(make([]float64, width), keep[i], row(v, i, width))
			floats.AddScaled(w, -step[i], row(g, i, width))
			floats.AddScaled(w, -beta, row(p, i, width))
			norm := floats.Norm(w, 2)
			radius := min(1, norm+most[i]-keep[i])
			floats.Scale(radius/norm, w)
			want, keep[i] = append(want, w...), keep[i]+radius-norm
		}
		return convert[float64](append(out, forces.Keep...)), append(want, keep...)
	})
}
