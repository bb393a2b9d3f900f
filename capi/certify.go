package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"gosdp/gosdp"
)

//export gosdp_certify
func gosdp_certify(
	problem *C.const_problem, handle C.gosdp_handle, options *C.const_options, out *C.gosdp_bounds, report *C.gosdp_error,
) C.gosdp_code {
	return guard(report, func() error {
		sized("bounds", out) // refuses a bad struct before the work, and not after it
		found, err := gosdp.Certify(goProblem(problem), startOf(handle), goOptions(options))
		if err != nil {
			return err
		}
		bounds := C.gosdp_bounds{lower: cDouble(found.Lower), upper: cDouble(found.Upper)}
		if found.PrimalInfeasible {
			bounds.primal_infeasible = 1
		}
		if found.DualInfeasible {
			bounds.dual_infeasible = 1
		}
		copy(unsafe.Slice((*byte)(unsafe.Pointer(&bounds.message)), len(bounds.message)-1), found.Message)
		writeSized("bounds", out, bounds)
		return nil
	})
}
