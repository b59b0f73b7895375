package frame

import (
	"hash/maphash"
	"strings"
)

// Labels numbers distinct strings in the order of their first appearance.
type Labels struct {
	List []string
	// slots is a hash table of 32 bits of hash above 1 plus the position. A map takes several times as long to grow.
	slots []uint64
}

var labelSeed = maphash.MakeSeed()

// find returns the position of a label, or -1 and the empty slot for it.
func (l *Labels) find(hash uint32, is func(label string) bool) (position, slot int) {
	for slot = int(hash) & (len(l.slots) - 1); len(l.slots) > 0 && l.slots[slot] != 0; slot = (slot + 1) & (len(l.slots) - 1) {
		if entry := l.slots[slot]; uint32(entry>>32) == hash && is(l.List[uint32(entry)-1]) {
			return int(uint32(entry) - 1), slot
		}
	}
	return -1, slot
}

// Position returns the number of a label.
func (l *Labels) Position(label string) (int, bool) {
	at, _ := l.find(uint32(maphash.String(labelSeed, label)), func(other string) bool { return other == label })
	return max(at, 0), at >= 0
}

// PositionsIn returns where each label stands among others, or -1.
func (l *Labels) PositionsIn(others *Labels) []int {
	positions := make([]int, len(l.List))
	for i, label := range l.List {
		at, ok := others.Position(label)
		if positions[i] = at; !ok {
			positions[i] = -1
		}
	}
	return positions
}

// Intern returns the number of a label, adding it if it is new.
func (l *Labels) Intern(label string) int {
	if 2*len(l.List) >= len(l.slots) {
		l.grow()
	}
	hash := uint32(maphash.String(labelSeed, label))
	at, slot := l.find(hash, func(other string) bool { return other == label })
	if at >= 0 {
		return at
	}
	// A reader's label is part of a longer line, which must not stay alive.
	l.List = append(l.List, strings.Clone(label))
	l.slots[slot] = uint64(hash)<<32 | uint64(len(l.List))
	return len(l.List) - 1
}

func (l *Labels) grow() {
	old := l.slots
	l.slots = make([]uint64, max(8, 2*len(old)))
	l.List = append(make([]string, 0, len(l.slots)/2), l.List...)
	for _, entry := range old {
		if entry != 0 {
			_, slot := l.find(uint32(entry>>32), func(string) bool { return false })
			l.slots[slot] = entry
		}
	}
}

// Pick returns the labels whose positions pass a test.
func (l *Labels) Pick(keep func(i int) bool) []string {
	var picked []string
	for i, label := range l.List {
		if keep(i) {
			picked = append(picked, label)
		}
	}
	return picked
}
