//go:build openblas

package dense

import "gosdp/gosdp/internal/dense/openblas"

const library = "openblas"

// usesLibrary reports whether a product is large enough to repay OpenBLAS's packing.
func usesLibrary(m, n, k int) bool {
	if instructions == portable {
		return m*n*k >= 512
	}
	return min(m, n) >= 96 && k >= 48
}

func libraryProduct(alpha float64, a Mat, transposed bool, b Mat, beta float64, c Mat) {
	_, _, _ = a.Row(a.Rows-1), b.Row(b.Rows-1), c.Row(c.Rows-1) // the library checks no bounds
	openblas.Gemm(transposed, c.Rows, c.Cols, b.Rows, alpha, a.Data, a.Stride, b.Data, b.Stride, beta, c.Data, c.Stride)
}
