package solve

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/idle"
	"gosdp/gosdp/internal/rewrite/scale"
)

// frame is the problem as a planner gets it: without the bounds that are too large to matter, and
// equilibrated. Both are guesses, so a solve may need more than one frame.
type frame struct {
	idle    *idle.Bounds  // the bounds that are set aside, or nil
	dropped *rewrite.Step // the step that does so, or nil
	units   *scale.Units  // the equilibration, or nil
	scaled  *rewrite.Step // the step that applies it, or nil
	framed  *model.Problem
	planner *plan.Planner
}

// firstFrame sets the very large bounds aside, or else the inequalities that a warm start shows to be loose, and
// equilibrates the rest. Data that are balanced already are at most multiplied by one factor, which spares the fit.
func (j *job) firstFrame() *frame {
	survey := scale.NewSurvey(j.problem)
	units := survey.Uniform
	if !survey.Balanced() {
		bounds := idle.Find(j.problem)
		fit := scale.NewFit(j.team, j.problem, bounds.Constants)
		bounds.KeepLarge(fit.Levels())
		if !bounds.Empty() {
			return j.frameWithout(bounds)
		}
		units = func() *scale.Units { return worthwhile(fit.Units(j.team), survey) }
	}
	if loose := j.looseRows(); loose != nil {
		return j.frameWithout(loose)
	}
	return j.newFrame(nil, nil, units())
}

// frameWithout sets some bounds aside, or none if they are nil. All constants that remain take part in the equilibration.
func (j *job) frameWithout(bounds *idle.Bounds) *frame {
	p, dropped := j.problem, (*rewrite.Step)(nil)
	if bounds != nil {
		dropped = bounds.Drop()
	}
	if dropped == nil {
		bounds = nil
	} else {
		p = dropped.Problem
	}
	survey := scale.NewSurvey(p)
	if survey.Balanced() {
		return j.newFrame(bounds, dropped, survey.Uniform())
	}
	fit := scale.NewFit(j.team, p, scale.Constants{})
	return j.newFrame(bounds, dropped, worthwhile(fit.Units(j.team), survey))
}

// worthwhile returns the fitted units, or uniform ones where those are about the same.
func worthwhile(fitted *scale.Units, survey *scale.Survey) *scale.Units {
	if fitted.Resembles(nil) && survey.Ordinary() {
		return survey.Uniform()
	}
	return fitted
}

// frameScaledByA returns f with an equilibration that pays no regard to b and C, or nil if that would change little.
func (j *job) frameScaledByA(f *frame) *frame {
	p := j.problem
	if f.dropped != nil {
		p = f.dropped.Problem
	}
	fit := scale.NewFit(j.team, p, scale.Constants{})
	fit.FollowData(j.team)
	units := fit.Units(j.team)
	if units.Resembles(f.units) {
		return nil
	}
	return j.newFrame(f.idle, f.dropped, units)
}

func (j *job) newFrame(bounds *idle.Bounds, dropped *rewrite.Step, units *scale.Units) *frame {
	f := &frame{idle: bounds, dropped: dropped, framed: j.problem}
	if dropped != nil {
		f.framed = dropped.Problem
	}
	f.units = j.reusedUnits(scale.ForCosts(f.framed, units))
	if f.units != nil {
		f.scaled = f.units.Apply(f.framed)
		f.framed = f.scaled.Problem
	}
	f.planner = j.newPlanner(f.framed)
	return f
}

// chain leads from the caller's problem to that of the frame.
func (f *frame) chain() (chain rewrite.Chain) {
	for _, step := range []*rewrite.Step{f.dropped, f.scaled} {
		if step != nil {
			chain = append(chain, step)
		}
	}
	return chain
}

// hasWayForward reports whether a point of the caller's problem can be mapped to the frame's.
func (f *frame) hasWayForward() bool { return f.dropped == nil || f.dropped.Forward != nil }

// fromCaller maps a point of the caller's problem p to the frame's, given a way forward.
func (f *frame) fromCaller(t *par.Team, p *model.Problem, point *model.Solution) *model.Solution {
	if f.dropped != nil {
		p, point = f.dropped.Problem, f.dropped.Forward(t, point)
	}
	if f.units != nil {
		point = f.units.Forward(t, p, point)
	}
	return point
}

// objectiveExponent is e, where the frame multiplies the objective by 2^e.
func (f *frame) objectiveExponent() int {
	if f.units == nil {
		return 0
	}
	return f.units.Objective
}

// toCaller maps a solution of the frame's problem to the caller's. With a linear objective, y = 0 is optimal if
// C is zero, and X = 0 if b is. An iterate only tends to those values, so they are put in exactly.
func (f *frame) toCaller(t *par.Team, inFrame *model.Solution) *model.Solution {
	s, p := *inFrame, f.framed
	switch {
	case s.Claim != model.Point, p.HasCurvedCost(), s.Precise != nil:
	case p.LargestCost() == 0:
		s.Y = make([]float64, len(p.B))
	case dense.MaxAbs(p.B) == 0:
		s.X = make([]model.Primal, len(p.Blocks))
		for k := range s.X {
			s.X[k] = primal.Zero(&p.Blocks[k])
		}
	}
	return f.chain().Undo(t, &s)
}
