package newton

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
)

// point is an iterate, or a direction.
type point struct {
	v       dense.Mat
	x, y, z []float64
}

func (d *data) newPoint(width int) point {
	count := len(d.variables)
	return point{dense.NewMat(d.tree.Size(), width), make([]float64, count), make([]float64, len(d.b)), make([]float64, count)}
}

// stepper takes predictor-corrector steps at one width.
type stepper struct {
	*system
	point
	// residual is b - A(VV') - Bx, dualResidual is c - B'y - z, and slackV is SV.
	residual, dualResidual []float64
	slackV                 dense.Mat
	matrixCost, metricSize float64 // C•VV' and M•VV'

	direction point
	linesDV   dense.Mat
	// target is the change that the direction is to make in each x_k·z_k, to first order.
	target []float64
	// The lengths of the step along the latest direction.
	primalStep, dualStep float64
}

// newStepper takes ownership of the point.
func newStepper(slack *shiftedSlack, at point) *stepper {
	width, count := at.v.Cols, len(at.x)
	return &stepper{
		system: newSystem(slack, width), point: at, direction: slack.newPoint(width),
		residual: make([]float64, len(at.y)), dualResidual: make([]float64, count), target: make([]float64, count),
		slackV: dense.NewMat(at.v.Rows, width), linesDV: dense.NewMat(len(slack.lineAt), width),
	}
}

// evaluate computes the residuals of the point.
func (s *stepper) evaluate() {
	multiply(s.linesV, s.lines, s.v)
	multiply(s.slackV, s.metric, s.v)
	s.metricSize = dense.Dot(s.slackV.Data, s.v.Data)
	multiply(s.slackV, s.cost, s.v)
	s.matrixCost = dense.Dot(s.slackV.Data, s.v.Data)
	for p, b := range s.b {
		s.residual[p] = b - s.apply(p, s.linesV, s.v)
		s.addAdjoint(s.slackV, p, -s.y[p], s.linesV)
	}
	for k, x := range s.variables {
		s.residual[x.row] -= x.coefficient * s.x[k]
		s.dualResidual[k] = x.cost - x.coefficient*s.y[x.row] - s.z[k]
	}
}

// factorSystem factors the Newton system at an evaluated point. The compliance D_p is how far the variables of
// a constraint give way to a change of y_p. An equality has none, so it gives way as in an augmented
// Lagrangian, whose penalty 1/D_p rises as the errors fall and as y_p outgrows its weight.
func (s *stepper) factorSystem() bool {
	clear(s.compliance)
	for k, x := range s.variables {
		s.compliance[x.row] += x.coefficient * x.coefficient * s.x[k] / s.z[k]
	}
	meanError := (s.weightedResidual() + hiddenShare*s.hiddenGap()) / float64(len(s.b))
	for p, weight := range s.weight {
		size := max(weight, math.Abs(s.y[p]-s.centre[p]))
		if s.compliance[p] == 0 {
			s.compliance[p] = meanError / (weight * size)
		}
		s.compliance[p] += leastCompliance * s.unit / (size * size)
	}
	return s.factors.Factor(s.Team, s.system)
}

// findDirection is Mehrotra's method. Beside the products dx∘dz, its correctors make up for the term
// A(dV·dV') that the linearisation leaves out.
func (s *stepper) findDirection() {
	d := &s.direction
	for k, x := range s.x {
		s.target[k] = -x * s.z[k]
	}
	s.solveFor(0, 1)
	mu := s.nextMu()
	for range correctors {
		length := min(s.primalStep, s.dualStep)
		for k, x := range s.x {
			s.target[k] = mu - x*s.z[k] - length*d.x[k]*d.z[k]
		}
		s.solveFor(s.primalStep, boundaryShare)
	}
	s.primalStep = min(s.primalStep, s.trustedStep())
}

// trustedStep is the step at which the residual that A(dV·dV') causes would far exceed the present errors.
func (s *stepper) trustedStep() float64 {
	multiply(s.linesDV, s.lines, s.direction.v)
	caused := 0.0
	for p, weight := range s.weight {
		caused += weight * math.Abs(s.apply(p, s.linesDV, s.direction.v))
	}
	if caused == 0 {
		return 1
	}
	return math.Sqrt(mostErrorGrowth * (s.complementarity() + s.weightedResidual() + s.hiddenGap()) / caused)
}

// nextMu returns the x_k·z_k to aim for, given the predictor. It keeps μ in step with the residual,
// which the curvature of VV' renews in every step, and with the hidden gap.
func (s *stepper) nextMu() float64 {
	if len(s.x) == 0 {
		return 0
	}
	now, predicted := s.complementarity(), 0.0
	for k, x := range s.x {
		predicted += (x + s.primalStep*s.direction.x[k]) * (s.z[k] + s.dualStep*s.direction.z[k])
	}
	centring := max(predicted*predicted/(now*now), leastCentring)
	return min(now, max(centring*now, residualShare*s.weightedResidual(), leadShare*s.hiddenGap())) / float64(len(s.x))
}

func (s *stepper) complementarity() float64 { return dense.Dot(s.x, s.z) }

// hiddenGap is σ·M•X, by which the shift could make the gap too small.
func (s *stepper) hiddenGap() float64 { return s.shift * s.metricSize }

// weightedResidual is about what it would cost to remove the residual.
func (s *stepper) weightedResidual() (sum float64) {
	for p, r := range s.residual {
		sum += s.weight[p] * math.Abs(r)
	}
	return sum
}

// solveFor replaces the direction by the one for the current targets. It allows for so much of the
// old direction's A(dV·dV'), and sets the steps to the given share of the way to the boundary.
func (s *stepper) solveFor(curvature, share float64) {
	d := &s.direction
	// First d.y holds the right-hand side h of 2·A(V·dV') + D·dy = h.
	multiply(s.linesDV, s.lines, d.v)
	for p := range d.y {
		d.y[p] = s.residual[p] - curvature*s.apply(p, s.linesDV, d.v)
	}
	for k, x := range s.variables {
		d.y[x.row] -= x.coefficient * (s.target[k] - s.x[k]*s.dualResidual[k]) / s.z[k]
	}
	// Substitute dy into (S + σM)·dV - Σ dy_p A_p·V = -SV.
	copy(d.v.Data, s.slackV.Data)
	dense.Scale(-1, d.v.Data)
	for p, h := range d.y {
		s.addAdjoint(d.v, p, h/s.compliance[p], s.linesV)
	}
	solve(s.Team, s.factors, d.v.Data)
	for p, h := range d.y {
		d.y[p] = (h - 2*s.apply(p, s.linesV, d.v)) / s.compliance[p]
	}
	for k, x := range s.variables {
		d.z[k] = s.dualResidual[k] - x.coefficient*d.y[x.row]
		d.x[k] = (s.target[k] - s.x[k]*d.z[k]) / s.z[k]
	}
	s.primalStep, s.dualStep = stepLength(s.x, d.x, share), stepLength(s.z, d.z, share)
}

// stepLength returns the step, at most 1, that takes x the given share of the way to the boundary of x ≥ 0.
func stepLength(x, dx []float64, share float64) float64 {
	fastest := share
	for k, change := range dx {
		fastest = max(fastest, -change/x[k])
	}
	return share / fastest
}

// move takes the step.
func (s *stepper) move() {
	dense.Axpy(s.primalStep, s.direction.v.Data, s.v.Data)
	dense.Axpy(s.primalStep, s.direction.x, s.x)
	dense.Axpy(s.dualStep, s.direction.y, s.y)
	dense.Axpy(s.dualStep, s.direction.z, s.z)
}
