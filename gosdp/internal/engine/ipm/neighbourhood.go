package ipm

import "gosdp/gosdp/internal/engine/ipm/cone"

// neighbourhood is the embedding for problems with a cone.Guided, which has to stay near the central path.
//
// A straight step soon leaves that neighbourhood, so the search is along a curve. The direction for a centring
// parameter σ, with the predictor's second-order term weighted by (1 - σ)², ends on the central path up to terms of the
// third order. Each σ takes one more solve with the same factor. The least σ whose step stays near the path is taken.
type neighbourhood struct {
	*embedding
	guided []cone.Guided
	// level is the position in centringLevels of the last step.
	level int
	// length is that of the step along the direction which the search has found.
	length float64
}

// newNeighbourhood returns nil if no cone needs it.
func newNeighbourhood(s *newton) *neighbourhood {
	var guided []cone.Guided
	for _, c := range s.blocks.cones {
		if c, isGuided := c.(cone.Guided); isGuided {
			guided = append(guided, c)
		}
	}
	if guided == nil {
		return nil
	}
	return &neighbourhood{embedding: newEmbedding(s), guided: guided, level: firstLevel}
}

func (s *neighbourhood) step(aim aim) (measures, bool) { return s.stepBy(s, aim) }

func (s *neighbourhood) stepLength() float64 { return s.length }

// correct searches the levels. It begins a little below the last, since each try takes a factor in each guided cone.
func (s *neighbourhood) correct() (directionError float64) {
	second, last := s.dTau*s.dKappa, len(centringLevels)-1
	first := max(s.level-levelsGained, 0)
	if s.aim.centring {
		first = last
	}
	for level := first; level < last && !s.team.Stopped(); level++ {
		directionError = s.findStep(centringLevels[level], second)
		if beatsNext := s.length*(1-centringLevels[level]) > 1-centringLevels[level+1]; beatsNext && s.staysNear() {
			s.level = level
			return directionError
		}
	}
	// Only centring is left, whose step may have to be short.
	if !s.aim.centring {
		s.level = last
	}
	directionError = s.findStep(1, second)
	for s.length > leastShrink && !s.team.Stopped() && !s.staysNear() {
		s.length /= 2
	}
	return directionError
}

// findStep finds the direction for a σ, and the step that the other cones allow. second is dτ₀·dκ₀.
func (s *neighbourhood) findStep(sigma, second float64) (directionError float64) {
	gain := 1 - sigma
	directionError = s.correctTowards(target{sigma: sigma, weight: gain * gain * (1 + thirdOrderShare*gain*sigma), second: second})
	margin := 1 + boundaryMargin*sigma
	s.length = min(s.maxSteps(margin, boundaryAccuracy*(margin-1)).Shorter(), s.scalarStep(), margin) / margin
	return directionError
}

// staysNear reports whether the step ends near the central path in each guided cone. The
// deviation of a cone is from the point of its own μ, so that μ must also keep up with the others.
func (s *neighbourhood) staysNear() bool {
	scale := 1 / (1 + s.length*s.dTau)
	mu := scale * scale * (s.length*s.target.mu + (1-s.length)*s.target.mu/s.target.sigma)
	for _, c := range s.guided {
		if !(c.Try(s.team, s.length, scale, leastMuShare*mu) <= mostDeviation) {
			return false
		}
	}
	return true
}
