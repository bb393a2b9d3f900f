// Command capi is the C interface of gosdp, which gosdp.h documents. Build it with
//
//	go build -buildmode=c-shared -o libgosdp.so ./capi
package main

// #include "bridge.h"
import "C"

func main() {}

// Go names for the C types. Tests cannot import "C", and reach the types through these.
type (
	cBlock      = C.gosdp_block
	cStartBlock = C.gosdp_start_block
	cEntry      = C.gosdp_entry
	cError      = C.gosdp_error
	cHandle     = C.gosdp_handle
	cIteration  = C.gosdp_iteration
	cOptions    = C.gosdp_options
	cProblem    = C.gosdp_problem
	cRankOne    = C.gosdp_rank_one
	cParameters = C.gosdp_parameters
	cConeSizes  = C.gosdp_cone_sizes
	cSummary    = C.gosdp_summary
	cCode       = C.gosdp_code
	cBytes      = C.const_bytes
	cChar       = C.char
	cDouble     = C.double
	cInt32      = C.int32_t
	cInt64      = C.int64_t
	cSize       = C.size_t
)

const (
	codeOK       cCode = C.GOSDP_OK
	codeInput    cCode = C.GOSDP_ERROR_INPUT
	codeMemory   cCode = C.GOSDP_ERROR_MEMORY
	codeIO       cCode = C.GOSDP_ERROR_IO
	codeInternal cCode = C.GOSDP_ERROR_INTERNAL

	codeDerivative cCode = C.GOSDP_ERROR_DERIVATIVE
)
