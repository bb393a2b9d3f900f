package ipm

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// directionError writes to rhs the residual of the direction in A(dX) = r, and in dS = 0 on the free
// variables. It returns that residual as a multiple of what is harmless. A harmless residual is small beside the
// infeasibility that the step removes, or beside the tolerance, and moves the gap by only a small part of it.
func (s *newton) directionError() float64 {
	tol := max(s.aim.tol, leastResidualAim*s.goal.Tol)
	m, free, now := len(s.y), s.blocks.freeStart, &s.now
	primal, dual := s.primalError(), s.rhs[m:]
	copy(dual, s.DS[free:])
	inPrimal := dense.Norm(primal) / s.primalScale / max(now.PrimalInfeasibility, tol, s.sufficientInfeasibility())
	inDual := dense.Norm(dual) / s.dualScale / max(now.DualInfeasibility, tol)
	gapChange := math.Abs(dense.Dot(s.y, primal)) + math.Abs(dense.SharedDot(s.team, s.X[free:], dual))
	return max(inPrimal, inDual, gapChange/(now.Gap*now.gapScale())) / harmlessError
}

// primalError writes to rhs the residual of the direction in A(dX) = r, and returns it.
func (s *newton) primalError() []float64 {
	residual := s.rhs[:len(s.y)]
	dense.Combine(s.team, residual, 1-s.kept.primal, s.primalResidual, s.dTau, s.problem.B)
	s.leeway.addLeftOver(residual, s.kept.primal)
	s.blocks.addProduct(s.team, residual, -1, s.DX)
	return residual
}

// sufficientInfeasibility is the primal infeasibility that is not worth going below at this iterate. In an
// iterative system each digit costs time, so the infeasibility need only stay ahead of the gap. Without a
// leeway that is safe only if X has an interior, since a residual in a new direction may leave no feasible X at all.
func (s *newton) sufficientInfeasibility() float64 {
	switch {
	case !s.system.Inexact():
	case s.leeway != nil:
		return max(infeasibilityOverGap, infeasibilityOverTarget*s.leeway.sigma) * min(s.now.Gap, 1)
	case s.hasInterior:
		return infeasibilityOverGap * min(s.now.Gap, 1)
	}
	return 0
}

// refine corrects the direction by iterative refinement, and returns its directionError. The residuals come
// from A and H themselves, so this also removes the errors of forming and regularising the Schur matrix.
func (s *newton) refine() float64 {
	current := s.directionError()
	for pass := 0; pass < refinementPasses && current > 1 && !s.team.Stopped(); pass++ {
		if !s.minimiseResidual(refinementAim / current) {
			break
		}
		s.addCorrection(s.rhs)
		before := current
		current = s.directionError()
		if current > leastPassGain*before {
			break
		}
	}
	return current
}

// addCorrection adds a solution of the system to the direction.
func (s *newton) addCorrection(solution []float64) {
	t, b, dS := s.team, s.blocks, s.work
	dense.Axpy(1, solution, s.dy)
	clear(dS)
	b.subtractAdjoint(t, dS, solution)
	dense.Axpy(1, dS, s.DS)
	b.refine(t, dS)
	free := dS[b.freeStart:]
	s.freeDirection(free, solution, dS)
	dense.Axpy(1, free, s.DX[b.freeStart:])
}

// minimiseResidual replaces rhs by a solution of the system, found by the
// generalised conjugate residual method with the factorisation as preconditioner.
// It aims to reduce the residual by the given factor, and reports whether the residual fell at all.
func (s *newton) minimiseResidual(reduction float64) bool {
	const breakdown = 1e-12 // an image this small beside the residual is rounding error
	t, arena, size := s.team, s.team.Scratch(), len(s.rhs)
	defer arena.Release(arena.Mark())
	history := min(max(leastHistory, historyFloats/size), longestHistory)
	var steps, images [longestHistory][]float64 // taken as they are needed, since most passes end after a few
	residual, solution := arena.Take(size), s.rhs
	for k, w := range s.equationWeights {
		residual[k] = w * s.rhs[k]
	}
	clear(solution)
	first := dense.Norm(residual)
	norm, idle, patience := first, 0, mostIdleSteps
	if s.now.worst() < nearTheEnd {
		patience = mostIdleStepsNearTheEnd
	}
	for k := 0; k < history && norm > reduction*first && idle < patience && !t.Stopped(); k++ {
		step, image := arena.Take(size), arena.Take(size)
		steps[k], images[k] = step, image
		for i, w := range s.equationWeights {
			step[i] = residual[i] / w
		}
		s.goal.Timings.Refinements++
		s.system.Solve(t, step, reduction)
		s.multiplySystem(t, image, step)
		for i, w := range s.equationWeights {
			image[i] *= w
		}
		for j := range k {
			overlap := dense.Dot(images[j], image)
			dense.Axpy(-overlap, images[j], image)
			dense.Axpy(-overlap, steps[j], step)
		}
		length := dense.Norm(image)
		if !(length > breakdown*norm && length < math.MaxFloat64) {
			break
		}
		dense.Scale(1/length, image)
		dense.Scale(1/length, step)
		component := dense.Dot(image, residual)
		dense.Axpy(component, step, solution)
		dense.Axpy(-component, image, residual)
		before := norm
		norm = dense.Norm(residual)
		idle++
		if norm < leastStepGain*before {
			idle = 0
		}
	}
	return norm < leastStepGain*first
}

// multiplySystem sets out to the matrix of the Newton system times v, without forming that matrix.
func (s *newton) multiplySystem(t *par.Team, out, v []float64) {
	b, m := s.blocks, len(s.y)
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	d := arena.Zeros(b.size())
	b.subtractAdjoint(t, d, v)
	b.hessian(t, s.work, d)
	dense.Axpy(-1, v[m:], s.work[b.freeStart:])
	clear(out)
	b.addProduct(t, out, -1, s.work)
	dense.Axpy(-1, d[b.freeStart:], out[m:])
}
