package cone

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
)

// cutIntoGroups cuts the light constraints into runs of at most dense.Lanes, and returns their ends.
// A group needs one batch for each summand of its longest member, so it can pay to end a group early
// where the number of summands jumps. The cost counts the batches, plus one for each group.
func cutIntoGroups(parts []part) (ends []int, cost int) {
	most := mostSummands(parts)
	if len(parts) <= dense.Lanes || !slices.ContainsFunc(parts, func(p part) bool { return 2*p.summands < most }) {
		for members := range slices.Chunk(parts, dense.Lanes) {
			ends = append(ends, len(ends)*dense.Lanes+len(members))
			cost += 1 + int(mostSummands(members))
		}
		return ends, cost
	}
	// Dynamic programming: least[k] is the least cost of the constraints from k on, and firstEnd[k] ends their first group.
	least, firstEnd := make([]int, len(parts)+1), make([]int, len(parts))
	for k := len(parts) - 1; k >= 0; k-- {
		least[k] = math.MaxInt
		most = 0
		for end := k + 1; end <= min(k+dense.Lanes, len(parts)); end++ {
			most = max(most, parts[end-1].summands)
			total := 1 + int(most) + least[end]
			if total <= least[k] {
				least[k], firstEnd[k] = total, end
			}
		}
	}
	for k := 0; k < len(parts); k = firstEnd[k] {
		ends = append(ends, firstEnd[k])
	}
	return ends, least[0]
}

func mostSummands(members []part) (most int32) {
	for k := range members {
		most = max(most, members[k].summands)
	}
	return most
}

// preferGivenOrder undoes the sorting by summands where that saves few batches.
func preferGivenOrder(parts []part) {
	_, sorted := cutIntoGroups(parts)
	given := inGivenOrder(parts)
	_, cost := cutIntoGroups(given)
	if float64(cost) <= givenOrderCost*float64(sorted) {
		copy(parts, given)
	}
}

func inGivenOrder(parts []part) []part {
	return sortedBy(parts, func(p *part) int32 { return p.Constraint })
}

// sortedBy is a stable sort by a key that is not negative. A part is large, so it sorts only
// the keys and then copies the parts. If they are already in order, it returns its argument.
func sortedBy(parts []part, key func(*part) int32) []part {
	const indexBits = 32
	keys := make([]uint64, len(parts))
	for k := range parts {
		keys[k] = uint64(key(&parts[k]))<<indexBits | uint64(k)
	}
	if slices.IsSorted(keys) {
		return parts
	}
	slices.Sort(keys)
	sorted := make([]part, len(parts))
	for k, key := range keys {
		sorted[k] = parts[uint32(key)]
	}
	return sorted
}
