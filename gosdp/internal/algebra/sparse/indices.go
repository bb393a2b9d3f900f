package sparse

// Natural returns 0, 1, ..., n-1.
func Natural(n int) []int32 {
	indices := make([]int32, n)
	for i := range indices {
		indices[i] = int32(i)
	}
	return indices
}

// Bucket is a counting sort of the indices of keys. The keys are below n, and negative ones are left out. The
// indices i with keys[i] = k are items[start[k]:start[k+1]], ascending.
func Bucket(n int, keys []int32) (start, items []int32) {
	start = make([]int32, n+2)
	for _, k := range keys {
		if k >= 0 {
			start[k+2]++
		}
	}
	for k := range n {
		start[k+2] += start[k+1]
	}
	items = make([]int32, start[n+1])
	for i, k := range keys {
		if k >= 0 {
			items[start[k+1]] = int32(i)
			start[k+1]++
		}
	}
	return start[:n+1], items
}

// ConsecutiveRun counts the first indices that follow each other without a gap.
func ConsecutiveRun(indices []int32) int {
	run := 1
	for run < len(indices) && indices[run] == indices[run-1]+1 {
		run++
	}
	return run
}
