package gosdp_test

import (
	"math"
	"strings"
	"testing"

	"gosdp/gosdp"
)

// coherence is the least D(X‖diag X) over real X of order 2 with tr X = 1 and X₀₁ = 0.3.
func coherence() *gosdp.Problem {
	projectors := gosdp.Kraus{Rows: 2, Values: []float64{1, 0, 0, 0, 0, 0, 0, 1}}
	block := gosdp.Block{
		Cone: gosdp.RelativeEntropy, Size: 4, Entropy: &gosdp.Entropy{Order: 2, WithoutY: true, Channel: projectors},
		Entries: []gosdp.Entry{
			{Constraint: gosdp.Objective, Value: 1},
			{Row: 1, Col: 1, Value: 1}, {Row: 3, Col: 3, Value: 1}, {Constraint: 1, Row: 2, Col: 2, Value: 1},
		},
	}
	return &gosdp.Problem{Blocks: []gosdp.Block{block}, B: []float64{1, 0.3}}
}

func TestRelativeEntropyOfCoherence(t *testing.T) {
	r, err := gosdp.Solve(coherence(), gosdp.Options{})
	if err != nil || r.Status != gosdp.Optimal {
		t.Fatal(r, err)
	}
	for k, want := range []float64{math.Ln2 + 0.8*math.Log(0.8) + 0.2*math.Log(0.2), 0.5, 0.3, 0.5} {
		if got := r.Blocks[0].Vector[k]; math.Abs(got-want) > 1e-6 {
			t.Errorf("place %d holds %g, and should hold %g", k, got, want)
		}
	}
}

func TestBadEntropyBlocks(t *testing.T) {
	for want, spoil := range map[string]func(*gosdp.Block){
		"needs an Entropy":         func(b *gosdp.Block) { b.Entropy = nil },
		"this is a Free block":     func(b *gosdp.Block) { b.Cone = gosdp.Free },
		"describes has length 7":   func(b *gosdp.Block) { b.Entropy.WithoutY = false },
		"must preserve the trace":  func(b *gosdp.Block) { b.Entropy.Channel.Values[0] = 2 },
		"the order of X is 100000": func(b *gosdp.Block) { b.Entropy.Order = 100_000 },
	} {
		p := coherence()
		spoil(&p.Blocks[0])
		if err := p.Validate(); err == nil || !strings.HasPrefix(err.Error(), "block 0") || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and should say %q", err, want)
		}
	}
}
