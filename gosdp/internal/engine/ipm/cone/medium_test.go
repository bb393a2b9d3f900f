package cone

import (
	"math/rand/v2"
	"testing"

	"gosdp/gosdp/internal/host/par"
)

func TestMediumConstraintsInSeveralBandsGiveTheSchurElement(t *testing.T) {
	d := draw{rand.New(rand.NewPCG(1, 2)), par.Serial()}
	r := newTrial(t, d, denseSpecimen(d.ofEveryWeight(2*sampledBand+3), func(c *densePSD) bool { return c.medium != nil }))
	for range 2 { // the first X and S are multiples of the identity
		r.checkFactor()
		r.checkSchur()
		r.checkDirections(true)
		r.checkMove(r.cone.MaxSteps(r.team, Steps{1, 1}, 1e-3))
	}
}
