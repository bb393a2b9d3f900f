package gosdp

import "testing"

func TestOnlyATinyProblemGivesUpItsThreads(t *testing.T) {
	defaults, err := Options{}.withDefaults()
	if err != nil {
		t.Fatal(err)
	}
	for size, want := range map[int]int{3: 1, tinyDimension: defaults.Threads} {
		block := Block{Cone: PSD, Size: size, Entries: []Entry{{Constraint: 0, Value: 1}}}
		c, err := newCall(&Problem{Blocks: []Block{block}, B: []float64{1}}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if c.settings.Threads != want {
			t.Errorf("a problem of order %d gets %d threads, and should get %d", size, c.settings.Threads, want)
		}
		c.close()
	}
}
