package main

// #include "bridge.h"
import "C"

import (
	"sync"

	"gosdp/gosdp"
)

var versionText = sync.OnceValue(func() *C.char { return C.CString(gosdp.Version) })

//export gosdp_version
func gosdp_version() *C.const_char {
	return versionText()
}
