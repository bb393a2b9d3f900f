package dense

import (
	"math"

	"gosdp/gosdp/internal/par"
)

// LanczosStep estimates the largest α ≤ bound for which I + α·M is positive
// semidefinite. apply(args, t, v) replaces v by M·v, for a symmetric M of order n.
// It stops when the relative change between two looks is below accuracy.
// The estimate can be too large, so the step must be checked by a factorisation.
func LanczosStep[A any](t *par.Team, n int, bound, accuracy float64, args A, apply func(A, *par.Team, []float64)) float64 {
	const (
		longest  = 80
		interval = 4 // steps between looks at the least Ritz value
	)
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	previous, v, w := arena.Zeros(n), arena.Take(n), arena.Take(n)
	seed := uint64(n)
	for i := range v {
		seed = seed*6364136223846793005 + 1442695040888963407
		v[i] = float64(int32(seed >> 32))
	}
	Scale(1/Norm(v), v)
	var diagonal, below [longest]float64
	least, change, beta := math.Inf(1), 0.0, 0.0
	for k := 1; k <= longest && !t.Stopped(); k++ {
		copy(w, v)
		apply(args, t, w)
		Axpy(-beta, previous, w)
		alpha := Dot(v, w)
		Axpy(-alpha, v, w)
		beta = Norm(w)
		diagonal[k-1], below[k-1] = alpha, beta
		exhausted := !(beta > 1e-9*math.Abs(alpha))
		if exhausted || k%interval == 0 {
			next := leastEigenvalue(diagonal[:k], below[:k])
			least, change = next, least-next
			if exhausted {
				change = 0
				break
			}
			// A value far above -1/bound need not settle: it no longer matters.
			if k > interval && change <= max(accuracy*max(-least, 1/bound), 0.02*(least+1/bound)) {
				break
			}
		}
		Scale(1/beta, w)
		previous, v, w = v, w, previous
	}
	if least -= change; least*bound >= -1 {
		return bound
	}
	if !(least < 0) {
		return 0
	}
	return -1 / least
}

// leastEigenvalue bisects with the Sturm sequence of a symmetric tridiagonal matrix.
func leastEigenvalue(diagonal, below []float64) float64 {
	lo, hi, above := diagonal[0], diagonal[0], 0.0
	for k, d := range diagonal {
		lo, hi, above = min(lo, d-above-below[k]), min(hi, d), below[k]
	}
	for step := 0; step < 100 && hi-lo > 1e-5*max(math.Abs(lo), 0.1); step++ {
		mid := (lo + hi) / 2
		pivot := diagonal[0] - mid
		for k := 1; k < len(diagonal) && pivot > 0; k++ {
			pivot = diagonal[k] - mid - below[k-1]*below[k-1]/pivot
		}
		if pivot > 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return lo
}
