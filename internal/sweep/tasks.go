// Package sweep runs parallel, cancellable passes whose results do not depend
// on the number of workers: work is cut into tasks by the size of the problem
// alone, and the tasks' partial sums are added in task order.
package sweep

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// Workers resolves a requested worker count; zero or less means GOMAXPROCS.
func Workers(requested int) int {
	if requested <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return requested
}

// Each runs tasks 0 to count-1 on at most workers goroutines, the caller's
// among them, and returns when all have ended. The error is that of the
// lowest failing task. A panic in a task is raised again on the caller's
// goroutine, where it can be recovered.
func Each(ctx context.Context, workers, count int, run func(worker, task int) error) error {
	var (
		next     atomic.Int64
		group    sync.WaitGroup
		mu       sync.Mutex
		failed   = count
		failure  error
		panicked any
	)
	work := func(worker int) {
		defer func() {
			if r := recover(); r != nil {
				next.Store(int64(count))
				mu.Lock()
				defer mu.Unlock()
				panicked = r
			}
		}()
		for task := int(next.Add(1)) - 1; task < count; task = int(next.Add(1)) - 1 {
			err := ctx.Err()
			if err == nil {
				err = run(worker, task)
			}
			if err != nil {
				next.Store(int64(count))
				mu.Lock()
				if task < failed {
					failed, failure = task, err
				}
				mu.Unlock()
			}
		}
	}
	for worker := 1; worker < min(workers, count); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	if panicked != nil {
		panic(panicked)
	}
	return failure
}

// All is Each on every core, for tasks that cannot fail and are not cancelled.
func All(count int, run func(worker, task int)) { AllOn(0, count, run) }

// AllOn is All on at most so many workers, or on every core for 0.
func AllOn(workers, count int, run func(worker, task int)) {
	if cores := runtime.GOMAXPROCS(0); workers == 0 || workers > cores {
		workers = cores
	}
	_ = Each(context.Background(), workers, count, func(worker, task int) error {
		run(worker, task)
		return nil
	})
}

// A Reducer adds up the partial sums of tasks. It keeps its buffers between
// passes, and runs one pass at a time.
type Reducer struct {
	workers int
	free    [][]float64
}

// NewReducer returns a Reducer that uses the given number of workers.
func NewReducer(workers int) *Reducer {
	return &Reducer{workers: workers, free: make([][]float64, Buffers(workers))}
}

// Buffers is how many partial sums a Reducer holds. The spare ones let a
// worker move on while its last task waits for its turn to be added.
func Buffers(workers int) int { return 2*workers - 1 }

// Sum runs tasks as Each does. Every task adds to a zeroed slice of the given
// size, and the result is the sum of those slices, taken in task order.
func (r *Reducer) Sum(ctx context.Context, count, size int, run func(worker, task int, partial []float64) error) ([]float64, error) {
	q := queue{total: make([]float64, size), slots: r.free, done: make([]bool, len(r.free))}
	q.advanced.L = &q.mu
	// A task that Each skipped on cancellation would hold up the queue for good.
	err := Each(context.WithoutCancel(ctx), r.workers, count, func(worker, task int) error {
		partial := q.acquire(task)
		defer q.release(task)
		if err := ctx.Err(); err != nil {
			return err
		}
		return run(worker, task, partial)
	})
	return q.total, err
}

// queue is a ring of partial sums: task t writes to slot t mod len(slots).
type queue struct {
	mu       sync.Mutex
	advanced sync.Cond
	total    []float64
	slots    [][]float64
	done     []bool
	next     int // the first task not yet added to total
}

func (q *queue) acquire(task int) []float64 {
	q.mu.Lock()
	for task >= q.next+len(q.slots) {
		q.advanced.Wait()
	}
	q.mu.Unlock()
	slot := &q.slots[task%len(q.slots)]
	if cap(*slot) < len(q.total) {
		*slot = make([]float64, len(q.total))
	}
	*slot = (*slot)[:len(q.total)]
	clear(*slot)
	return *slot
}

func (q *queue) release(task int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.done[task%len(q.slots)] = true
	for slot := q.next % len(q.slots); q.done[slot]; slot = q.next % len(q.slots) {
		kernel.Axpy(q.total, 1, q.slots[slot])
		q.done[slot] = false
		q.next++
	}
	q.advanced.Broadcast()
}
