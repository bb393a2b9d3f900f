package main

import "fmt"

// The vector registers of the wide kernels. Those below wideLast hold the limbs of the sum.
const (
	wideLast   = 4 + iota // what one term adds to the last limb
	wideWeight            // a limb of the term's weight
	wideProduct
	wideError
	wideOne
	wideTemp // and the two after it
)

// wideKernels are for AVX2 alone, since a group of package wide has four numbers.
func wideKernels(o *output) {
	for limbs := 2; limbs <= 4; limbs++ {
		w := &writer{output: o, suffix: fmt.Sprint(limbs), prefix: "Y", lanes: 4, size: 8}
		w.combineLimbs(limbs)
	}
}

// combineLimbs keeps the sum of one group in registers while it goes through the terms.
func (w *writer) combineLimbs(limbs int) {
	const termBytes = 40 // of a wide.Term
	last := limbs - 1
	w.begin("combine", "groups, count, add int, out *float64, terms *Term, b *float64", "")
	w.op(loadOne+"; VBROADCASTSD X14, V%d", wideOne)
	w.op("MOVQ @groups, R8; MOVQ @add, R9; MOVQ @out, DI; MOVQ @b, SI; group:")
	for l := range limbs {
		w.op("VXORPD V%d, V%[1]d, V%[1]d", l)
	}
	w.op("TESTQ R9, R9; JZ first")
	for l := range limbs {
		w.load(w.at("DI", l), l, false)
	}
	w.op("first:; MOVQ @count, CX; MOVQ @terms, BX; term:; MOVQ (BX), AX; LEAQ (SI)(AX*8), AX")
	for i := range limbs {
		w.op("VBROADCASTSD %d(BX), V%d", 8+8*i, wideWeight)
		if i == 0 {
			w.op("VMULPD %s, V%d, V%d", w.at("AX", last), wideWeight, wideLast)
		} else {
			w.op("VFMADD231PD %s, V%d, V%d", w.at("AX", last-i), wideWeight, wideLast)
		}
		for j := range last - i {
			w.op("VMULPD %s, V%d, V%d; VMOVAPD V%[3]d, V%d", w.at("AX", j), wideWeight, wideProduct, wideError)
			w.op("VFMSUB231PD %s, V%d, V%d", w.at("AX", j), wideWeight, wideError)
			w.carry(wideProduct, i+j, last)
			w.carry(wideError, i+j+1, last)
		}
	}
	w.op("VADDPD V%d, V%d, V%[2]d; ADDQ $%d, BX; DECQ CX; JNZ term", wideLast, last, termBytes)
	for range last {
		for l := last; l > 0; l-- {
			w.exactSum(l-1, l)
		}
	}
	for l := range limbs {
		w.store(l, w.at("DI", l), false)
	}
	w.op("ADDQ $%d, DI; ADDQ $%[1]d, SI; DECQ R8; JNZ group", w.bytes(limbs))
	w.ret()
}

// carry adds a register to one limb of the sum, and each rounding error to the limb after it.
func (w *writer) carry(v, limb, last int) {
	for l := limb; l < last; l++ {
		w.exactSum(l, v)
	}
	w.op("VADDPD V%d, V%d, V%[2]d", v, wideLast)
}

// exactSum replaces a by a + b, and b by the rounding error. Two of its subtractions multiply
// by one, which moves them to the units for products. Those would otherwise be mostly idle.
func (w *writer) exactSum(a, b int) {
	const old, ofB, ofA = wideTemp, wideTemp + 1, wideTemp + 2
	w.op("VMOVAPD V%d, V%d; VADDPD V%d, V%[2]d, V%[1]d", a, old, b)
	w.op("VSUBPD V%d, V%d, V%d; VSUBPD V%[3]d, V%[2]d, V%[4]d", old, a, ofB, ofA)
	w.op("VFNMADD231PD V%d, V%d, V%d; VFNMADD231PD V%[1]d, V%[4]d, V%d", wideOne, ofA, old, ofB, b)
	w.op("VADDPD V%d, V%d, V%[2]d", old, b)
}
