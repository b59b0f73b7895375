// Package yardstick states the time of a benchmark in a unit that carries over
// between machines. One yardstick for n nodes is the time that one core takes,
// in plain Go, for n(n-1) evaluations of a logit log-likelihood and its score.
package yardstick

import (
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"testing"
	"time"
)

// evaluation is the best of several timings, which makes the yardstick as short, and a target as hard, as can be.
func evaluation() time.Duration {
	best := time.Duration(math.MaxInt64)
	for range 7 {
		start, sum := time.Now(), 0.0
		for i := range evaluations {
			e := math.Exp(float64(i%1000)/250 - 3)
			sum += math.Log(1+e) + e/(1+e)
		}
		best = min(best, time.Since(start))
		runtime.KeepAlive(sum)
	}
	return best
}

const evaluations = 1 << 20

// Loop runs a benchmark of work on n nodes, and reports its yardsticks.
func Loop(b *testing.B, n int, work func()) {
	for b.Loop() {
		work()
	}
	each := b.Elapsed().Seconds() / float64(b.N)
	b.ReportMetric(each/(evaluation().Seconds()/evaluations*float64(n)*float64(n-1)), "yardsticks")
}

// PeakMemory runs work, and reports the most memory that the process held from the system meanwhile, data included.
func PeakMemory(b *testing.B, work func()) {
	debug.FreeOSMemory()
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	var peak uint64
	var sampler sync.WaitGroup
	stop := make(chan struct{})
	sampler.Go(func() {
		ticker := time.NewTicker(5 * time.Millisecond)
		defer ticker.Stop()
		for running := true; running; {
			select {
			case <-stop:
				running = false
			case <-ticker.C:
			}
			metrics.Read(samples)
			peak = max(peak, samples[0].Value.Uint64()-samples[1].Value.Uint64())
		}
	})
	func() {
		defer sampler.Wait()
		defer close(stop)
		work()
	}()
	b.ReportMetric(float64(peak)/1e6, "peak-MB")
}
