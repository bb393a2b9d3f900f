package main

// #include "bridge.h"
import "C"

import (
	"errors"

	"gosdp/gosdp"
)

func sensitivityOf(handle cHandle) *gosdp.Sensitivity {
	return lookUp[*gosdp.Sensitivity]("sensitivity", handle)
}

// tangentBuffer lays a tangent out as gosdp.h describes: y, the columns of each block, and the values of all blocks.
func tangentBuffer(t *gosdp.Tangent) buffer {
	columns, values := make([]int32, len(t.Blocks)), []float64{}
	for k, b := range t.Blocks {
		columns[k] = int32(b.Columns)
		values = append(append(append(values, b.Vector...), b.V...), b.W...)
	}
	return buffer{bytesOf(t.Y), bytesOf(columns), bytesOf(values)}
}

//export gosdp_differentiate
func gosdp_differentiate(
	problem *C.const_problem, result C.gosdp_handle, options *C.const_options, out *C.gosdp_handle, report *C.gosdp_error,
) C.gosdp_code {
	return create(out, report, func() (any, error) {
		return gosdp.Differentiate(goProblem(problem), startOf(result), goOptions(options))
	})
}

//export gosdp_sensitivity_optimum
func gosdp_sensitivity_optimum(handle C.gosdp_handle, out *C.gosdp_handle, report *C.gosdp_error) C.gosdp_code {
	return create(out, report, func() (any, error) { return tangentBuffer(sensitivityOf(handle).Optimum()), nil })
}

//export gosdp_derivative
func gosdp_derivative(
	handle C.gosdp_handle, change *C.const_problem, options *C.const_options, out, doubt *C.gosdp_handle,
	report *C.gosdp_error,
) C.gosdp_code {
	return createTangents(out, doubt, report, func() (*gosdp.Tangent, error) {
		return sensitivityOf(handle).Derivative(goProblem(change), goOptions(options))
	})
}

//export gosdp_adjoint
func gosdp_adjoint(
	handle C.gosdp_handle, loss *C.const_problem, options *C.const_options, out, doubt *C.gosdp_handle,
	report *C.gosdp_error,
) C.gosdp_code {
	return createTangents(out, doubt, report, func() (*gosdp.Tangent, error) {
		return sensitivityOf(handle).Adjoint(goProblem(loss), goOptions(options))
	})
}

// createTangents is create for a derivative and its doubt. A caller that does not take the doubt gets an error for it.
func createTangents(out, doubtOut *cHandle, report *cError, compute func() (*gosdp.Tangent, error)) cCode {
	if doubtOut != nil {
		*doubtOut = 0
	}
	return create(out, report, func() (any, error) {
		d, err := compute()
		var inPart *gosdp.DerivativeError
		if errors.As(err, &inPart) && inPart.Partial != nil && doubtOut != nil {
			d, *doubtOut = inPart.Partial, hold(tangentBuffer(inPart.Doubt))
		} else if err != nil {
			return nil, err
		}
		return tangentBuffer(d), nil
	})
}
