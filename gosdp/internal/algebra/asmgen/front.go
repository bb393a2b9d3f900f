package main

// movement is what moveRows does with each row.
type movement int

const (
	copying movement = iota
	adding
	storing // copying with prefetch, to memory that is written sequentially and is not in the cache
)

func (w *writer) moveRows(name string, how movement) {
	w.begin(name, "rows, cols, shrink int, to *float64, toStep, toShrink int, from *float64, fromStep int", "")
	w.op("MOVQ @rows, R8; MOVQ @cols, R9; MOVQ @to, R10; MOVQ @toStep, R11; MOVQ @from, R12; MOVQ @fromStep, R13")
	w.op("row:; MOVQ R9, CX; MOVQ R10, DI; MOVQ R12, SI")
	w.mask("CX")
	move := func(masked bool) {
		w.load("(SI)", 0, masked)
		if how == storing {
			w.op("PREFETCHT1 %d(DI)", prefetchDistance)
		}
		if how == adding {
			w.load("(DI)", 1, masked)
			w.op("VADDPD V1, V0, V0")
		}
		w.store(0, "(DI)", masked)
	}
	// Rows are short and their length changes, so a loop without unrolling has the fewest mispredicted branches.
	w.op("SUBQ $%d, CX; JLE last; vector:", w.lanes)
	move(false)
	w.op("ADDQ $%d, SI; ADDQ $%[1]d, DI; SUBQ $%d, CX; JGT vector; last:", 8*w.lanes, w.lanes)
	move(true)
	w.op("LEAQ (R10)(R11*8), R10; LEAQ (R12)(R13*8), R12; SUBQ @shrink, R9; SUBQ @toShrink, R11; DECQ R8; JNZ row")
	w.ret()
}

// nextPiece emits the head of the loop over the pieces of the list of places at R10. A piece is a run of columns,
// from R8 up to R9, whose places in the front lie within one vector. The bits of DX and K1 mark their lanes, and DI
// points to that vector in the front's first row. An expanding load then moves a piece of a row to its lanes. AVX2
// has no such load.
func (w *writer) nextPiece() {
	w.op("piece:; MOVQ R9, R8; MOVL (R10)(R8*4), AX; XORQ DX, DX")
	w.op("lane:; MOVL (R10)(R9*4), CX; SUBQ AX, CX; CMPQ CX, $8; JGE masked; BTSL CX, DX; INCQ R9; CMPQ R9, @cols; JLT lane")
	w.op("masked:; KMOVB DX, K1; MOVQ @to, DI; LEAQ (DI)(AX*8), DI")
}

// addKronecker first permutes each row of X and Z into the lanes of a piece, once by the
// index k of each column and once by l. An entry of the product is then four multiplications.
func (w *writer) addKronecker() {
	w.begin("addKronecker", "n, gap, cols int, x, z *float64, ks, ls *int, "+
		"places *int32, to *float64, toRow int, work *float64", "")
	w.op("MOVQ @places, R10; MOVQ @toRow, R12; SHLQ $3, R12; XORQ R9, R9")
	w.op("MOVQ @n, R13; SHLQ $8, R13; ADDQ @work, R13")
	w.nextPiece()
	w.op("MOVQ @ks, AX; VPEXPANDQ.Z (AX)(R8*8), K1, Z8; MOVQ @ls, AX; VPEXPANDQ.Z (AX)(R8*8), K1, Z9")
	w.op("MOVQ @x, AX; MOVQ @z, BX; MOVQ @n, CX; MOVQ @work, SI; permute:")
	for m, matrix := range []string{"AX", "BX"} {
		w.op("VMOVUPD (%s), Z0; VMOVUPD 64(%[1]s), Z1; LEAQ (%[1]s)(CX*8), %[1]s", matrix)
		for index := range 2 {
			w.op("VMOVAPD Z0, Z2; VPERMT2PD Z1, Z%d, Z2; VMOVUPD Z2, %s", 8+index, w.at("SI", 2*m+index))
		}
	}
	w.op("ADDQ $256, SI; CMPQ SI, R13; JLT permute")
	w.op("XORQ CX, CX; MOVQ @work, R11; first:; MOVQ R11, SI; ADDQ $256, R11")
	for v := range 4 {
		w.load(w.at("SI", v), v, false)
	}
	w.op("MOVQ @gap, AX; SHLQ $8, AX; ADDQ AX, SI")
	w.op("second:; MOVL (R10)(CX*4), BX; IMULQ R12, BX; VMULPD 192(SI), Z0, Z4")
	w.op("VFMADD231PD 128(SI), Z1, Z4; VFMADD231PD 64(SI), Z2, Z4; VFMADD231PD (SI), Z3, Z4")
	w.op("VADDPD (DI)(BX*1), Z4, K1, Z4; VMOVUPD Z4, K1, (DI)(BX*1)")
	// Each row that meets the diagonal within the piece has one lane less.
	w.op("LEAQ -1(DX), AX; ANDQ DX, AX; CMPQ CX, R8; CMOVQGE AX, DX; KMOVB DX, K1")
	w.op("INCQ CX; CMPQ CX, R9; JGE next; ADDQ $256, SI; CMPQ SI, R13; JLT second; JMP first")
	w.op("next:; CMPQ R9, @cols; JLT piece")
	w.ret()
}

