package plan

import (
	"unsafe"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/machine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// An engine predicts its own arrays. A solve holds more than those, and this file adds the rest:
//
//	a candidate's bytes = the engine's + WorkingBytes + the copies that all rewrites so far have made

const (
	entryBytes = float64(unsafe.Sizeof(model.Entry{}))
	blockBytes = float64(unsafe.Sizeof(model.Block{}))
	termBytes  = float64(unsafe.Sizeof(model.RankOne{}))
	floatBytes = 8
)

// WorkingBytes is the memory that a solve needs whichever method runs. It serves first as the
// workspace of rewrites and orderings, and then for the answers and their verdict.
func WorkingBytes(p *model.Problem) float64 {
	const (
		// A pass that sorts or transposes the data holds them twice.
		perEntry = 2 * entryBytes
		// For each row and index: an ordering's workspace, and later the best answer, the latest one, their residuals and their sizes.
		perIndex = 15 * floatBytes
		// Each of those also keeps a list with an item for each block.
		perBlock = 5 * blockBytes
	)
	entries, _ := size(p)
	for k := range p.Blocks {
		inTerms, _ := p.Blocks[k].TermSizes()
		entries += inTerms
	}
	return machine.WithGarbage(perEntry*entries + perIndex*indices(p) + perBlock*float64(len(p.Blocks)))
}

// indices counts the constraints and the rows of the blocks.
func indices(p *model.Problem) float64 {
	count := len(p.B)
	for k := range p.Blocks {
		count += p.Blocks[k].Size
	}
	return float64(count)
}

// CopiedBytes is the memory of a rewritten problem, without the lists that it shares with the one that it came from.
func CopiedBytes(from, to *model.Problem) float64 {
	if to == from {
		return 0
	}
	bytes := floatBytes*unshared(from.B, to.B) + blockBytes*unshared(from.Blocks, to.Blocks)
	for k := range to.Blocks {
		earlier, b := &from.Blocks[min(k, len(from.Blocks)-1)], &to.Blocks[k]
		bytes += entryBytes * (unshared(earlier.C, b.C) + unshared(earlier.A, b.A))
		if unshared(earlier.RankOnes, b.RankOnes) > 0 {
			for _, term := range b.RankOnes {
				bytes += termBytes + (4+floatBytes)*float64(len(term.Index))
			}
		}
	}
	return bytes
}

// unshared is the length of a list, or zero if it lies where the earlier one does.
func unshared[T any](earlier, list []T) float64 {
	if unsafe.SliceData(earlier) == unsafe.SliceData(list) {
		return 0
	}
	return float64(len(list))
}

// ledger is the memory that a planner knows to be taken.
type ledger struct {
	held    float64 // whichever engine runs
	running float64 // by the latest run, if that is a first-order one
	counted map[*rewrite.Step]bool
}

// Hold adds to every prediction what the solve holds outside the planner.
func (p *Planner) Hold(bytes float64) { p.held += machine.WithGarbage(bytes) }

// InUse is the memory that is taken during the latest run. The verdict needs it to decide whether a factor of S fits as well.
// An interior-point method's own bytes are left out, since its prediction includes that factor.
func (p *Planner) InUse() float64 { return p.held + p.running }

// count adds the memory of a form's rewrites to what is held. The planner keeps every form, also those that lose.
func (p *Planner) count(f *Form) {
	// The maps and pivots that Undo needs, and the solution as it passes through.
	const undoPerIndex = 4 * floatBytes
	from := p.problem
	for _, step := range f.Chain {
		if !p.counted[step] {
			p.counted[step] = true
			p.Hold(CopiedBytes(from, step.Problem) + undoPerIndex*indices(from))
		}
		from = step.Problem
	}
}

// hasRoomForForm reports whether one more form can be made and kept. If the best
// candidate so far fits, it must still do so beside that form, which may lose.
func (p *Planner) hasRoomForForm(best *Candidate) bool {
	if p.Fits(best) {
		return p.fits(best.Bytes + WorkingBytes(p.problem)) // a form takes about as much
	}
	return p.fits(p.held)
}

// estimate calls the engine's Estimate. It adds all that the solve holds to the plan's bytes, and to each test of what fits.
func (p *Planner) estimate(e engine.Engine, f *Form, request engine.Request) (*engine.Plan, error) {
	mayGrow := false
	request.Fits = func(bytes float64) bool {
		fits := p.fits(p.held + bytes)
		if fits && mayGrow { // a first-order run asks just before it allocates more
			p.running = max(p.running, bytes)
		}
		return fits
	}
	share := p.warmShare(e, f)
	request.ToBeat /= share
	own, err := e.Estimate(f.Subject, request)
	if own == nil {
		return nil, err
	}
	whole := *own
	whole.Bytes += p.held
	if own.Rewrites.HasWayForward() {
		whole.Seconds *= share
	}
	whole.NewSolver = func(goal engine.Goal) engine.Solver {
		p.running, mayGrow = 0, own.Uncertain
		if own.Uncertain {
			p.running = own.Bytes
		}
		return own.NewSolver(goal)
	}
	return &whole, nil
}
