package par

import (
	"fmt"
	"runtime/debug"
	"sync/atomic"
)

// aside is work that one worker does by itself, while the owner and the other workers go on.
type aside struct {
	work    func(*Team)
	memo    *Memo
	claimed atomic.Bool
	done    chan struct{}
	failure string
}

// Aside has the last worker do some work whose result is needed only later. The loops of the team run without
// that worker meanwhile, so the work fills the time in which the owner is serial. It borrows the Memo until Join.
// A team of one does nothing, so the work must be something that can also be done when it is needed.
func (t *Team) Aside(work func(*Team)) {
	if len(t.workers) == 0 {
		return
	}
	t.Join()
	t.aside = &aside{work: work, memo: t.Memo, done: make(chan struct{})}
	w := t.workers[len(t.workers)-1]
	w.aside.Store(t.aside)
	w.rouse(t)
}

// Join returns once the work of Aside is done, if there is any. A panic in that work is raised again here.
func (t *Team) Join() {
	a := t.aside
	if a == nil {
		return
	}
	t.aside = nil
	a.runOnce(t.self) // the worker may have missed it
	<-a.done
	if a.failure != "" {
		panic(a.failure)
	}
}

// abandon returns once no worker does the work, or ever will.
func (a *aside) abandon() {
	if a != nil && a.claimed.Swap(true) {
		<-a.done
	}
}

func (a *aside) runOnce(member *Team) {
	if a.claimed.Swap(true) {
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			a.failure = fmt.Sprintf("%v\n%s", cause, debug.Stack())
		}
		member.Memo = nil
		close(a.done)
	}()
	member.Memo = a.memo
	a.work(member)
}
