package result

import (
	"sync/atomic"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// A Memo holds what a method of a result computes on its first call. It is safe for concurrent use.
type Memo[T any] struct {
	value atomic.Pointer[T]
}

// Get returns the value, and computes it if there is none. An error, such as a cancellation, is not remembered.
func (m *Memo[T]) Get(compute func() (*T, error)) (*T, error) {
	if known := m.Known(); known != nil {
		return known, nil
	}
	value, err := compute()
	if err != nil {
		return nil, fail.Solver(err)
	}
	m.Set(value)
	return value, nil
}

// Known returns the value, or nil if there is none yet.
func (m *Memo[T]) Known() *T { return m.value.Load() }

// Set stores a value, as that of a saved fit.
func (m *Memo[T]) Set(value *T) { m.value.Store(value) }
