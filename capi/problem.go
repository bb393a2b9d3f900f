package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"unsafe"

	"gosdp/gosdp"
)

// Entries cross without a copy, so this fails to compile unless C and Go lay them out alike.
var (
	_ [unsafe.Sizeof(gosdp.Entry{})]byte         = [unsafe.Sizeof(cEntry{})]byte{}
	_ [unsafe.Offsetof(gosdp.Entry{}.Value)]byte = [unsafe.Offsetof(cEntry{}.value)]byte{}
)

type (
	cEntropy = C.gosdp_entropy
	cKraus   = C.gosdp_kraus
)

// goProblem returns a problem that points into the caller's arrays. It checks pointers and lengths,
// and leaves the values for the core to check.
func goProblem(pointer *cProblem) *gosdp.Problem {
	given := readSized("problem", pointer)
	if given.block_count > gosdp.MaxBlocks {
		refuse("the problem has %d blocks, and the limit is %d", given.block_count, gosdp.MaxBlocks)
	}
	blocks := view[cBlock]("problem.blocks", given.blocks, given.block_count)
	problem := &gosdp.Problem{
		Blocks:   make([]gosdp.Block, len(blocks)),
		B:        view[float64]("problem.b", given.b, given.constraint_count),
		Maximize: given.maximize != 0,
		Senses:   view[gosdp.Sense]("problem.senses", given.senses, given.sense_count),
	}
	eachNamed("problem.blocks", blocks, func(k int, block cBlock) {
		problem.Blocks[k] = gosdp.Block{
			Cone:    gosdp.Cone(block.cone),
			Size:    int(block.size),
			Entries: view[gosdp.Entry]("entries", block.entries, block.entry_count),
		}
	})
	terms := view[cRankOne]("problem.rank_ones", given.rank_ones, given.rank_one_count)
	eachNamed("problem.rank_ones", terms, func(_ int, term cRankOne) {
		block := blockAt(problem, cInt64(term.block))
		block.RankOnes = append(block.RankOnes, gosdp.RankOne{
			Constraint: int32(term.constraint),
			Weight:     float64(term.weight),
			Index:      view[int32]("index", term.index, term.count),
			Value:      view[float64]("value", term.value, term.count),
		})
	})
	parameters := view[cParameters]("problem.parameters", given.parameters, given.parameter_count)
	named := map[cInt64]bool{}
	eachNamed("problem.parameters", parameters, func(_ int, own cParameters) {
		block := blockAt(problem, own.block)
		if named[own.block] {
			refuse("block is %d, which was named before: give all parameters of a block in one element", own.block)
		}
		named[own.block] = true
		block.LogDet = float64(own.log_det)
		block.Alpha = view[float64]("alpha", own.alpha, own.alpha_count)
	})
	products := view[cConeSizes]("problem.cone_sizes", given.cone_sizes, given.cone_sizes_count)
	eachNamed("problem.cone_sizes", products, func(_ int, own cConeSizes) {
		block := blockAt(problem, own.block)
		if block.Sizes != nil {
			refuse("block is %d, which was named before: give all sizes of a block in one element", own.block)
		}
		block.Sizes = view[int32]("sizes", own.sizes, own.count)
	})
	entropies := view[cEntropy]("problem.entropies", given.entropies, given.entropy_count)
	eachNamed("problem.entropies", entropies, func(_ int, own cEntropy) {
		block := blockAt(problem, own.block)
		if block.Entropy != nil {
			refuse("block is %d, which was named before", own.block)
		}
		block.Entropy = &gosdp.Entropy{
			Order: int(own.order), Hermitian: own.hermitian != 0, WithoutY: own.without_y != 0,
			Channel: goKraus("channel", own.channel), Preprocessing: goKraus("preprocessing", own.preprocessing),
		}
	})
	return problem
}

func goKraus(name string, given cKraus) gosdp.Kraus {
	return gosdp.Kraus{Rows: int(given.rows), Values: view[float64](name+".values", given.values, given.length)}
}

// blockAt returns the block that a rank-one term, or an element of another list, names.
func blockAt(problem *gosdp.Problem, k cInt64) *gosdp.Block {
	if k < 0 || k >= cInt64(len(problem.Blocks)) {
		refuse("block is %d, and the problem has %d blocks", k, len(problem.Blocks))
	}
	return &problem.Blocks[k]
}

// eachNamed visits the items, and puts "name[k]." before the message of a refusal.
func eachNamed[T any](name string, items []T, visit func(k int, item T)) {
	k := 0
	defer func() {
		if cause := recover(); cause != nil {
			if r, ok := cause.(refusal); ok {
				r.reason.Message = fmt.Sprintf("%s[%d].%s", name, k, r.reason.Message)
			}
			panic(cause)
		}
	}()
	for ; k < len(items); k++ {
		visit(k, items[k])
	}
}

func goOptions(pointer *cOptions) gosdp.Options {
	if pointer == nil {
		return gosdp.Options{LimitHeap: true}
	}
	given := readSized("options", pointer)
	options := gosdp.Options{
		Method:        gosdp.Method(C.GoString(given.method)),
		Tol:           float64(given.tol),
		MaxIterations: int(given.max_iterations),
		TimeLimit:     float64(given.time_limit),
		MemoryLimit:   int64(given.memory_limit),
		Threads:       int(given.threads),
		Noise:         float64(given.noise),
		LimitHeap:     true, // no other Go code shares this heap
	}
	if given.interrupt != 0 {
		options.Interrupt = lookUp[*gosdp.Interrupt]("interrupt", given.interrupt)
	}
	if given.start != 0 {
		options.Start = startOf(given.start)
	}
	if given.callback != nil {
		options.Callback = func(it gosdp.Iteration) bool {
			if given.remaining != nil {
				*given.remaining = cDouble(it.Remaining)
			}
			return C.invoke_callback(given.callback, iterationForC(it), given.user_data) != 0
		}
	}
	return options
}
