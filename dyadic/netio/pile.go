package netio

import (
	"slices"
)

// A pile grows without copying what it holds.
type pile[T any] struct {
	full [][]T
	top  []T
	// expected is the room to start with.
	expected int
}

func (p *pile[T]) add(v T) {
	if len(p.top) == cap(p.top) {
		p.makeRoom(1)
	}
	p.top = append(p.top, v)
}

// extend adds some values for the caller to set.
func (p *pile[T]) extend(count int) []T {
	if len(p.top)+count > cap(p.top) {
		p.makeRoom(count)
	}
	p.top = p.top[:len(p.top)+count]
	return p.top[len(p.top)-count:]
}

func (p *pile[T]) makeRoom(count int) {
	p.full, p.top = append(p.full, p.top), make([]T, 0, max(count, p.expected, min(2*cap(p.top)+4, 1<<15)))
	p.expected = 0
}

func (p *pile[T]) all() []T {
	if len(p.full) == 1 && len(p.top) > cap(p.top)/2 {
		return slices.Clip(p.top)
	}
	return slices.Concat(append(p.full, p.top)...)
}
