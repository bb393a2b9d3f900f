package main

// heapFloor is never touched, so it takes no physical memory, but the collector counts it as live. Go collects when
// the heap has doubled, and returns to the system what it then has to spare. Without the floor, a solve of a few
// megabytes would be collected several times over, and would fault its pages in again each time: a fifth of its time.
// Go has no setting for a least heap. The library may choose one, because no other Go code shares its heap.
//
//lint:ignore U1000 It only has to be reachable.
var heapFloor []byte

const heapFloorBytes = 8 << 20

func init() { heapFloor = make([]byte, heapFloorBytes) }
