package tall

// These copy by arrays of fixed length, which takes a few instructions where copy would make a call.

// GatherRows sets row i of out to row places[i] of from.
func GatherRows(out, from []float64, places []int32, width int) {
	for i, place := range places {
		for j := 0; j < width; j += Align {
			vector := [Align]float64(from[int(place)*width+j:])
			*(*[Align]float64)(out[i*width+j:]) = vector
		}
	}
}

// ScatterRows sets row places[i] of out to row i of from.
func ScatterRows(out, from []float64, places []int32, width int) {
	for i, place := range places {
		for j := 0; j < width; j += Align {
			vector := [Align]float64(from[i*width+j:])
			*(*[Align]float64)(out[int(place)*width+j:]) = vector
		}
	}
}
