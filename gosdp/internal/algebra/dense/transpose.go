package dense

import "gosdp/gosdp/internal/host/par"

// blockOrder is the order of the blocks that the kernels transpose in registers.
const blockOrder = 4

// Transpose sets dst = src'.
func Transpose(t *par.Team, dst, src Mat) {
	forRowStrips(t, dst, [2]Mat{dst, src}, func(m [2]Mat, _ *par.Team, b int) {
		dst, src := m[0], m[1]
		lo := b * transposeTileOrder
		rows := min(transposeTileOrder, dst.Rows-lo)
		for j := 0; j < dst.Cols; j += transposeTileOrder {
			cols := min(transposeTileOrder, dst.Cols-j)
			transposeTile(dst.Sub(lo, j, rows, cols), src.Sub(j, lo, cols, rows))
		}
	})
}

// transposeTile is Transpose on matrices that fit the cache.
func transposeTile(dst, src Mat) {
	whole := dst.Cols &^ (blockOrder - 1)
	i := 0
	for ; whole > 0 && i+blockOrder <= dst.Rows; i += blockOrder {
		transposeBlocks(whole/blockOrder, dst.walkFrom(i, 0), src.walkFrom(0, i))
	}
	transposeGo(dst, src, 0, i, whole, dst.Cols)
	transposeGo(dst, src, i, dst.Rows, 0, dst.Cols)
}

// transposeGo is the scalar code for the edges. It sets dst[i,j] = src[j,i] for top ≤ i < bottom and
// left ≤ j < right.
func transposeGo(dst, src Mat, top, bottom, left, right int) {
	for j := left; j < right && top < bottom; j++ {
		at := top*dst.Stride + j
		for _, v := range src.Data[j*src.Stride+top : j*src.Stride+bottom] {
			dst.Data[at] = v
			at += dst.Stride
		}
	}
}

// blend holds the arguments of Blend.
type blend struct {
	m            Mat
	upper, lower float64
}

// Blend makes a square matrix symmetric: for i ≤ j it sets both m[i,j] and m[j,i] to upper·m[i,j] + lower·m[j,i].
// If the weights are one and zero, the triangle whose weight is zero may hold anything, even NaN.
func Blend(t *par.Team, m Mat, upper, lower float64) {
	forRowStrips(t, m, blend{m, upper, lower}, func(a blend, _ *par.Team, b int) {
		n, lo := a.m.Rows, b*transposeTileOrder
		hi, whole := min(lo+transposeTileOrder, n), n&^(blockOrder-1)
		for left := lo; left < whole; left += transposeTileOrder {
			right := min(left+transposeTileOrder, whole)
			a.tile(lo, min(hi, whole), left, right)
		}
		for i := lo; i < hi; i++ {
			diagonalEnd := min(i&^(blockOrder-1)+blockOrder, n)
			a.entries(i, i, diagonalEnd)
			a.entries(i, max(whole, diagonalEnd), n)
		}
	})
}

// tile blends the blocks above the diagonal, between the rows top and bottom and the columns left and right, by the
// kernels.
func (a *blend) tile(top, bottom, left, right int) {
	if a.upper == 1 && a.lower == 0 { // the kernel writes along rows, which here are those of the lower triangle
		for j := max(left, top+blockOrder); j < right; j += blockOrder {
			transposeBlocks((min(bottom, j)-top)/blockOrder, a.m.walkFrom(j, top), a.m.walkFrom(top, j))
		}
		return
	}
	for i := top; i < min(bottom, right-blockOrder); i += blockOrder {
		j := max(left, i+blockOrder)
		count, across, down := (right-j)/blockOrder, a.m.walkFrom(i, j), a.m.walkFrom(j, i)
		if a.upper == 0 && a.lower == 1 {
			transposeBlocks(count, across, down)
		} else {
			blendBlocks(count, across, down, a.upper, a.lower)
		}
	}
}

// entries blends row i between the columns left and right, by scalar code.
func (a *blend) entries(i, left, right int) {
	data, stride := a.m.Data, a.m.Stride
	for j := left; j < right; j++ {
		above, below := &data[i*stride+j], &data[j*stride+i]
		switch {
		case a.lower == 0:
			*above *= a.upper
		case a.upper == 0:
			*above = a.lower * *below
		default:
			*above = a.upper**above + a.lower**below
		}
		*below = *above
	}
}

// Mirror copies the upper triangle of m into the lower.
func Mirror(t *par.Team, m Mat) { Blend(t, m, 1, 0) }
