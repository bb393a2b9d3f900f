package ipm

import "gosdp/gosdp/internal/algebra/dense"

// A direction removes the residuals r and R, and aims at XS = μI:
//
//	A(dX) = r
//	dS    = R - A'(dy)
//	dX    = G - X - H(dS),   G = μ S⁻¹ - weight·Second    on the cones
//	dX    = z - ρ·dS,        dS = 0                       on the free variables
//
// The weights ρ leave the direction as it is, and keep the first block of the system definite. Let F hold
// the columns of the free variables, and put H = ρ and X = G = 0 on them. Eliminating dX and dS leaves
//
//	[ A H A'   F ] [ dy ]   [ r + A(X + H(R) - G)     ]
//	[ F'       0 ] [ z  ] = [ R on the free variables ]
//
// If the direction is to keep a fraction of r or of R, only the rest of it stands in these equations.

// prepareRightSides computes what the right-hand sides of predictor and corrector share.
func (s *newton) prepareRightSides() {
	// After a full dual step R is only the rounding error of S, and the product H(R) can be spared.
	// After a refusal it is not spared, since that error may matter beside the small entries of S.
	const rounding = 2e-15
	t, b, free := s.team, s.blocks, s.blocks.freeStart
	clear(s.rhsOfR)
	if !s.aim.refused && dense.SharedNorm(t, s.dualResidual[:free]) <= rounding*dense.SharedNorm(t, s.S) {
		clear(s.dualResidual[:free])
		b.weighFree(s.work[free:], s.dualResidual[free:])
		b.addFreeProduct(t, s.rhsOfR, 1, s.work)
	} else {
		b.hessian(t, s.work, s.dualResidual)
		b.addProduct(t, s.rhsOfR, 1, s.work)
	}
	copy(s.rhsOfR[len(s.y):], s.dualResidual[free:])

	dense.Combine(t, s.rhsOfX[:len(s.y)], 1, s.problem.B, -1, s.primalResidual) // A(X)
	b.addFreeProduct(t, s.rhsOfX, -1, s.X)
	s.subtractGradients(s.rhsOfX, 1, 1)
}

// rightSide sets out to the right-hand side of the system.
func (s *newton) rightSide(out []float64, mu, weight float64) {
	t := s.team
	dense.Combine(t, out, 1, s.rhsOfX, 1-s.kept.dual, s.rhsOfR)
	dense.Axpy(1-s.kept.primal, s.primalResidual, out[:len(s.y)])
	s.leeway.addLeftOver(out, s.kept.primal)
	if mu != 0 || weight != 0 {
		dense.Combine(t, s.work, mu, s.Inverse, -weight, s.Second)
		s.blocks.addProduct(t, out, -1, s.work)
	}
}

// solveDual finds dy and dS, and dX on the free variables.
func (s *newton) solveDual(mu, weight float64) {
	t, b := s.team, s.blocks
	s.rightSide(s.dy, mu, weight)
	s.system.Solve(t, s.dy, s.solveTolerance())
	dense.Combine(t, s.DS, 1-s.kept.dual, s.dualResidual, 0, s.dualResidual)
	b.subtractAdjoint(t, s.DS, s.dy)
	s.freeDirection(s.DX[b.freeStart:], s.dy, s.DS)
}

// freeDirection sets out = z - ρ·dS, from a solution (dy, z) of the system and its dS.
func (s *newton) freeDirection(out, solution, dS []float64) {
	s.blocks.weighFree(out, dS[s.blocks.freeStart:])
	dense.Combine(s.team, out, 1, solution[len(s.y):], -1, out)
}

// solveTolerance is the relative residual at which an iterative system stops its first solve of a
// direction. It falls with the error of the iterate. Refinement then takes the corrector further.
func (s *newton) solveTolerance() float64 {
	tightest := tightestSolve
	if s.leeway != nil {
		tightest = tightestLaggingSolve
	}
	return max(loosestSolve*min(s.now.worst(), 1), tightest)
}
