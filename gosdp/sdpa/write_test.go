package sdpa

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gosdp/gosdp"
)

func TestWritesTheCleanFile(t *testing.T) {
	if got := written(t, cleanProblem()); got != clean {
		t.Errorf("got\n%s", got)
	}
}

// Among these are problems with no constraints, empty constraints and empty blocks.
func TestRoundTripIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 500 {
		p := randomProblem(random, random.IntN(5), 1+random.IntN(4), random.IntN(6), random.IntN(8))
		mustRead(t, strings.NewReader(written(t, p)), p)
	}
}

func TestRewrites(t *testing.T) {
	given := []gosdp.Entry{entry(0, 1, 0, 2), entry(-1, 0, 0, 3), entry(0, 0, 1, 5), entry(0, 2, 2, -18)}
	p := &gosdp.Problem{B: []float64{1}, Blocks: []gosdp.Block{
		{Cone: gosdp.PSD, Size: 3, Entries: slices.Clone(given),
			RankOnes: []gosdp.RankOne{{Constraint: 0, Weight: 2, Index: []int32{0, 2}, Value: []float64{1, 3}}}},
		{Cone: gosdp.Free, Size: 2, Entries: []gosdp.Entry{entry(-1, 0, 0, 4), entry(0, 1, 1, 5)}},
		{Cone: gosdp.SecondOrder, Size: 3, Entries: []gosdp.Entry{entry(-1, 0, 0, 6), entry(0, 2, 2, 7)}},
	}}
	text := written(t, p)
	mustRead(t, strings.NewReader(text), &gosdp.Problem{Maximize: true, B: []float64{1}, Blocks: []gosdp.Block{
		{Cone: gosdp.PSD, Size: 3, Entries: []gosdp.Entry{entry(-1, 0, 0, -3), entry(0, 0, 0, 2), entry(0, 0, 1, 7), entry(0, 0, 2, 6)}},
		{Cone: gosdp.Nonnegative, Size: 4, Entries: []gosdp.Entry{entry(-1, 0, 0, -4), entry(-1, 2, 2, 4), entry(0, 1, 1, 5), entry(0, 3, 3, -5)}},
		{Cone: gosdp.PSD, Size: 3, Entries: []gosdp.Entry{entry(-1, 0, 0, -6), entry(-1, 1, 1, -6), entry(-1, 2, 2, -6), entry(0, 0, 2, 7)}},
	}})
	if notes := strings.Count(text, "* "); notes != 3 {
		t.Errorf("want notes on the sign and on two blocks, got\n%s", text)
	}
	if !slices.Equal(p.Blocks[0].Entries, given) {
		t.Error("the caller's entries changed")
	}
}

func TestRefusalsLeaveTheFileAlone(t *testing.T) {
	const n = 30_000
	ones := gosdp.RankOne{Weight: 1}
	for i := range int32(n) {
		ones.Index, ones.Value = append(ones.Index, i), append(ones.Value, 1)
	}
	tooDense := &gosdp.Problem{B: []float64{0}, Blocks: []gosdp.Block{{Size: n, RankOnes: []gosdp.RankOne{ones}}}}
	notFinite := cleanProblem()
	notFinite.Blocks[0].Entries[2].Value = math.NaN()
	for _, c := range []struct {
		name    string
		problem *gosdp.Problem
		pattern string
	}{
		{"p.dat-s", tooDense, `block 0: .*low-rank`},
		{"p.dat-s", notFinite, `block 0`},
		{"p.dat-s", &gosdp.Problem{}, `block`},
		{"p.dat-s.bz2", cleanProblem(), `use \.gz`},
	} {
		path := filepath.Join(t.TempDir(), c.name)
		os.WriteFile(path, []byte("precious"), 0o644)
		mustRefuse(t, WriteFile(path, c.problem), c.pattern)
		if kept, _ := os.ReadFile(path); string(kept) != "precious" {
			t.Errorf("%s was overwritten", c.name)
		}
	}
}

func TestWriteFileCompressesBySuffix(t *testing.T) {
	for name, start := range map[string]string{"p.dat-s": clean, "p.dat-s.gz": "\x1f\x8b"} {
		path := filepath.Join(t.TempDir(), name)
		if err := WriteFile(path, cleanProblem()); err != nil {
			t.Fatal(err)
		}
		if data, _ := os.ReadFile(path); !strings.HasPrefix(string(data), start) {
			t.Errorf("%s holds %q", name, data)
		}
		if p, err := ReadFile(path); err != nil || !sameProblem(p, cleanProblem()) {
			t.Errorf("%s read back as %v, %v", name, p, err)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestWriteReportsAFailure(t *testing.T) {
	if err := Write(fullDisk{}, cleanProblem()); err != errFull {
		t.Errorf("got %v", err)
	}
}
