package dense

// instructionSet is the variant of the small kernels that this processor runs.
type instructionSet int

const (
	portable instructionSet = iota
	avx2
	avx512
)

// Backend names the library for large products and the variant of the small kernels.
func Backend() string {
	return library + [...]string{"", "+avx2", "+avx512"}[instructions]
}
