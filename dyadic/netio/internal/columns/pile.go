package columns

import (
	"slices"
)

// A Pile grows without copying what it holds.
type Pile[T any] struct {
	full [][]T
	top  []T
	// Expected is the room to start with.
	Expected int
}

// Add appends a value.
func (p *Pile[T]) Add(v T) {
	if len(p.top) == cap(p.top) {
		p.makeRoom(1)
	}
	p.top = append(p.top, v)
}

// Extend adds some values for the caller to set.
func (p *Pile[T]) Extend(count int) []T {
	if len(p.top)+count > cap(p.top) {
		p.makeRoom(count)
	}
	p.top = p.top[:len(p.top)+count]
	return p.top[len(p.top)-count:]
}

func (p *Pile[T]) makeRoom(count int) {
	p.full, p.top = append(p.full, p.top), make([]T, 0, max(count, p.Expected, min(2*cap(p.top)+4, 1<<15)))
	p.Expected = 0
}

// All returns the values.
func (p *Pile[T]) All() []T {
	if len(p.full) == 1 && len(p.top) > cap(p.top)/2 {
		return slices.Clip(p.top)
	}
	return slices.Concat(append(p.full, p.top)...)
}
