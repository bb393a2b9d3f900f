package rewrite_test

import (
	"strings"
	"testing"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/arrow"
	"gosdp/gosdp/internal/rewrite/convert"
	"gosdp/gosdp/internal/rewrite/dualise"
	"gosdp/gosdp/internal/rewrite/facial"
	"gosdp/gosdp/internal/rewrite/implied"
	"gosdp/gosdp/internal/rewrite/nest"
	"gosdp/gosdp/internal/rewrite/presolve"
	"gosdp/gosdp/internal/rewrite/rankone"
	"gosdp/gosdp/internal/rewrite/rewritetest"
	"gosdp/gosdp/internal/rewrite/split"
)

// rewrites has every rewrite. exchanges marks those that move X into the place of S.
var rewrites = map[string]struct {
	exchanges bool
	apply     func(*model.Problem)
}{
	"presolve":      {false, func(p *model.Problem) { presolve.Apply(par.Serial(), p) }},
	"implied":       {false, func(p *model.Problem) { implied.DropBlocks(p) }},
	"arrow":         {false, func(p *model.Problem) { arrow.Compress(par.Serial(), p) }},
	"nest":          {false, func(p *model.Problem) { nest.LongCones(p) }},
	"rankone":       {false, func(p *model.Problem) { rankone.Detect(p) }},
	"split":         {false, func(p *model.Problem) { split.MatrixVariables(par.Serial(), p) }},
	"facial":        {false, func(p *model.Problem) { facial.Reduce(par.Serial(), p, 1e-7) }},
	"rotate":        {false, func(p *model.Problem) { facial.RotateLongTerms(par.Serial(), p) }},
	"dualise":       {true, func(p *model.Problem) { dualise.Apply(par.Serial(), p) }},
	"dualised rows": {false, func(p *model.Problem) { dualise.Rows(p) }},
	"convert": {true, func(p *model.Problem) {
		trees := make([]*sparse.Tree, len(p.Blocks))
		trees[rewritetest.MatrixBlock] = sparse.Dense(sparse.Natural(p.Blocks[rewritetest.MatrixBlock].Size))
		convert.Apply(par.Serial(), p, trees)
	}},
}

// refuses reports whether a rewrite panics with the error that names the cone of a block.
func refuses(t *testing.T, apply func(*model.Problem), p *model.Problem, block int) (refused bool) {
	t.Helper()
	defer func() {
		cause := recover()
		err, isError := cause.(error)
		refused = isError && strings.HasSuffix(err.Error(), p.Blocks[block].Cone.UnknownTo("").Error())
		if cause != nil && !refused {
			t.Errorf("it failed with %v", cause)
		}
	}()
	apply(p)
	return false
}

func TestAnUnknownConeIsAnErrorInEveryRewrite(t *testing.T) {
	for name, r := range rewrites {
		t.Run(name, func(t *testing.T) {
			for block := range rewritetest.Mixed(0).Blocks {
				p := rewritetest.Mixed(0).Done()
				if refuses(t, r.apply, p, block) {
					t.Error("known cones were refused")
				}
				p.Blocks[block].Cone = model.Cone(len(model.Cones()))
				if !refuses(t, r.apply, p, block) {
					t.Errorf("an unknown cone in block %d was taken", block)
				}
			}
		})
	}
}

func TestOnlyTheRewritesThatExchangeXAndSNeedTheDualOfACone(t *testing.T) {
	// For this test the second-order cone stands in for one whose dual is not in the table.
	properties := model.SecondOrder.Properties()
	properties.SelfDual = false
	defer func() { properties.SelfDual = true }()
	for name, r := range rewrites {
		refused := refuses(t, r.apply, rewritetest.Mixed(0).Done(), rewritetest.ConeBlock)
		if refused != r.exchanges {
			t.Errorf("%s: refused is %v", name, refused)
		}
	}
}
