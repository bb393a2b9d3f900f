// Package certify looks for points that package proof accepts, near the answer of a solve. Nothing here needs to be
// trusted: the bounds come from package proof alone, and this package adds only the words.
//
// An answer lies on the boundary of its cone and misses its equations slightly, so it seldom passes as it is.
// dual.go moves y into the cone. primal.go gives X a margin, and moves it onto the constraints. Where that fails,
// again.go solves the problem again with a margin. factor.go has the Cholesky factors that the checks ask for.
package certify

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/solve"
	"gosdp/gosdp/internal/verdict/proof"
)

// Certify proves what it can about the data, from an answer to them. problem is the solver's form of the same
// data. The settings limit the work, and are those of any further solves.
func Certify(data proof.Data, problem *model.Problem, answer *model.Solution, settings solve.Settings) (proof.Bounds, string) {
	l := &limits{team: par.New(settings.Threads, settings.Stop), fits: settings.Fits}
	defer l.team.Close()
	left := settings.TimeLimit - time.Since(settings.Began).Seconds()
	defer solve.StopAfter(settings.Stop, left)()
	s := &search{limits: l, model: problem, settings: settings, first: firstIndices(problem, settings.Owners), y: answer.Y}
	bounds, err := proof.Prove(data, l.poll, func(p *proof.Problem) {
		s.Problem = p
		s.run(answer.X)
	})
	if err != nil {
		return bounds, "Nothing is proved, because " + err.Error() + "."
	}
	return bounds, s.message(bounds, data.Maximize)
}

// rayKind says which certificate of infeasibility is being proved, if any.
type rayKind int

const (
	noRay     rayKind = iota
	dualRay           // y, which shows that no X is feasible
	primalRay         // X, which shows that no y is feasible
)

// search is the state of one call. Its problem is a minimisation, so y gives the lower bound and X the upper.
type search struct {
	*proof.Problem
	*limits
	model    *model.Problem
	settings solve.Settings
	first    []int32 // see firstIndices

	// The given answer.
	x                      point
	y                      []float64
	ray                    rayKind
	primalValue, dualValue float64
	inaccuracy             float64 // the larger of its relative gap and its relative primal residual
	sizes                  *sizes

	primalSide            *primalSide
	fromX, fromY, fromRay outcome
	solves                int
}

// outcome is how the search for one side went.
type outcome struct {
	proved    bool
	loss      float64 // how much worse than the answer's objective the best bound is
	violation float64 // about the relative loss that it takes to move the answer into its cone
	obstacle  string  // what ended the search, if that is known
}

func (o *outcome) note(loss float64, err error) {
	if err == nil && (!o.proved || loss < o.loss) {
		o.proved, o.loss = true, loss
	}
}

// costWeight and bWeight are 1, or 0 where a ray leaves out C or b.
func (s *search) costWeight() float64 { return s.unless(dualRay) }
func (s *search) bWeight() float64    { return s.unless(primalRay) }

func (s *search) unless(ray rayKind) float64 {
	if s.ray == ray {
		return 0
	}
	return 1
}

// run tries the answer as a ray if it has the form of one, and otherwise as a point. A stored answer has no
// status, so its form decides.
func (s *search) run(blocks []model.Primal) {
	s.within(&s.fromX, func(*outcome) { s.x = s.pointOf(blocks) })
	hasX := s.x.values != nil && s.fromX.obstacle == ""
	if !hasX { // y may still give its bound
		s.x = point{make([]float64, len(s.Free)), make([]int, len(s.Free)+1)}
		for i := range s.x.start {
			s.x.start[i] = i
		}
	}
	s.within(&s.fromY, func(out *outcome) {
		s.primalValue, s.dualValue = s.products(s.x, s.x)[0], dense.Dot(s.B, s.y)
		switch {
		case hasX && isZero(s.x.values) && math.Abs(s.dualValue-1) < raySlip:
			s.tryRay(dualRay, s.proveFromY)
		case isZero(s.y) && math.Abs(s.primalValue+1) < raySlip:
			s.tryRay(primalRay, s.proveFromX)
		}
		if !s.fromRay.proved {
			s.assess(noRay)
			s.proveFromY(out)
		}
	})
	if hasX && !s.fromRay.proved {
		s.within(&s.fromX, func(out *outcome) {
			s.poll()
			s.proveFromX(out)
		})
	}
}

func (s *search) tryRay(ray rayKind, prove func(*outcome)) {
	given := slices.Clone(s.x.values)
	s.within(&s.fromRay, func(out *outcome) {
		s.assess(ray)
		prove(out)
		if out.obstacle == "" {
			out.obstacle = noInterior
		}
	})
	s.x.values = given // without the slacks of the ray
}

// assess measures the answer, as a point or as a ray.
func (s *search) assess(ray rayKind) {
	s.ray, s.primalSide = ray, nil
	if ray != dualRay {
		s.fillSlacks(s.x)
	}
	residual := s.products(s.x, s.x)[1:]
	dense.Axpy(-1, s.B, residual)
	gap := math.Abs(s.primalValue-s.dualValue) / (1 + math.Abs(s.primalValue) + math.Abs(s.dualValue))
	s.inaccuracy = max(gap, dense.Norm(residual)/(1+dense.Norm(s.B)))
	s.measure(min(math.Abs(s.primalValue), math.Abs(s.dualValue)))
}

// limits holds the threads and the memory of a search. Reaching a limit panics with a halt, which ends the side.
type limits struct {
	team *par.Team
	fits func(bytes float64) bool
}

type halt struct{ obstacle string }

func (l *limits) poll() {
	if l.team.Stopped() {
		panic(halt{"the work was interrupted, or reached its time limit"})
	}
}

func (l *limits) require(task string, bytes float64) {
	if !l.fits(bytes) {
		panic(halt{fmt.Sprintf("%s needs about %.3g MB of memory, which is beyond the limit", task, bytes/1e6)})
	}
}

// within runs the work on one side, and notes a limit that ends it.
func (l *limits) within(out *outcome, work func(*outcome)) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case halt:
			out.obstacle = cause.obstacle
		default:
			panic(cause)
		}
	}()
	work(out)
}
