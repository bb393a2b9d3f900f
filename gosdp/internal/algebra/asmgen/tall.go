package main

import "fmt"

// The kernels of package tall. They are written for doubles, and writer.inPrecision turns them into singles.

// align is tall.Align.
const align = 8

// bytes is the size of so many vectors.
func (w *writer) bytes(vectors int) int { return w.size * w.lanes * vectors }

// gather describes gatherGo for a strip of up to eight vectors of each row. The strip's sums stay in the
// registers from V0 on, so there is a separate loop for each length of strip.
func (w *writer) gather() {
	w.begin("gather", "rows, strip, width, add int, out *float64, start *int, index *int32, value, v *float64", "")
	w.op("MOVQ @rows, R8; MOVQ @strip, AX; MOVQ @width, R9; IMULQ $%d, R9; MOVQ @add, R13", w.size)
	w.op("MOVQ @out, DI; MOVQ @start, R10; MOVQ @index, R11; MOVQ @value, R12; MOVQ @v, SI; MOVQ (R10), CX")
	for strip := align; strip <= 8*w.lanes; strip += align {
		vectors := strip / w.lanes
		each := func(format string) {
			for v := range vectors {
				w.op(format, v, w.bytes(v))
			}
		}
		w.op("CMPQ AX, $%d; JNE wider%[1]d; row%[1]d:", strip)
		each("VXORPD V%[1]d, V%[1]d, V%[1]d")
		w.op("MOVQ 8(R10), DX; CMPQ CX, DX; JGE summed%d; PCALIGN $32; entry%[1]d:", strip)
		w.op("MOVL (R11)(CX*4), BX; IMULQ R9, BX; ADDQ SI, BX; VBROADCASTSD (R12)(CX*%d), V8", w.size)
		each("VFMADD231PD %[2]d(BX), V8, V%[1]d")
		w.op("INCQ CX; CMPQ CX, DX; JLT entry%d; summed%[1]d:; TESTQ R13, R13; JZ store%[1]d", strip)
		each("VADDPD %[2]d(DI), V%[1]d, V%[1]d")
		w.op("store%d:", strip)
		each("VMOVUPD V%[1]d, %[2]d(DI)")
		w.op("ADDQ R9, DI; ADDQ $8, R10; DECQ R8; JNZ row%d; VZEROUPPER; RET; wider%[1]d:", strip)
	}
	w.op("RET")
}

func (w *writer) combineRows() {
	w.begin("combine", "rows, width int, out, alpha, a, beta, b *float64", "")
	w.op("MOVQ @rows, R8; MOVQ @width, R9; MOVQ @out, DI; MOVQ @alpha, R10; MOVQ @a, SI; MOVQ @beta, R11; MOVQ @b, BX")
	w.op("XORQ CX, CX; MOVQ R9, DX; row:; VBROADCASTSD (R10), V0; VBROADCASTSD (R11), V1; vector:")
	w.op("VMULPD (SI)(CX*%d), V0, V2; VFMADD231PD (BX)(CX*%[1]d), V1, V2; VMOVUPD V2, (DI)(CX*%[1]d)", w.size)
	w.op("ADDQ $%d, CX; CMPQ CX, DX; JLT vector", w.lanes)
	w.op("ADDQ R9, DX; ADDQ $%d, R10; ADDQ $%[1]d, R11; DECQ R8; JNZ row; VZEROUPPER; RET", w.size)
}

// rowOffsets are the address offsets of the four rows of a quartet from its first.
var rowOffsets = []string{"", "(R9*1)", "(R9*2)", "(R10*1)"}

