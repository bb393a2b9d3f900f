package barriertest

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/barrier"
)

// relativeEntropy is the cone of (t, x, y) with t ≥ Σ x_i·log(x_i/y_i), for positive x and y of length n:
//
//	F = -log ψ - Σ log x_i - Σ log y_i,    ψ = t - Σ x_i·log(x_i/y_i).
//
// The Hessian of ψ is -Σ x_i·q_i q_i', with q_i = (1/x_i, -1/y_i) on the pair (x_i, y_i).
type relativeEntropy struct {
	n     int
	v     []float64
	psi   float64
	slope []float64 // ∇ψ/ψ
}

// RelativeEntropy returns a barrier of dimension 2n + 1 that has no formula for its conjugate.
// The solver has no such cone of vectors. Tests use it to show that an oracle is all that a cone needs.
func RelativeEntropy(n int) barrier.Oracle {
	return &relativeEntropy{n: n, slope: make([]float64, 2*n+1)}
}

func (f *relativeEntropy) Dimension() int { return 2*f.n + 1 }

func (f *relativeEntropy) Degree() int { return 2*f.n + 1 }

func (f *relativeEntropy) Centre(out []float64) {
	for i := range out {
		out[i] = 1
	}
}

func (f *relativeEntropy) psiAt(v []float64) float64 {
	psi := v[0]
	for i := 1; i <= f.n; i++ {
		psi -= v[i] * math.Log(v[i]/v[f.n+i])
	}
	return psi
}

func (f *relativeEntropy) Inside(v []float64) bool {
	return slices.Min(v[1:]) > 0 && slices.Max(v) <= math.MaxFloat64 && f.psiAt(v) > 0
}

func (f *relativeEntropy) MoveTo(v []float64) {
	f.v, f.psi = append(f.v[:0], v...), f.psiAt(v)
	f.slope[0] = 1 / f.psi
	for i := 1; i <= f.n; i++ {
		ratio := v[i] / v[f.n+i]
		f.slope[i], f.slope[f.n+i] = -(math.Log(ratio)+1)/f.psi, ratio/f.psi
	}
}

func (f *relativeEntropy) Value() float64 {
	value := -math.Log(f.psi)
	for _, entry := range f.v[1:] {
		value -= math.Log(entry)
	}
	return value
}

func (f *relativeEntropy) MinusGradient(out []float64) {
	copy(out, f.slope)
	for i := 1; i < len(out); i++ {
		out[i] += 1 / f.v[i]
	}
}

func (f *relativeEntropy) HessianFactor(r barrier.Triangle) {
	row := slices.Clone(f.slope)
	r.AddSquare(row)
	for i := 1; i < len(row); i++ {
		clear(row)
		row[i] = 1 / f.v[i]
		r.AddSquare(row)
	}
	for i := 1; i <= f.n; i++ {
		clear(row)
		root := math.Sqrt(f.v[i] / f.psi)
		row[i], row[f.n+i] = root/f.v[i], -root/f.v[f.n+i]
		r.AddSquare(row)
	}
}

func (f *relativeEntropy) Third(out, u, w []float64) {
	var su, sw, bend float64 // slope'u, slope'w and -u'∇²ψ·w/ψ
	for i, slope := range f.slope {
		su, sw, out[i] = su+slope*u[i], sw+slope*w[i], 0
		if i > 0 {
			out[i] = -2 * u[i] * w[i] / math.Pow(f.v[i], 3)
		}
	}
	for i := 1; i <= f.n; i++ {
		j := f.n + i
		x, y := f.v[i], f.v[j]
		qu, qw, weight := u[i]/x-u[j]/y, w[i]/x-w[j]/y, x/f.psi
		bend += weight * qu * qw
		out[i] += weight / x * (qu*qw - (u[i]*qw+w[i]*qu)/x - (qu*sw + qw*su))
		out[j] += weight / y * ((u[j]*qw+w[j]*qu)/y + (qu*sw + qw*su))
	}
	for i, slope := range f.slope {
		out[i] -= (2*su*sw + bend) * slope
	}
}
