package lowrank

import (
	"math"

	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model/slack"
)

// This file is the cost model: the time and the memory of a run, from counts of its work.

// The time of a sweep, of the evaluation of a point, and of a step of conjugate gradients, in passes.
const sweepPasses, evaluationPasses, cgPasses = 1, 1.5, 2

// passSeconds is the time of one pass.
func passSeconds(rows, entries, width int) float64 {
	return seconds(rates.Pass, rows, entries) + float64(width/tall.Align)*seconds(rates.PassVector, rows, entries)
}

// seconds is the time of a kernel on so many rows and entries.
func seconds(rate rates.Rate, rows, entries int) float64 {
	return rate.Time(float64(rows), float64(entries), 0) / rates.Second
}

// assessmentSeconds is the time of V'V, V'SV and their eigenvalues.
func assessmentSeconds(rows, width int) float64 {
	w := float64(width)
	return rates.Assessment.Time(0, float64(rows)*w*w, w*w*w) / rates.Second
}

// leastRivalSeconds is a lower bound on the time of any other method on one thread. Each of them
// works on a dense matrix of the given order, or else has an unknown for each entry of each clique.
func leastRivalSeconds(order, largestClique int) float64 {
	// The cliques of S are merged and quickly ordered, so a rival's may be only half as large.
	n, clique := float64(order), float64(largestClique)/2
	byDenseMatrix := rates.DenseRival.Time(0, n*n, n*n*n)
	byCliques := rates.SparseRival.Time(0, n*clique, math.Pow(clique*clique/2, 3))
	return min(byDenseMatrix, byCliques) / rates.Second
}

// expectedSeconds is the time of a typical run. A step carries information only between neighbours, so the
// number of steps grows with the depth of the graph, up to a limit that depends on the tolerance.
func (s *structure) expectedSeconds(width, threads int, tol float64) float64 {
	const (
		// A run takes leastSteps + stepsPerLevel·depth steps, and at most mostSteps/√tol.
		leastSteps, stepsPerLevel, mostSteps = 200, 25, 2.2
		// With k side constraints it takes √(1 + k/sideScale) times as many.
		sideScale = 4.0
		// Frames, and spheres whose rows have different costs, take this many times as many.
		unevenGroups = 2
		// The set-up, the certificate and the verdict take as long as this many orderings.
		orderings = 5
		// A least trace takes about this many steps, whatever the graph, if the constraints determine a matrix of low rank.
		recoverySteps = 400
		// With the Cholesky preconditioner a run makes about so many factorisations and solves.
		factoredRun, solvesPerRun = 8, 60
	)
	f := s.form
	rows, entries := f.Block.Size, 2*len(f.Block.C)
	for _, part := range f.Side {
		entries += sideEntries(len(part.Entries), len(part.Entries), 0)
		for _, term := range part.RankOnes {
			entries += sideEntries(0, 0, len(term.Index))
		}
	}
	pass := passSeconds(rows, entries, width)
	if s.slack != nil {
		return factoredRun*s.slack.FactorSeconds() + solvesPerRun*(s.slack.SolveSeconds(width)+cgPasses*pass) +
			orderings*seconds(rates.Ordering, rows, entries)
	}
	passes := min(leastSteps+stepsPerLevel*float64(s.depth), mostSteps/math.Sqrt(tol))
	switch {
	case s.sweepable:
		passes *= sweepPasses
	case s.definiteCost:
		passes = cgPasses * recoverySteps
	default:
		passes *= cgPasses * math.Sqrt(1+float64(len(f.Side))/sideScale)
	}
	if !s.sweepable && len(f.Side) == 0 {
		passes *= unevenGroups
	}
	return passes*pass/speedup(tasksFor(pass, threads), threads) + orderings*seconds(rates.Ordering, rows, entries)
}

// sideEntries is the work of the side constraints in a Hessian product, counted as entries of a sparse product.
func sideEntries(pairs, entries, termEntries int) int { return 6*pairs + entries + termEntries }

// speedup is the factor by which threads shorten a loop of so many tasks.
func speedup(tasks, threads int) float64 {
	return 1 + rates.PassThreadGain*float64(min(threads, tasks)-1)
}

// tasksFor returns the number of tasks for a loop of so many seconds. If the limits on the
// length of a task allow it, each thread gets one, and so keeps its rows in its cache.
func tasksFor(seconds float64, threads int) int {
	tasks := max(min(threads, int(seconds/shortestTask)), 1)
	return tasks * (1 + int(seconds/(longestTask*float64(tasks))))
}

// runBytes is the memory of a run, apart from a factor of S.
func runBytes(f *normal.Form, width int, bySweeps bool) float64 {
	const (
		// These count arrays of the size of V. The sweeps hold a point, and up to two iterates in single precision.
		// The trust region holds a point, a trial point, their gradients, four vectors of
		// conjugate gradients, the best point, and the X that is offered.
		forSweeps, forTrustRegion = 2.0, 10.0
		// The bytes of all other arrays, among them the graphs and the workspace of an ordering.
		perRow, perEntry, perSideEntry = 500, 120, 200
	)
	factors := forSweeps
	if !bySweeps {
		factors = forTrustRegion
	}
	bytes := float64(f.Block.Size)*(8*float64(width)*factors+perRow) + perEntry*float64(len(f.Block.C))
	for _, part := range f.Side {
		bytes += perSideEntry * float64(1+len(part.Entries))
		for _, term := range part.RankOnes {
			bytes += perEntry*float64(len(term.Index)) + 8*float64(width)*factors
		}
	}
	return bytes
}

// firstBytes is the memory of a run at its start.
func (s *structure) firstBytes(width, threads int) float64 {
	bytes := runBytes(s.form, width, s.sweepable) + s.unconstrained.bytes(width, threads)
	if s.slack != nil {
		bytes += choleskyBytes(s.slack, s.form, width, threads)
	}
	return bytes
}

// choleskyBytes is the memory of that preconditioner. The places of the entries of S take as much as their values.
func choleskyBytes(s *slack.Matrix, f *normal.Form, width, threads int) float64 {
	return s.SolveBytes(width, threads) + 8*float64(2*f.Block.Size*width+len(f.Block.C)+len(f.Block.A))
}

// bytesAt is the memory of the run at another width, apart from a factor of S.
func (s *solver) bytesAt(width int) float64 {
	bytes := runBytes(s.form, width, s.bySweeps())
	if s.elimination != nil {
		bytes += s.elimination.bytes(width, s.team.Threads())
	}
	return bytes
}
