package newton

import (
	"math"
	"runtime/debug"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/eigen"
)

// column is a column of V as a direction u with u'Mu = 1, and a size. It adds size·uu' to X, and size to M•X.
// So sizes are in the units of the objective.
type column struct {
	u, metricU []float64
	size       float64
}

func (d *data) timesMetric(u []float64) []float64 {
	product := make([]float64, len(u))
	d.metric.AddMulVector(d.Team, product, nil, 1, u)
	return product
}

// principalColumns returns columns that give the same X as V and are orthogonal under M, the largest first.
// It leaves out those that are lost in rounding, and returns none if V is not finite.
func (s *solver) principalColumns() (columns []column) {
	t, n, width := s.Team, s.v.Rows, s.v.Cols
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	metricV, gram := dense.View(arena.Take(n*width), n, width), eigen.Temp(t, width)
	multiply(metricV, s.metric, s.v)
	dense.MulT(t, 1, s.v, metricV, 0, gram)
	pairs, ok := eigen.Decompose(t, gram, eigen.All)
	for k := width - 1; ok && k >= 0 && pairs.Values[k] > roundingShare*pairs.Values[width-1]; k-- {
		u := make([]float64, n)
		for i := range u {
			u[i] = dense.Dot(s.v.Row(i), pairs.Vectors.Row(k)) / math.Sqrt(pairs.Values[k])
		}
		columns = append(columns, column{u, s.timesMetric(u), pairs.Values[k]})
	}
	return columns
}

// descentColumn looks for a direction u that is orthogonal to the columns, and along which S is most
// negative. It uses inverse iteration with the factor of S + σM, and also returns u'Su.
func (s *solver) descentColumn(columns []column) (c column, curvature float64) {
	c.metricU = make([]float64, s.v.Rows)
	for i := range c.metricU {
		c.metricU[i] = s.rng.NormFloat64()
	}
	for range inverseIterations {
		c.u = c.metricU
		solve(s.Team, s.ldl, c.u)
		for _, other := range columns {
			dense.Axpy(-dense.Dot(other.metricU, c.u), other.u, c.u)
		}
		c.metricU = s.timesMetric(c.u)
		scale := 1 / math.Sqrt(dense.Dot(c.u, c.metricU))
		dense.Scale(scale, c.u)
		dense.Scale(scale, c.metricU)
	}
	return c, s.quadraticForm(c.u)
}

// quadraticForm returns u'Su.
func (s *shiftedSlack) quadraticForm(u []float64) (sum float64) {
	for node := range s.tree.Nodes() {
		panel := s.tree.Panel(s.panels, node)
		for i := range panel.Rows {
			own := u[s.tree.Member(node, i)]
			sum += panel.At(i, i) * own * own
			for j := i + 1; j < panel.Cols; j++ {
				sum += 2 * panel.At(i, j) * own * u[s.tree.Member(node, j)]
			}
		}
	}
	return sum
}

// adaptWidth adds columns where the width holds the run back, and drops those that have vanished.
//
// On the central path of the whole problem, X has eigenvalues of all sizes, and those that are small beside
// the gap do not matter yet. So V is wide enough while its least column is that small. Otherwise it gains
// the directions in which S is clearly negative.
func (s *solver) adaptWidth() {
	// M•X is far too large at first, so it is capped by its usual size at an optimum.
	gap := s.complementarity() + s.shift*min(s.metricSize, s.unit*float64(len(s.b)))
	columns := s.principalColumns()
	if len(columns) == 0 {
		return
	}
	width, least := s.v.Cols, columns[len(columns)-1].size
	for tries := 0; tries < mostNewColumns && least > spareShare*gap && s.mayHave(len(columns)+1); tries++ {
		c, curvature := s.descentColumn(columns)
		if !(curvature < -clearCurvature*s.shift) {
			break
		}
		c.size = min(least, gap)
		columns = append(columns, c)
	}
	if len(columns) <= width {
		// While S is far from semidefinite the gap is large, but columns that are small beside it are still needed.
		vanished := vanishedShare * min(gap, s.complementarity()+s.weightedResidual(), columns[0].size)
		columns = slices.DeleteFunc(columns, func(c column) bool { return c.size < vanished })
	}
	if len(columns) != width {
		s.setColumns(columns)
	}
}

func (s *solver) mayHave(width int) bool {
	return width <= s.mostWidth() && (width <= s.v.Cols || s.fits(s.bytes(width)))
}

// setColumns goes on with another V.
func (s *solver) setColumns(columns []column) {
	at, slack := s.point, s.shiftedSlack
	at.v = dense.NewMat(s.v.Rows, len(columns))
	for k, c := range columns {
		length := math.Sqrt(c.size)
		for i, value := range c.u {
			at.v.Row(i)[k] = length * value
		}
	}
	s.stepper = nil
	if slack.bytes(len(columns)) > leastFreedBytes {
		debug.FreeOSMemory()
	}
	s.stepper = newStepper(slack, at)
	s.evaluate()
}
