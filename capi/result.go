package main

// #include "bridge.h"
import "C"

import (
	"runtime"
	"strings"

	"gosdp/gosdp"
)

// result is a gosdp.Result with its gosdp_summary. C keeps pointers to the summary's strings and
// timings, so those are pinned.
type result struct {
	*gosdp.Result
	runtime.Pinner
	summary cSummary
}

func newResult(found *gosdp.Result) *result {
	r := &result{Result: found}
	text := func(s string) *cChar { return lend[cChar](&r.Pinner, append([]byte(s), 0)) }
	r.summary = cSummary{
		status:           text(string(found.Status)),
		message:          text(found.Message),
		method:           text(string(found.Method)),
		backend:          text(found.Backend),
		primal_objective: cDouble(found.PrimalObjective),
		dual_objective:   cDouble(found.DualObjective),
		seconds:          cDouble(found.Seconds),
		iterations:       cInt64(found.Iterations),
		history_count:    cInt64(len(found.History)),
		factorizations:   cInt64(found.Factorizations),
		refinements:      cInt64(found.Refinements),
	}
	if found.Proved {
		r.summary.proved = 1
	}
	if found.Precise != nil {
		r.summary.precise = 1
	}
	names, seconds := make([]string, len(found.Timings)), make([]float64, len(found.Timings))
	for k, timing := range found.Timings {
		names[k], seconds[k] = timing.Phase, timing.Seconds
	}
	r.summary.phase_count = cInt64(len(names))
	r.summary.phase_names = text(strings.Join(names, "\n"))
	r.summary.phase_seconds = lend[cDouble](&r.Pinner, seconds)
	copy(bytesOf(r.summary.errors[:]), bytesOf(found.Errors))
	for _, block := range found.Blocks {
		r.summary.vector_length += cInt64(len(block.Vector))
	}
	return r
}

func resultOf(handle cHandle) *result { return lookUp[*result]("result", handle) }

func iterationForC(it gosdp.Iteration) cIteration {
	return cIteration{
		number:               cInt64(it.Number),
		primal_objective:     cDouble(it.PrimalObjective),
		dual_objective:       cDouble(it.DualObjective),
		primal_infeasibility: cDouble(it.PrimalInfeasibility),
		dual_infeasibility:   cDouble(it.DualInfeasibility),
		gap:                  cDouble(it.Gap),
		primal_step:          cDouble(it.PrimalStep),
		dual_step:            cDouble(it.DualStep),
		seconds:              cDouble(it.Seconds),
	}
}

//export gosdp_result_summary
func gosdp_result_summary(handle C.gosdp_handle, summary *C.gosdp_summary, report *C.gosdp_error) C.gosdp_code {
	return guard(report, func() error {
		writeSized("summary", summary, resultOf(handle).summary)
		return nil
	})
}

//export gosdp_result_y
func gosdp_result_y(handle C.gosdp_handle, y *C.double, length C.int64_t, report *C.gosdp_error) C.gosdp_code {
	return guard(report, func() error {
		r := resultOf(handle)
		copy(output[float64]("y", y, length, len(r.Y)), r.Y)
		return nil
	})
}

//export gosdp_result_history
func gosdp_result_history(
	handle C.gosdp_handle, history *C.gosdp_iteration, count C.int64_t, report *C.gosdp_error,
) C.gosdp_code {
	return guard(report, func() error {
		r := resultOf(handle)
		out := output[cIteration]("history", history, count, len(r.History))
		for k, it := range r.History {
			out[k] = iterationForC(it)
		}
		return nil
	})
}

//export gosdp_result_vectors
func gosdp_result_vectors(handle C.gosdp_handle, x *C.double, length C.int64_t, report *C.gosdp_error) C.gosdp_code {
	return guard(report, func() error {
		r := resultOf(handle)
		out := output[float64]("x", x, length, int(r.summary.vector_length))
		for _, block := range r.Blocks {
			out = out[copy(out, block.Vector):]
		}
		return nil
	})
}

//export gosdp_result_matrix
func gosdp_result_matrix(handle C.gosdp_handle, block C.int64_t, out *C.gosdp_handle, report *C.gosdp_error) C.gosdp_code {
	return create(out, report, func() (any, error) {
		blocks := resultOf(handle).Blocks
		if block < 0 || block >= cInt64(len(blocks)) || blocks[block].Matrix == nil {
			refuse("block %d is not a PSD block of the problem; gosdp_result_vectors gives the vector blocks", block)
		}
		return blocks[block].Matrix, nil
	})
}

//export gosdp_slack
func gosdp_slack(
	problem *C.const_problem, block C.int64_t, y *C.const_double, tau C.double, out *C.gosdp_handle,
	report *C.gosdp_error,
) C.gosdp_code {
	return create(out, report, func() (any, error) {
		p := goProblem(problem)
		return tripletBuffer(p.Slack(int(block), view[float64]("y", y, cInt64(len(p.B))), float64(tau)))
	})
}

//export gosdp_project_stacked
func gosdp_project_stacked(
	problem *C.const_problem, block C.int64_t, x *C.double, length C.int64_t, report *C.gosdp_error,
) C.gosdp_code {
	return guard(report, func() error {
		return goProblem(problem).ProjectStacked(int(block), view[float64]("x", x, length))
	})
}
