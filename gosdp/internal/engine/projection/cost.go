package projection

import (
	"math"

	"gosdp/gosdp/internal/algebra/eigen"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
)

// nanoseconds is the time of a segment's projection on one thread.
func (s *segment) nanoseconds() float64 {
	if s.cone.Properties().Triple {
		return rates.TripleProjection
	}
	if !s.cone.Properties().Matrix {
		return rates.Stream.Time(0, 3*float64(s.hi-s.lo), 0)
	}
	return rates.Product.Flop * rates.DecompositionFlops(float64(s.order))
}

// cost predicts the time and memory of a run. It begins as a lower bound, and grows with each stage of the
// analysis.
type cost struct {
	threads               int
	rows, entries         float64 // of the problem
	columns, largestOrder float64
	matrices, iterations  float64
	// Nanoseconds on one thread: of an iteration, of the set-up, and of a change of units.
	iteration, setup, rescaleTime float64
	// eigenproblems is the part of iteration that goes to decomposing every PSD block from scratch.
	eigenproblems float64
	floats        float64 // the memory of the factors and of the eigenvectors that are kept
}

func costOf(p *model.Problem, threads int) cost {
	c := cost{threads: threads, rows: float64(len(p.B)), iterations: usualIterations}
	for k := range p.Blocks {
		b := &p.Blocks[k]
		c.columns += float64(width(b))
		c.entries += float64(len(b.A))
		whole := segment{hi: width(b), cone: coneOf(b), order: b.Size}
		c.iteration += whole.nanoseconds()
		for _, r := range b.RankOnes {
			c.entries += float64(len(r.Index)) * float64(len(r.Index)+1) / 2
		}
		if whole.cone.Properties().Matrix {
			c.matrices++
			c.eigenproblems += whole.nanoseconds()
			c.floats += 2 * eigen.TrackerSize(float64(b.Size)) // a change of units makes a new tracker beside the old
			c.largestOrder = max(c.largestOrder, float64(b.Size))
		}
		if b.Cone == model.SecondOrder || b.HasCurvedCost() {
			c.iterations = fewIterations // it may be a sum of squares
		}
	}
	c.setup = rates.SplittingSetup.Time(c.rows, c.entries, c.columns)
	return c
}

// addForm adds the cost of the vector operations, and predicts the iterations from how much the
// constraints overlap, and from the number of matrices.
func (c *cost) addForm(f *form, pattern *normalPattern) {
	rows, entries, columns := float64(len(f.rows)), float64(len(f.a.Index)), float64(len(f.columns))
	step := rates.SplittingStep.Time(rows, entries, columns)
	c.iteration += step + rates.ProximalTerm*float64(len(f.terms))
	c.rescaleTime = 3*step + rates.NormalPair*pattern.pairs
	c.setup += rates.NormalPair * pattern.pairs
	overlap := (entries + float64(len(f.terms)) + 1) / float64(len(pattern.used)+len(f.terms)+1)
	c.iterations = usualIterations * (1 + sharePerDoubling*math.Log2(max(c.matrices, 1)))
	if 2*f.squaredEntries() > len(f.columns) {
		c.iterations = fewIterations
	}
	c.iterations = min(c.iterations*math.Pow(overlap, overlapPower), manyIterations)
}

// addFactor adds the cost of factoring AA' and of solving with it.
func (c *cost) addFactor(pattern *normalPattern) {
	border := float64(len(pattern.border))
	solve := pattern.tree.Total(sparse.SolveTime)
	if pattern.hasSmallNodes() {
		solve = rates.Operator.Time(4*float64(len(pattern.coupled)), 2*pattern.entries, 0)
	}
	if border > 0 {
		c.rescaleTime += border*(solve+c.entries) + sparse.FactorTime(border, 0)
		solve = 2*solve + sparse.SolveTime(border, 0)
	}
	c.iteration += solve
	c.rescaleTime += pattern.tree.Total(sparse.FactorTime)
	c.setup += c.rescaleTime
	c.floats += 2*(float64(sparse.LDLSize(pattern.tree, c.threads))+border*border) + 3*pattern.entries
}

// onTeam turns nanoseconds of iterations on one thread into seconds on the whole team.
func (c *cost) onTeam(nanoseconds float64) float64 {
	extraThreads := float64(c.threads-1) * c.iteration / (c.iteration + rates.SplittingHalfGain*float64(c.threads))
	return nanoseconds / (1 + rates.SplittingThreadGain*extraThreads) / rates.Second
}

func (c *cost) seconds() float64 { return c.setup/rates.Second + c.onTeam(c.iterations*c.iteration) }

// bytes is the memory of a run whose acceleration remembers so many steps.
func (c *cost) bytes(memory int) float64 {
	const perColumn, perRow, perEntry = 25, 36, 7 // floats
	workspaces := min(float64(c.threads), 2*c.columns/(1+c.largestOrder*c.largestOrder))
	floats := (perColumn+2*float64(memory))*c.columns + perRow*c.rows + perEntry*c.entries + c.floats
	return 8 * (floats + max(workspaces, 1)*(eigen.WorkSize(c.largestOrder)+c.largestOrder*c.largestOrder))
}