// byQuartets emits a loop over the rows of the matrices at SI, BX and DX, four rows at a time, that forms
// the given number of sums along each row. The three functions emit its parts. begin runs once for a
// quartet. add runs for each vector of row r, finds those of the first two matrices in V12 and V13, and
// adds to V(4·sum + r). finish finds the four rows' totals of each sum in register 4·sum.
func (w *writer) byQuartets(sums int, begin func(), add func(r int), finish func()) {
	w.op("MOVQ @quartets, R8; MOVQ @width, R9; IMULQ $%d, R9; LEAQ (R9)(R9*2), R10; quartet:", w.size)
	for v := range 4 * sums {
		w.op("VXORPD V%d, V%[1]d, V%[1]d", v)
	}
	begin()
	w.op("MOVQ R9, CX; vector:")
	for r, offset := range rowOffsets {
		w.op("VMOVUPD (SI)%s, V12; VMOVUPD (BX)%[1]s, V13", offset)
		add(r)
	}
	w.op("ADDQ $%d, SI; ADDQ $%[1]d, BX; ADDQ $%[1]d, DX; SUBQ $%[1]d, CX; JNZ vector", w.bytes(1))
	for sum := range sums {
		w.totals(4 * sum)
	}
	finish()
	w.op("ADDQ R10, SI; ADDQ R10, BX; ADDQ R10, DX; DECQ R8; JNZ quartet; VZEROUPPER; RET")
}

// totals leaves in the first four lanes of register v the sums of the lanes of V(v) to V(v+3). It uses V12.
func (w *writer) totals(v int) {
	if w.size == 4 {
		for _, a := range []int{v, v + 2} {
			w.op("VUNPCKHPS V%d, V%d, V12; VUNPCKLPS V%[1]d, V%[2]d, V%[2]d; VADDPS V12, V%[2]d, V%[2]d", a+1, a)
		}
		w.op("VSHUFPS $0x4E, V%d, V%d, V12; VBLENDPS $0xCC, V%[1]d, V%[2]d, V%[2]d; VADDPS V12, V%[2]d, V%[2]d", v+2, v)
		w.op("VEXTRACTF128 $1, Y%d, X12; VADDPS X12, X%[1]d, X%[1]d", v)
		return
	}
	for _, a := range []int{v, v + 2} {
		w.op("VUNPCKHPD V%d, V%d, V12; VUNPCKLPD V%[1]d, V%[2]d, V%[2]d; VADDPD V12, V%[2]d, V%[2]d", a+1, a)
		if w.lanes == 8 {
			w.op("VEXTRACTF64X4 $1, Z%d, Y12; VADDPD Y12, Y%[1]d, Y%[1]d", a)
		}
	}
	first, second := fmt.Sprint("Y", v), fmt.Sprint("Y", v+2)
	w.op("VPERM2F128 $0x21, %s, %s, Y12; VBLENDPD $12, %[1]s, %[2]s, %[2]s; VADDPD Y12, %[2]s, %[2]s", second, first)
}

func (w *writer) dots() {
	w.begin("dots", "quartets, width int, out, a, b *float64", "")
	w.op("MOVQ @out, DI; MOVQ @a, SI; MOVQ @b, BX")
	w.byQuartets(1, func() {}, func(r int) {
		w.op("VFMADD231PD V12, V13, V%d", r)
	}, func() {
		w.op("VMOVUPD Y0, (DI); ADDQ $32, DI")
	})
}

// sample describes tall.Sample, for four pairs at a time. The sum of pair r is in V(r).
func (w *writer) sample() {
	w.begin("sample", "quartets, width int, out *float64, pairs *[2]int32, u, v *float64", "")
	w.op("MOVQ @quartets, R8; MOVQ @width, R9; IMULQ $8, R9; MOVQ @out, DI; MOVQ @pairs, R10; MOVQ @u, SI; MOVQ @v, R11; quartet:")
	for r := range 4 {
		w.op("MOVL %d(R10), AX; MOVL %d(R10), BX; IMULQ R9, AX; IMULQ R9, BX; MOVQ R9, CX", 8*r, 8*r+4)
		w.op("VXORPD V%d, V%[1]d, V%[1]d; VXORPD V4, V4, V4; vector%[1]d:", r)
		for v := range align / w.lanes {
			w.op("VMOVUPD %d(SI)(AX*1), V12; VFMADD231PD %[1]d(R11)(BX*1), V12, V%d", w.bytes(v), r)
			w.op("VMOVUPD %d(R11)(AX*1), V13; VFMADD231PD %[1]d(SI)(BX*1), V13, V4", w.bytes(v))
		}
		w.op("ADDQ $%d, AX; ADDQ $%[1]d, BX; SUBQ $%[1]d, CX; JNZ vector%d; VADDPD V4, V%[2]d, V%[2]d", 8*align, r)
	}
	w.totals(0)
	w.op("VMOVUPD Y0, (DI); ADDQ $32, DI; ADDQ $32, R10; DECQ R8; JNZ quartet; VZEROUPPER; RET")
}

