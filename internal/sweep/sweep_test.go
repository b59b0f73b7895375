package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestTilesCoverEveryPairOnce(t *testing.T) {
	for _, n := range []int{0, 1, 2, 31, 32, 33, 100, 321} {
		grid := NewGrid(n)
		seen := make([]atomic.Int32, grid.Tiles())
		sums, err := NewReducer(3).Tiles(t.Context(), grid, Shape{Vectors: 1}, func(_ int, tile Tile, sums Sums) error {
			seen[tile.Index].Add(1)
			for cell := range tile.Cells() {
				if i, j := tile.Pair(cell); i < j {
					sums.Vector(0)[i] += float64(j)
					sums.Vector(0)[j] += float64(i)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		for i, got := range sums.Vector(0) {
			if want := float64(n*(n-1)/2 - i); got != want {
				t.Fatalf("n = %d: partners of node %d sum to %v, want %v", n, i, got, want)
			}
		}
		for i := range seen {
			if seen[i].Load() != 1 {
				t.Fatalf("n = %d: index %d was used %d times", n, i, seen[i].Load())
			}
		}
	}
}

func TestSumAddsInTaskOrder(t *testing.T) {
	term := func(task int) float64 { return math.Sin(float64(task)) * math.Pow(10, float64(task%17)) }
	want := 0.0
	for task := range 500 {
		want += term(task)
	}
	for _, workers := range []int{1, 2, 7} {
		reducer := NewReducer(workers)
		for range 20 {
			got, err := reducer.Sum(t.Context(), 500, 1, func(_, task int, partial []float64) error {
				partial[0] += term(task)
				return nil
			})
			if diff := cmp.Diff([]float64{want}, got); err != nil || diff != "" {
				t.Fatalf("%d workers: %v\n%s", workers, err, diff)
			}
		}
	}
}

func TestLowestErrorWins(t *testing.T) {
	for range 50 {
		_, err := NewReducer(7).Sum(t.Context(), 100, 0, func(_, task int, _ []float64) error {
			if task >= 40 {
				return fmt.Errorf("task %d", task)
			}
			return nil
		})
		if err == nil || err.Error() != "task 40" {
			t.Fatalf("got %v, want the error of task 40", err)
		}
	}
}

func TestCancellationStopsBetweenTiles(t *testing.T) {
	for range 50 {
		ctx, cancel := context.WithCancel(t.Context())
		var visits atomic.Int32
		_, err := NewReducer(4).Tiles(ctx, NewGrid(5000), Shape{}, func(int, Tile, Sums) error {
			cancel()
			visits.Add(1)
			return nil
		})
		if !errors.Is(err, context.Canceled) || visits.Load() > 4 {
			t.Fatalf("got %v after %d visits, want Canceled after at most one a worker", err, visits.Load())
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if got := recover(); got != "boom" {
			t.Errorf("recovered %v, want boom", got)
		}
	}()
	_, _ = NewReducer(4).Sum(t.Context(), 100, 1, func(_, task int, _ []float64) error {
		if task == 13 {
			panic("boom")
		}
		return nil
	})
}

func TestNothingIsAllocatedPerTile(t *testing.T) {
	allocations := func(n int) float64 {
		reducer := NewReducer(1)
		return testing.AllocsPerRun(5, func() {
			_, _ = reducer.Tiles(t.Context(), NewGrid(n), Shape{1, 1}, func(int, Tile, Sums) error { return nil })
		})
	}
	if few, many := allocations(10), allocations(3000); many > few {
		t.Errorf("%v allocations for many tiles, %v for one", many, few)
	}
}
