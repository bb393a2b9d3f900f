package par

import (
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

func TestForVisitsEachIndexOnceAndAllocatesNothing(t *testing.T) {
	team := New(3, new(atomic.Bool))
	defer team.Close()
	visits := make([]int, 100)
	allocations := testing.AllocsPerRun(49, func() {
		For(team, len(visits), visits, func(visits []int, _ *Team, i int) { visits[i]++ })
	})
	if allocations != 0 || slices.Min(visits) != 50 || slices.Max(visits) != 50 {
		t.Fatalf("%g allocations, visits %v", allocations, visits)
	}
}

// Loops of all lengths follow each other at once, so that a worker often comes late to one and finds the next.
func TestSharesCoverEveryLengthOnAnyTeam(t *testing.T) {
	for threads := 2; threads <= 5; threads++ {
		team := New(threads, new(atomic.Bool))
		for n := range 300 {
			visits, tasks := make([]int, n), make([]Range, n)
			for i := range tasks {
				tasks[i] = Range{i, i + 1}
			}
			visit := func(visits []int, _ *Team, i int) { visits[i]++ }
			For(team, n, visits, visit)
			Up(team, Schedule{Tasks: tasks}, visits, visit)
			if wrong := slices.IndexFunc(visits, func(count int) bool { return count != 2 }); wrong >= 0 {
				t.Fatalf("%d threads visited index %d of %d %d times in two loops", threads, wrong, n, visits[wrong])
			}
		}
		team.Close()
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	team := New(3, new(atomic.Bool))
	defer team.Close()
	defer func() {
		if text, _ := recover().(string); !strings.Contains(text, "broken") {
			t.Fatalf("recovered %q", text)
		}
	}()
	For(team, 50, 0, func(int, *Team, int) { panic("broken") })
}

func TestAStopSkipsTheRest(t *testing.T) {
	var stop atomic.Bool
	var visits atomic.Int32
	team := New(2, &stop)
	defer team.Close()
	For(team, 1000, 0, func(int, *Team, int) {
		visits.Add(1)
		stop.Store(true)
	})
	if visits.Load() > 2 {
		t.Fatalf("%d visits", visits.Load())
	}
}

func TestTreePassesKeepTheirOrder(t *testing.T) {
	team := New(3, new(atomic.Bool))
	defer team.Close()
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		// A node adopts some of the latest roots, which gives a postorder.
		parent, roots := slices.Repeat([]int32{-1}, 200), []int32{}
		for s := range int32(len(parent)) {
			kept := max(len(roots)-rng.IntN(3), 0)
			for _, c := range roots[kept:] {
				parent[c] = s
			}
			roots = append(roots[:kept], s)
		}
		schedule := NewSchedule(parent, func(int) float64 { return 1e4 }, 3)
		var clock atomic.Int32
		up, down := make([]int32, len(parent)), make([]int32, len(parent))
		stamp := func(times []int32, _ *Team, s int) { times[s] = clock.Add(1) }
		Up(team, schedule, up, stamp)
		Down(team, schedule, down, stamp)
		for s, p := range parent {
			if up[s] == 0 || down[s] == 0 || p >= 0 && (up[p] < up[s] || down[p] > down[s]) || clock.Load() != 400 {
				t.Fatalf("node %d is out of order", s)
			}
		}
	}
}

func TestLoopsRunWhileAWorkerIsAside(t *testing.T) {
	team := New(2, new(atomic.Bool))
	defer team.Close()
	team.Memo = new(Memo)
	for round := range uint64(200) {
		release, visits := make(chan struct{}), make([]int, 10)
		team.Aside(func(member *Team) {
			<-release
			member.Memo.Keep(round, []int32{0})
		})
		For(team, len(visits), visits, func(visits []int, _ *Team, i int) { visits[i]++ })
		close(release)
		team.Join()
		if slices.Min(visits) != 1 || team.Memo.Recall(round, 1) == nil {
			t.Fatalf("round %d: visits %v, or the work aside is not done", round, visits)
		}
	}
}

func TestAPanicAsideReachesJoin(t *testing.T) {
	team := New(2, new(atomic.Bool))
	defer team.Close()
	defer func() {
		if text, _ := recover().(string); !strings.Contains(text, "broken") {
			t.Fatalf("recovered %q", text)
		}
	}()
	team.Aside(func(*Team) { panic("broken") })
	team.Join()
}
