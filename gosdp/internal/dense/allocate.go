package dense

// Allocate returns n zeros. A large array is put on huge pages where the system
// has them: first touching it is then several times faster, and so are strided passes.
func Allocate(n int) []float64 {
	const large = 2 << 20 // floats; below that, whole huge pages would waste too much
	values := make([]float64, n)
	if n >= large {
		adviseHugePages(values)
	}
	return values
}
