package main

// The kernels of dense.AddSampledProduct. They exist in AVX2 only, which processors with AVX-512 run too.

// addSampledProduct keeps row i of [U W] in up to twelve registers, and takes the entries of a segment two at a
// time. There is one copy of the loop for each width of U.
func (w *writer) addSampledProduct() {
	const mostVectors = 6 // dense.SampledDepth, in registers
	w.begin("addSampledProduct", "segments int, rows, starts, counts, cols *int32, out, factors *float64, depth int", "")
	w.op("MOVQ @segments, R8; MOVQ @rows, R9; MOVQ @starts, R10; MOVQ @counts, R11; MOVQ @factors, R12")
	w.op("MOVQ @depth, DX; XORQ R13, R13")
	for vectors := 1; vectors <= mostVectors; vectors++ {
		rowAddress := func(index, register string) {
			w.op("MOVL %s, %s; IMUL3Q $%d, %[2]s, %[2]s; ADDQ R12, %[2]s", index, register, w.bytes(2*vectors))
		}
		w.op("CMPQ DX, $%d; JNE deeper%d; segment%[2]d:", vectors*w.lanes, vectors)
		rowAddress("(R9)(R13*4)", "AX")
		for v := range 2 * vectors {
			w.load(w.at("AX", v), v, false)
		}
		w.op("MOVL (R10)(R13*4), AX; MOVQ @cols, SI; LEAQ (SI)(AX*4), SI; MOVQ @out, DI; LEAQ (DI)(AX*8), DI")
		w.op("MOVL (R11)(R13*4), CX; PCALIGN $32; two%d:", vectors)
		rowAddress("(SI)", "AX")
		rowAddress("4(SI)", "BX")
		for v := range vectors {
			multiply := "VFMADD231PD"
			if v == 0 {
				multiply = "VMULPD"
			}
			for entry, register := range []string{"AX", "BX"} {
				w.op("%s %s, V%d, V%d", multiply, w.at(register, v), vectors+v, 12+2*entry)
				w.op("%s %s, V%d, V%d", multiply, w.at(register, vectors+v), v, 13+2*entry)
			}
		}
		w.op("VADDPD Y13, Y12, Y12; VADDPD Y15, Y14, Y14")
		w.op("VUNPCKLPD Y14, Y12, Y13; VUNPCKHPD Y14, Y12, Y12; VADDPD Y13, Y12, Y12")
		w.op("VEXTRACTF128 $1, Y12, X13; VADDPD (DI), X12, X12; VADDPD X13, X12, X12; VMOVUPD X12, (DI)")
		w.op("ADDQ $8, SI; ADDQ $16, DI; SUBQ $2, CX; JGT two%d", vectors)
		w.op("INCQ R13; CMPQ R13, R8; JLT segment%d; deeper%[1]d:", vectors)
	}
	w.ret()
}

// setColumns scales four vectors, and writes them as adjacent columns of a matrix.
func (w *writer) setColumns() {
	w.begin("setColumns", "blocks int, out *float64, outRow int, v0, v1, v2, v3, scales *float64", "")
	w.op("MOVQ @blocks, CX; MOVQ @out, DI; MOVQ @outRow, R12; SHLQ $3, R12; LEAQ (R12)(R12*2), R13")
	w.op("MOVQ @scales, SI; VMOVUPD (SI), Y8; XORQ AX, AX")
	vectors := []string{"R8", "R9", "R10", "R11"}
	for v, register := range vectors {
		w.op("MOVQ @v%d, %s", v, register)
	}
	w.op("block:")
	for v, register := range vectors {
		w.op("VMOVUPD (%s)(AX*1), Y%d", register, v)
	}
	w.transposeBlock()
	for v := range vectors {
		w.op("VMULPD Y8, Y%d, Y%[1]d", v)
	}
	w.storeBlock(fourRows("DI", "R12", "R13"))
	w.op("ADDQ $32, AX; LEAQ (DI)(R12*4), DI; DECQ CX; JNZ block")
	w.ret()
}