func (w *writer) addScattered() {
	w.begin("addScattered", "rows, cols int, from *float64, fromRow int, places *int32, to *float64, toRow int", "")
	w.op("MOVQ @places, R10; MOVQ @fromRow, R11; SHLQ $3, R11; MOVQ @toRow, R12; SHLQ $3, R12; XORQ R9, R9")
	w.nextPiece()
	w.op("MOVQ @from, SI; LEAQ (SI)(R8*8), SI; XORQ CX, CX")
	const addRow = "MOVL (R10)(CX*4), BX; IMULQ R12, BX; VEXPANDPD.Z (SI), K1, Z0; VADDPD (DI)(BX*1), Z0, K1, Z0; " +
		"VMOVUPD Z0, K1, (DI)(BX*1); ADDQ R11, SI; INCQ CX"
	w.op("MOVQ @rows, R13; CMPQ R8, R13; CMOVQLT R8, R13; TESTQ R13, R13; JZ diagonal")
	w.op("above:; %s; CMPQ CX, R13; JLT above", addRow)
	// Each row that meets the diagonal within the piece has one lane less.
	w.op("diagonal:; MOVQ @rows, R13; CMPQ R9, R13; CMOVQLT R9, R13; CMPQ CX, R13; JGE next")
	w.op("within:; %s; LEAQ -1(DX), AX; ANDQ AX, DX; KMOVB DX, K1; ADDQ $8, SI; CMPQ CX, R13; JLT within", addRow)
	w.op("next:; CMPQ R9, @cols; JLT piece")
	w.ret()
}

// prefetchDistance is how many bytes ahead a kernel prefetches data that come from main memory. It is one page,
// because the processor's own prefetching stops at the end of each page.
const prefetchDistance = 4096

// firstVector loads into V1 the vector of row R8 that holds the entry skip places right of the diagonal, with
// zeros in the lanes before that entry. It leaves the vector's first column in CX. SI points to where
// the row's column 0 would be.
func (w *writer) firstVector(skip int) {
	w.op("LEAQ %d(R8), CX; MOVQ CX, AX; ANDQ $%d, CX; SUBQ CX, AX; NEGQ AX", skip, -w.lanes)
	w.op("VMOVUPD (R11)(AX*8), V1; VANDPD (SI)(CX*8), V1, V1")
}

// forwardRows accesses x only in whole vectors at fixed offsets, so that each load matches an earlier store exactly
// and the processor can forward it.
func (w *writer) forwardRows() {
	w.begin("forwardRows", "rows, cols int, r, x *float64", "")
	w.op(loadOne + "; LEAQ window<>+128(SB), R11; MOVQ @rows, R9; MOVQ @cols, R10; MOVQ @r, SI; MOVQ @x, DI; XORQ R8, R8")
	w.op("row:; VDIVSD (SI)(R8*8), X14, X0; VMULSD (DI)(R8*8), X0, X0; VBROADCASTSD X0, V0")
	w.firstVector(1)
	w.op("vector:; VFNMADD213PD (DI)(CX*8), V0, V1; VMOVUPD V1, (DI)(CX*8); PREFETCHT0 %d(SI)(CX*8)", prefetchDistance)
	w.op("ADDQ $%d, CX; CMPQ CX, R10; JGE next; VMOVUPD (SI)(CX*8), V1; JMP vector", w.lanes)
	w.op("next:; INCQ R8; MOVQ R10, AX; SUBQ R8, AX; LEAQ (SI)(AX*8), SI; CMPQ R8, R9; JLT row")
	// The unknowns are divided by their pivots last: a scalar store would hold up the next vector load.
	w.op("MOVQ @r, SI; XORQ R8, R8")
	w.op("divide:; VDIVSD (SI), X14, X0; VMULSD (DI)(R8*8), X0, X0; VMOVSD X0, (DI)(R8*8)")
	w.op("LEAQ (SI)(R10*8), SI; DECQ R10; INCQ R8; CMPQ R8, R9; JLT divide")
	w.ret()
}

// backwardRows reads each row from its end, so that the newest unknowns are needed last. The very newest stays in X4, and is
// stored only after the next row has loaded its vectors. So the slow sum over the lanes of one row overlaps with that of the next.
func (w *writer) backwardRows() {
	w.begin("backwardRows", "rows, cols int, last, x *float64", "")
	w.op(loadOne + "; LEAQ window<>+128(SB), R11; MOVQ @rows, R8; DECQ R8; MOVQ @cols, R10; MOVQ @x, DI")
	w.op("MOVQ @last, SI; MOVQ R8, AX; SHLQ $3, AX; SUBQ AX, SI; LEAQ -1(R10), R9; ANDQ $%d, R9", -w.lanes)
	w.op("VMOVSD 8(DI)(R8*8), X4; CMPQ R10, @rows; JNE row")
	w.op("VDIVSD (SI)(R8*8), X14, X2; VMULSD (DI)(R8*8), X2, X4; JMP next") // the last row of a triangle has only its pivot
	w.op("row:; VDIVSD (SI)(R8*8), X14, X2; VXORPD V0, V0, V0; MOVQ R9, BX")
	w.firstVector(2)
	w.op("vector:; PREFETCHT0 %d(SI)(BX*8); CMPQ BX, CX; JLE first", -prefetchDistance)
	w.op("VMOVUPD (SI)(BX*8), V3; VFMADD231PD (DI)(BX*8), V3, V0; SUBQ $%d, BX; JMP vector", w.lanes)
	w.op("first:; VFMADD231PD (DI)(CX*8), V1, V0; VMOVSD X4, 8(DI)(R8*8)")
	w.sumLanes(0)
	w.op("VMOVSD (DI)(R8*8), X3; VSUBSD X0, X3, X3; VFNMADD231SD 8(SI)(R8*8), X4, X3; VMULSD X2, X3, X4")
	w.op("next:; MOVQ R8, AX; SUBQ R10, AX; LEAQ (SI)(AX*8), SI; DECQ R8; JGE row; VMOVSD X4, (DI)")
	w.ret()
}
