package solve

import "gosdp/gosdp/internal/model"

// OfferTrial implements engine.TrialJudge. A refused trial is not kept even as the best
// answer so far. It may lie outside the cones, and its small errors would cut the further attempts short.
func (w *watch) OfferTrial(ofRun *model.Solution) (accepted bool) {
	best, refusals := w.best, w.refusals
	accepted = w.Offer(ofRun).Accepted
	if !accepted && !w.solved() {
		w.best = best
	}
	w.refusals = refusals
	return accepted
}
