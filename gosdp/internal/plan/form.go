package plan

import (
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/arrow"
	"gosdp/gosdp/internal/rewrite/facial"
	"gosdp/gosdp/internal/rewrite/parallel"
	"gosdp/gosdp/internal/rewrite/presolve"
	"gosdp/gosdp/internal/rewrite/rankone"
	"gosdp/gosdp/internal/verdict"
)

// Form is a problem after a chain of rewrites, ready for the engines to estimate.
type Form struct {
	*engine.Subject
	Chain rewrite.Chain
	// Factored is the original problem with its low-rank constraints factored, if it had any.
	Factored *model.Problem
	// Reduced says that the chain includes a facial reduction, and Separated that it separates nearly
	// parallel rows.
	Reduced, Separated bool
}

// then returns the form after further steps. Nil steps are skipped, and if all are nil it returns f itself.
func (f *Form) then(steps ...*rewrite.Step) *Form {
	next := *f
	for _, step := range steps {
		if step != nil {
			next.Chain = append(slices.Clip(next.Chain), step)
		}
	}
	if len(next.Chain) == len(f.Chain) {
		return f
	}
	next.Subject = engine.NewSubject(f.Team, next.Chain[len(next.Chain)-1].Problem)
	return &next
}

// presolved returns the form after presolve, or the certificate that it finds.
func (f *Form) presolved() (*Form, *model.Solution) {
	steps, certificate := presolve.Apply(f.Team, f.Problem)
	if certificate != nil {
		return nil, f.Chain.Undo(f.Team, certificate)
	}
	return f.then(steps...), nil
}

// simplified returns the form after presolve, with its tall matrices compressed and its low-rank constraints factored.
// Those come first, so that presolve has less data to read. Factoring is repeated for the rows that presolve has changed.
func (f *Form) simplified() (*Form, *model.Solution) {
	f = f.then(arrow.Compress(f.Team, f.Problem))
	factored := f.then(rankone.Detect(f.Problem))
	if factored != f && len(f.Chain) == 0 {
		factored.Factored = factored.Problem
	}
	presolved, certificate := factored.presolved()
	if certificate != nil || presolved == factored {
		return presolved, certificate
	}
	return presolved.then(rankone.Detect(presolved.Problem)), nil
}

// WantsInterior reports whether a method may gain from facial reduction: whether it is Auto, or an interior-point method.
func WantsInterior(method engine.Method) bool {
	hasMethod := func(e engine.Engine) bool { return e.NeedsInterior() && slices.Contains(e.Methods(), method) }
	return method == engine.Auto || slices.ContainsFunc(engines, hasMethod)
}

// withInterior prepares a form for an interior-point method. It separates nearly parallel rows (unless
// keepRows), applies facial reduction (unless keepFaces), and changes the basis where long rank-one terms
// would fill the pattern. It returns a certificate instead if presolve finds one.
func (f *Form) withInterior(tol float64, keepRows, keepFaces bool) (*Form, *model.Solution) {
	if !keepRows {
		separated := f.then(parallel.Separate(f.Team, f.Problem))
		if separated != f {
			separated.Separated, f = true, separated
		}
	}
	if !keepFaces {
		step := facial.ReduceMinors(f.Team, f.Problem, tol)
		if step == nil {
			step = facial.Reduce(f.Team, f.Problem, tol)
		}
		reduced := f.then(step)
		if reduced != f {
			reduced.Reduced = true
			var certificate *model.Solution
			f, certificate = reduced.presolved()
			if certificate != nil {
				return nil, certificate
			}
		}
	}
	return f.then(facial.RotateLongTerms(f.Team, f.Problem)), nil
}

// Hints returns the analyses of this form that the verdict can reuse on the original problem.
func (f *Form) Hints() verdict.Hints {
	if len(f.Chain) == 0 {
		return verdict.Hints{Trees: f.Trees}
	}
	return verdict.Hints{Factored: f.Factored}
}
