package engine

import "gosdp/gosdp/internal/model"

// TrialJudge is a Judge that also takes points which are not iterates of the run.
type TrialJudge interface {
	// OfferTrial reports whether the point ends the run. A refusal leaves no trace, since it says nothing of the run's progress.
	OfferTrial(*model.Solution) (accepted bool)
}
