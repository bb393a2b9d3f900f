package solve

import (
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/idle"
	"gosdp/gosdp/internal/rewrite/scale"
)

// frame is the problem as a planner gets it: without its idle bounds, and in units
// that suit the engines. Both are guesses, so a solve may need more than one frame.
type frame struct {
	idle    *idle.Bounds  // that are set aside, or nil
	dropped *rewrite.Step // nil with them
	units   *scale.Units  // nil for the caller's own
	scaled  *rewrite.Step // nil with them
	framed  *model.Problem
	planner *plan.Planner
}

// firstFrame leaves balanced data as they are.
func (j *job) firstFrame() *frame {
	survey := scale.NewSurvey(j.problem)
	if survey.Balanced() {
		return j.newFrame(nil, nil, survey.Uniform())
	}
	bounds := idle.Find(j.problem)
	fit := scale.NewFit(j.team, j.problem, bounds.Constants)
	bounds.KeepLarge(fit.Levels())
	if bounds.Empty() {
		return j.newFrame(nil, nil, worthwhile(fit.Units(j.team), survey))
	}
	return j.frameWithout(bounds)
}

// frameWithout sets some bounds aside, or none if they are nil, and takes all other constants as a guide to the units.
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

// frameInUnitsOfA returns f with units that pay no regard to b and C, or nil if those would change little.
func (j *job) frameInUnitsOfA(f *frame) *frame {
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
	f.units = j.settled(scale.ForCosts(f.framed, units))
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

// objectiveExponent is that of the power of two by which the frame multiplies the objective.
func (f *frame) objectiveExponent() int {
	if f.units == nil {
		return 0
	}
	return f.units.Objective
}
