package frame

import (
	"iter"
	"slices"
)

// inFlight is how many lookups overlap: enough to keep the memory busy, and few enough to stay in the cache.
const inFlight = 512

// A Batch holds labels that are looked up together, so that their cache misses overlap.
type Batch struct {
	// Positions is set by Find, to -1 for the labels that Missing yields.
	Positions []int32

	keys    []labelKey // the number of a long one is its place in long
	long    Texts
	missing []int32
	spelled [shortNumberDigits + 2]byte
	touched byte // keeps the compiler from dropping loads that are made for the cache's sake
}

// Reset empties the batch.
func (b *Batch) Reset() {
	b.keys = reclaim(b.keys)
	b.long.Reset()
}

// Len is the number of labels.
func (b *Batch) Len() int { return len(b.keys) }

// ReserveLike gives an empty batch room for a little more than another holds.
func (b *Batch) ReserveLike(other *Batch) {
	b.keys, b.missing = roomLike(other.keys), roomLike(other.missing)
	b.long.ReserveLike(&other.long)
}

// Add appends a copy of a label.
func (b *Batch) Add(label []byte) {
	key := keyOf(label)
	if key.high == longLabel {
		key.number = int32(b.long.Len())
		b.long.Add(label)
	}
	b.keys = append(b.keys, key)
}

// label returns the text of a label, which is valid until the next call.
func (b *Batch) label(at int) []byte {
	key := &b.keys[at]
	if key.high == longLabel {
		return b.long.At(int(key.number))
	}
	return key.spell(&b.spelled)
}

// Find sets Positions. It only reads l.
func (b *Batch) Find(l *Labels) {
	b.Positions, b.missing = slices.Grow(reclaim(b.Positions), len(b.keys))[:len(b.keys)], reclaim(b.missing)
	for first := 0; first < len(b.keys); first += inFlight {
		end := min(first+inFlight, len(b.keys))
		keys, positions := b.keys[first:end], b.Positions[first:end]
		b.touched += probe(l.slots, keys, positions)
		if b.long.Len() > 0 {
			b.confirm(l, keys, positions)
		}
		for at, position := range positions {
			if position < 0 {
				b.missing = append(b.missing, int32(first+at))
			}
		}
	}
}

// probe looks for keys a cache line at a time, in loops with no branch that waits for memory.
func probe(slots, keys []labelKey, positions []int32) (touched byte) {
	var lines [inFlight]int
	var open [inFlight]uint16
	for at := range keys {
		lines[at], open[at], positions[at] = keys[at].home(len(slots)), uint16(at), -1
	}
	for count := len(keys); count > 0 && slots != nil; {
		touched += touch(slots, lines[:count])
		left := 0
		for k, at := range open[:count] {
			key, line := &keys[at], (*[slotsInLine]labelKey)(slots[lines[k]:])
			number := line[0].numberIf(key) | line[1].numberIf(key) | line[2].numberIf(key) | line[3].numberIf(key)
			positions[at], open[left], lines[left] = number-1, at, (lines[k]+slotsInLine)&(len(slots)-1)
			// The search goes on only past a full line.
			left += int(uint32((number-1)&-line[slotsInLine-1].number) >> 31)
		}
		count = left
	}
	return touched
}

func touch(slots []labelKey, lines []int) (touched byte) {
	for _, line := range lines {
		touched += byte(slots[line].number)
	}
	return touched
}

// numberIf returns the number of a slot that has the key, and otherwise 0.
func (k *labelKey) numberIf(key *labelKey) int32 {
	number := k.number
	if k.differs(*key) != 0 {
		number = 0
	}
	return number
}

// confirm compares the long labels with those whose hash they share.
func (b *Batch) confirm(l *Labels, keys []labelKey, positions []int32) {
	var found [inFlight]string
	list, touched := l.List, byte(0)
	for at, position := range positions {
		if uint(position) < uint(len(list)) {
			found[at] = list[position]
		}
	}
	for _, label := range found[:len(keys)] {
		if label != "" {
			touched += label[0] + label[len(label)-1]
		}
	}
	for at, key := range keys {
		if key.high == longLabel && positions[at] >= 0 {
			if label := b.long.At(int(key.number)); found[at] != string(label) {
				positions[at] = findLabel(l, key, label).number - 1
			}
		}
	}
	b.touched += touched
}

// Missing yields the places and texts of the labels that Find did not find, in order. The caller may add them to l.
func (b *Batch) Missing(l *Labels) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		var lines [inFlight]int
		for places := range slices.Chunk(b.missing, inFlight) {
			if l.slots != nil {
				for k, at := range places {
					lines[k] = b.keys[at].home(len(l.slots))
				}
				b.touched += touch(l.slots, lines[:len(places)])
			}
			for _, at := range places {
				if !yield(int(at), b.label(int(at))) {
					return
				}
			}
		}
	}
}
