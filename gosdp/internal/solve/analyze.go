package solve

import (
	"errors"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
)

// Analysis is what the planner sees in a problem.
type Analysis struct {
	Rewrites []string
	// Constraints and Blocks are the number of constraints and the PSD blocks after the rewrites.
	Constraints int
	Blocks      []BlockAnalysis
	// Predictions are for the methods that apply.
	Predictions []Prediction
	// Method is what Auto would run first, or empty if nothing fits.
	Method engine.Method
}

// BlockAnalysis describes the chordal extension of a PSD block, before cliques are merged.
type BlockAnalysis struct {
	Size, Cliques, LargestClique int
	Entries, Fill                int64
}

// Prediction is the expected cost of a method.
type Prediction struct {
	Method         engine.Method
	Seconds, Bytes float64
	Fits           bool
}

// Analyze predicts without solving.
func Analyze(p *model.Problem, settings Settings) (*Analysis, error) {
	j, err := newJob(p, settings)
	if err != nil {
		return nil, err
	}
	defer j.close()
	analysis := new(Analysis)
	if j.noise.Any() {
		analysis.Rewrites = append(analysis.Rewrites, "removed rounding noise")
	}
	chains := j.findChains()
	if chains != nil {
		j = j.onFace(j.reduce(chains[0]))
		analysis.Rewrites = append(analysis.Rewrites, "facial reduction through a chain of faces")
	}
	f := j.firstFrame()
	if chains != nil {
		f.planner.KeepFaces()
	}
	for _, step := range f.chain() {
		analysis.Rewrites = append(analysis.Rewrites, step.Name)
	}
	choice := f.planner.Auto()
	if choice != nil {
		shown := analysis.predict(f.planner, choice)
		analysis.describeRewrites(choice.Form)
		if remark := choice.Remark(); remark != "" {
			analysis.Rewrites = append(analysis.Rewrites, remark)
		}
		analysis.describeBlocks(shown)
	}
	if j.team.Stopped() {
		return nil, errors.New("gosdp: the analysis was interrupted")
	}
	if f.planner.Certificate != nil {
		analysis.Rewrites = append(analysis.Rewrites, "presolve finds the problem infeasible")
	}
	return analysis, nil
}

// predict fills in each method's cost, and returns the form whose cliques are worth showing. That is an interior-point
// method's form: the others keep their long rank-one terms, which would make the pattern one full clique.
func (a *Analysis) predict(planner *plan.Planner, choice *plan.Candidate) (shown *plan.Form) {
	shown = choice.Form
	if planner.Fits(choice) {
		a.Method = choice.Method
	}
	for _, method := range plan.Methods() {
		c := choice
		if method != choice.Method {
			c = planner.Predict(method, choice)
		}
		if c == nil {
			continue
		}
		a.Predictions = append(a.Predictions, Prediction{method, c.Seconds, c.Bytes, planner.Fits(c)})
		if method == plan.ByCliques && !choice.Engine.NeedsInterior() {
			shown = c.Form
		}
	}
	return shown
}

func (a *Analysis) describeRewrites(f *plan.Form) {
	for _, step := range f.Chain {
		a.Rewrites = append(a.Rewrites, step.Name)
	}
	a.Constraints = len(f.Problem.B)
}

func (a *Analysis) describeBlocks(f *plan.Form) {
	for k, b := range f.Problem.Blocks {
		if b.Cone.Properties().Matrix {
			tree, entries := f.Tree(k)
			filled := int64(tree.Total(func(n, a float64) float64 { return n*(n+1)/2 + n*a }))
			a.Blocks = append(a.Blocks, BlockAnalysis{b.Size, tree.Nodes(), tree.LargestClique(), entries, filled - entries})
		}
	}
}
