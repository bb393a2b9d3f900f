//go:build !linux

package sdpa

import "gosdp/gosdp"

func preferHugePages([]gosdp.Entry) {}
