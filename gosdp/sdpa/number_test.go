package sdpa

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

func checkAgainstStrconv(t *testing.T, word string) {
	got, end := scanDecimal([]byte(word+"\n"), 0)
	accepted := end > 0 && end == len(word)
	want, err := strconv.ParseFloat(word, 64)
	valid := err == nil && decimal.MatchString(word)
	if accepted != valid || valid && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v (accepted: %v), want %v (valid: %v)", word, got, accepted, want, valid)
	}
}

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 100_000 {
		x := random.NormFloat64() * math.Pow10(random.IntN(61)-30)
		checkAgainstStrconv(t, strconv.FormatFloat(x, "efg"[random.IntN(3)], random.IntN(23)-1, 64))
	}
}

func FuzzNumber(f *testing.F) {
	for _, word := range []string{
		"-0", "+.5", "5.", ".", "-", "1e", "1e+", "1_0", "1e22", "1e23", "9007199254740993", "18446744073709551617",
		"4.9e-324", "2e-324", "1.7976931348623157e308", "1.8e308", "0e99999999999999999999", "1.000000000000000000e+00",
	} {
		f.Add(word)
	}
	f.Fuzz(checkAgainstStrconv)
}
