package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"strings"
	"syscall"
	"unsafe"

	"gosdp/gosdp"
)

// guard runs the body of an export, and turns its error or its panic into a code and a message.
func guard(report *C.gosdp_error, body func() error) (code cCode) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			code = describe(report, cause.reason)
		default:
			code = describe(report, fmt.Errorf("internal error in gosdp, please report it: %v\n%s", cause, debug.Stack()))
		}
	}()
	return describe(report, body())
}

// refusal is the panic that carries a bad argument from the check that found it up to guard.
type refusal struct{ reason *gosdp.InputError }

// refuse ends the running export with GOSDP_ERROR_INPUT.
func refuse(format string, args ...any) {
	panic(refusal{&gosdp.InputError{Message: fmt.Sprintf(format, args...)}})
}

// describe writes an error into the caller's report, if there is one, and returns its code.
func describe(report *cError, err error) cCode {
	if err == nil {
		return codeOK
	}
	if report != nil {
		report.os_error = cInt32(errno(err))
		message := unsafe.Slice((*byte)(unsafe.Pointer(&report.message)), len(report.message))
		text := err.Error()
		text = strings.ToValidUTF8(text[:min(len(text), len(message)-1)], "?")
		message[copy(message, text)] = 0
	}
	switch {
	case is[*gosdp.InputError](err):
		return codeInput
	case is[*gosdp.MemoryError](err):
		return codeMemory
	case is[*gosdp.DerivativeError](err):
		return codeDerivative
	case is[*fs.PathError](err), is[*os.LinkError](err), is[syscall.Errno](err):
		return codeIO
	}
	return codeInternal
}

func is[E error](err error) bool { return errors.As(err, new(E)) }
