package model

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPartsOfEveryLengthAreFound(t *testing.T) {
	lengths := rand.New(rand.NewPCG(1, 2)).Perm(9 * shortPart)
	for _, last := range []int{shortPart - 1, shortPart, 2 * shortPart, 2*shortPart + 1} {
		var b Block
		var want, got []int
		for p, length := range append(lengths, last-1) {
			b.A = append(b.A, slices.Repeat([]Entry{{Constraint: int32(2 * p)}}, length+1)...)
			want = append(want, length+1)
		}
		for part := range b.Parts() {
			got = append(got, len(part.Entries))
		}
		if !slices.Equal(got, want) {
			t.Fatalf("the parts have the lengths %v, not %v", got, want)
		}
	}
}
