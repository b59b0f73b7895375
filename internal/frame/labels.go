package frame

import (
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"strings"
)

// Labels numbers distinct strings in the order of their first appearance.
type Labels struct {
	List []string
	// slots is a hash table. A map takes several times as long to grow, and cannot overlap its cache misses.
	slots []labelKey
}

// A labelKey holds a short label itself, so that finding it reads one cache line, and a long label's hash.
type labelKey struct {
	low    uint64
	high   uint32 // three more bytes, below the length or longLabel
	number int32  // in a slot, 1 plus the position; 0 if it is empty
}

const (
	shortLabelBytes = 11
	longLabel       = 0xff << 24
	slotsInLine     = 4
)

// The seeds keep a file from choosing labels that collide.
var (
	labelSeed = maphash.MakeSeed()
	keySeeds  = [2]uint64{rand.Uint64(), rand.Uint64()}
)

func fourBytes[T string | []byte](text T) uint32 {
	_ = text[3]
	return uint32(text[0]) | uint32(text[1])<<8 | uint32(text[2])<<16 | uint32(text[3])<<24
}

func shortKey[T string | []byte](label T) labelKey {
	size := len(label)
	key := labelKey{high: uint32(size) << 24}
	switch {
	case size > 8:
		key.low = uint64(fourBytes(label)) | uint64(fourBytes(label[4:]))<<32
		key.high |= fourBytes(label[size-4:]) >> (8 * (12 - size) & 31)
	case size >= 4:
		key.low = uint64(fourBytes(label)) | uint64(fourBytes(label[size-4:]))<<(8*(size-4)&63)
	case size > 0:
		key.low = uint64(label[0]) | uint64(label[size/2])<<(8*(size/2)&63) | uint64(label[size-1])<<(8*(size-1)&63)
	}
	return key
}

func stringKey(label string) labelKey {
	if len(label) > shortLabelBytes {
		return labelKey{low: maphash.String(labelSeed, label), high: longLabel}
	}
	return shortKey(label)
}

func bytesKey(label []byte) labelKey {
	if len(label) > shortLabelBytes {
		return labelKey{low: maphash.Bytes(labelSeed, label), high: longLabel}
	}
	return shortKey(label)
}

// differs is 0 for equal keys.
func (k labelKey) differs(other labelKey) uint64 {
	return k.low ^ other.low | uint64(k.high^other.high)
}

// home returns the first slot of a cache line. Keys keep their order as the table grows.
func (k labelKey) home(slots int) int {
	high, low := bits.Mul64(k.low^keySeeds[0], uint64(k.high)^keySeeds[1])
	slot, _ := bits.Mul64((high^low)*0x9e3779b97f4a7c15, uint64(slots))
	return int(slot) &^ (slotsInLine - 1)
}

// findLabel returns the slot of a label, or the empty one for it. The table must have slots.
func findLabel[T string | []byte](l *Labels, key labelKey, label T) *labelKey {
	for at := key.home(len(l.slots)); ; at = (at + 1) & (len(l.slots) - 1) {
		slot := &l.slots[at]
		if slot.number == 0 || slot.differs(key) == 0 && (key.high != longLabel || l.List[slot.number-1] == string(label)) {
			return slot
		}
	}
}

// Position returns the number of a label.
func (l *Labels) Position(label string) (int, bool) {
	if l.slots == nil {
		return 0, false
	}
	number := int(findLabel(l, stringKey(label), label).number)
	return max(number-1, 0), number > 0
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
	// The label may be part of a longer text, which must not stay alive.
	return intern(l, stringKey(label), label, strings.Clone)
}

// InternBytes is Intern without a copy of a label that it has seen before.
func (l *Labels) InternBytes(label []byte) int {
	return intern(l, bytesKey(label), label, func(label []byte) string { return string(label) })
}

func intern[T string | []byte](l *Labels, key labelKey, label T, keep func(T) string) int {
	if 2*len(l.List) >= len(l.slots) {
		l.Reserve(len(l.List) + 1)
	}
	slot := findLabel(l, key, label)
	if slot.number == 0 {
		l.List = append(l.List, keep(label))
		*slot = labelKey{key.low, key.high, int32(len(l.List))}
	}
	return int(slot.number - 1)
}

// Reserve makes room for that many labels in all.
func (l *Labels) Reserve(count int) {
	old := l.slots
	if 2*count <= len(old) {
		return
	}
	l.slots = make([]labelKey, max(2*slotsInLine, 1<<bits.Len(uint(2*count-1))))
	// A fresh page that is read before it is written faults twice.
	clear(l.slots)
	l.List = append(make([]string, 0, len(l.slots)/2), l.List...)
	for _, key := range old {
		if key.number != 0 {
			at := key.home(len(l.slots))
			for l.slots[at].number != 0 {
				at = (at + 1) & (len(l.slots) - 1)
			}
			l.slots[at] = key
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