// weigh is the first half of tall.Relax, with g·g in X0, g·v in X4 and v·v in X8. The constants are 1, ω and
// proximalWeight.
func (w *writer) weigh() {
	w.begin("weigh", "quartets, width int, alpha, beta, v, grad, curvature *float32, constants *[3]float32", "")
	w.op("MOVQ @alpha, DI; MOVQ @beta, R11; MOVQ @v, SI; MOVQ @grad, BX; MOVQ @curvature, R12; MOVQ @constants, AX")
	w.byQuartets(3, func() {}, func(r int) {
		w.op("VFMADD231PS V13, V13, V%d; VFMADD231PS V12, V13, V%d; VFMADD231PS V12, V12, V%d", r, 4+r, 8+r)
	}, func() {
		w.op("VBROADCASTSS (AX), X14; VBROADCASTSS 4(AX), X2; VBROADCASTSS 8(AX), X3")
		w.op("VSQRTPS X0, X1; VMAXPS (R12), X1, X1; VADDPS X3, X1, X1; VDIVPS X1, X2, X1") // X1 = step
		w.op("VSUBPS X2, X14, X2; VFMADD231PS X1, X3, X2")                                 // X2 = keep
		w.op("VXORPS X3, X3, X3; VSUBPS X1, X3, X1")                                       // X1 = -step
		w.op("VADDPS X4, X4, X4; VMULPS X2, X8, X8; VFMADD231PS X1, X4, X8; VMULPS X2, X8, X8")
		w.op("VMULPS X1, X0, X0; VFMADD231PS X1, X0, X8")              // X8 = ‖w‖²
		w.op("VMAXPS X14, X8, X8; VSQRTPS X8, X8; VDIVPS X8, X14, X8") // X8 = shrink
		w.op("VMULPS X8, X2, X2; VMOVUPS X2, (DI); VMULPS X8, X1, X1; VMOVUPS X1, (R11)")
		w.op("ADDQ $16, DI; ADDQ $16, R11; ADDQ $16, R12")
	})
}

// push is the first half of tall.Roll, with the rows' keep in V4 to V7 and their step in V8 to V11. The constants are 1,
// β and proximalWeight.
func (w *writer) push() {
	w.begin("push", "quartets, width int, shrink, previous, v, grad, keep, step, most *float32, constants *[3]float32", "")
	w.op("MOVQ @shrink, DI; MOVQ @previous, DX; MOVQ @v, SI; MOVQ @grad, BX; MOVQ @constants, AX")
	w.op("MOVQ @keep, R11; MOVQ @step, R12; MOVQ @most, R13; VBROADCASTSS 4(AX), V14")
	w.byQuartets(1, func() {
		for r := range 4 {
			w.op("VBROADCASTSS %d(R11), V%d; VBROADCASTSS %[1]d(R12), V%[3]d", 4*r, 4+r, 8+r)
		}
	}, func(r int) {
		w.op("VMULPS V%d, V12, V12; VFNMADD231PS V%d, V13, V12", 4+r, 8+r)
		w.op("VFNMADD231PS (DX)%s, V14, V12; VMOVUPS V12, (DX)%[1]s; VFMADD231PS V12, V12, V%d", rowOffsets[r], r)
	}, func() {
		w.op("VBROADCASTSS (AX), X1; VBROADCASTSS 8(AX), X2; VSQRTPS X0, X0; VADDPS X2, X0, X0") // X0 = norm
		w.op("VMOVUPS (R13), X2; VSUBPS (R11), X2, X2; VADDPS X0, X2, X2; VMINPS X1, X2, X2")    // X2 = radius
		w.op("VSUBPS X0, X2, X3; VADDPS (R11), X3, X3; VMOVUPS X3, (R11); VDIVPS X0, X2, X2; VMOVUPS X2, (DI)")
		w.op("ADDQ $16, DI; ADDQ $16, R11; ADDQ $16, R12; ADDQ $16, R13")
	})
}
