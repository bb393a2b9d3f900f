package main

// #include "bridge.h"
import "C"

import "gosdp/gosdp"

//export gosdp_result_precise
func gosdp_result_precise(handle C.gosdp_handle, out *C.gosdp_handle, report *C.gosdp_error) C.gosdp_code {
	return create(out, report, func() (any, error) {
		p := resultOf(handle).Precise
		if p == nil {
			refuse("the result has no more digits than doubles: see `precise` in its summary")
		}
		arrays := buffer{bytesOf([]gosdp.Extended{p.PrimalObjective, p.DualObjective}), bytesOf(p.Y)}
		for _, block := range p.Blocks {
			arrays = append(arrays, bytesOf(block.X), bytesOf(block.S))
		}
		return arrays, nil
	})
}
