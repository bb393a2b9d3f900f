// Package newton is a low-rank method for many short constraints on one sparse PSD block, as in sensor
// network localisation. It writes X = VV', where V has few columns (its width), and applies Newton's method to
//
//	SV = 0,  A(VV') + Bx = b,  B'y + z = c,  x∘z = μ,  where S = C - Σ y_p A_p.
//
// The nonnegative variables x each belong to one constraint, and follow the central path as in a primal-dual
// interior-point method. A constraint without any is penalised as in an augmented Lagrangian.
// Eliminating x, z and y leaves a system in V alone. It has the sparsity pattern of S, with a small dense
// block for each entry, so a clique of order ω costs (ω·width)³ where conversion pays ω⁶.
//
// S need not be semidefinite on the way. Each step uses S + σM in its place, for a fixed definite matrix M
// and a shift σ just large enough. So the system is definite, and σ falls to zero at an optimum.
//
// Start with solver.go, which has the loop. step.go has the direction, system.go its matrix, width.go the
// choice of the columns, and metric.go the matrix M. structure.go says which problems suit the method, and
// data.go stores one in the order of elimination.
package newton

import (
	"math"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/lowrank"
	"gosdp/gosdp/internal/host/rates"
)

// Engine implements engine.Engine. It is a second engine of the method "lowrank".
type Engine struct{}

// Methods implements engine.Engine.
func (Engine) Methods() []engine.Method { return []engine.Method{lowrank.Method} }

// NeedsInterior implements engine.Engine.
func (Engine) NeedsInterior() bool { return false }

// Estimate implements engine.Engine. It declines without an error, which is left to the method's other engine.
func (e Engine) Estimate(s *engine.Subject, request engine.Request) (*engine.Plan, error) {
	a := e.analysisOf(s)
	if a == nil || s.Team.Stopped() {
		return nil, nil
	}
	width := a.usualWidth()
	if a.tree.LargestClique()*width > len(a.Problem.B) { // even a dense Schur matrix is smaller than a front
		return nil, nil
	}
	return &engine.Plan{
		Rewrites:  a.rewrites,
		Method:    lowrank.Method,
		Uncertain: true,
		Seconds:   a.usualSeconds(),
		Bytes:     a.bytes(width),
		NewSolver: func(goal engine.Goal) engine.Solver { return newSolver(newData(a), goal, request.Fits) },
	}, nil
}

// Favoured reports whether the cliques are so large that the engine should start before the others are
// planned. Conversion has ω²/2 unknowns in a clique of order ω, and this engine has ω·width.
// Estimate must have returned a plan for the subject.
func (e Engine) Favoured(s *engine.Subject) bool {
	a := e.analysisOf(s)
	clique, width := a.tree.LargestClique(), a.usualWidth()
	return float64(clique) >= favouredCliquePerWidth*float64(width)*math.Sqrt(a.growth()) && clique*width <= len(a.Problem.B)/favouredRowsPerFront
}

// widened returns the cost of a node in which each index stands for so many.
func widened(cost sparse.Cost, width int) sparse.Cost {
	return func(n, a float64) float64 { return cost(float64(width)*n, float64(width)*a) }
}

func (a *analysis) usualWidth() int { return min(usualWidth, a.mostWidth()) }

// mostWidth is the largest clique's order: any X has a completion of at most that rank.
func (a *analysis) mostWidth() int { return a.tree.LargestClique() }

// growth is the factor by which a large order lengthens a run, through more iterations and more columns.
func (a *analysis) growth() float64 { return max(1, math.Sqrt(float64(a.tree.Size())/usualOrder)) }

// usualSeconds predicts the time of a run.
func (a *analysis) usualSeconds() float64 {
	return usualIterations * a.growth() * a.iterationSeconds(a.usualWidth())
}

// iterationSeconds predicts the time of one iteration.
func (a *analysis) iterationSeconds(width int) float64 {
	shared := a.tree.Total(widened(sparse.FactorTime, width)) + (1+correctors)*a.tree.Total(widened(sparse.SolveTime, width))
	serial := rowNanoseconds * float64(len(a.Problem.B)*width)
	return (shared/math.Pow(float64(a.Team.Threads()), threadGain) + serial) / rates.Second
}

// bytes predicts the memory of a run.
func (a *analysis) bytes(width int) float64 {
	factor := a.tree.Total(widened(func(n, a float64) float64 { return n * (n/2 + a) }, width))
	front := float64(a.tree.LargestClique() * width)
	vectors := (floatsPerRow + floatsPerRowAndColumn*width) * len(a.Problem.B)
	return 8 * (factor + liveFronts*front*front + float64(vectors))
}
