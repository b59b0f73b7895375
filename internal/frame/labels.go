package frame

import (
	"strings"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Labels numbers distinct strings in the order of their first appearance.
type Labels struct {
	List []string
	// Workers limits the cores that make room for more labels, unless it is 0.
	Workers int
	// slots is a hash table. A map takes several times as long to grow, and cannot overlap its cache misses.
	slots []labelKey
	text  *strings.Builder // the latest labels, which share one allocation
	modes *[2]*Labels      // nil unless List is two separate sets, one after the other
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
	number := int(findLabel(l, keyOf(label), label).number)
	return max(number-1, 0), number > 0
}

// PositionsIn returns where each label stands among others, or -1. If both have two modes, it is sought in its own.
func (l *Labels) PositionsIn(others *Labels) []int {
	positions := make([]int, len(l.List))
	for i, label := range l.List {
		first, _ := others.Span(l.ModeOf(i))
		at, ok := others.Mode(l.ModeOf(i)).Position(label)
		if positions[i] = first + at; !ok {
			positions[i] = -1
		}
	}
	return positions
}

// Intern returns the number of a label, adding a copy of it if it is new.
func (l *Labels) Intern(label string) int {
	slot, isNew := claim(l, label)
	if isNew {
		l.text.WriteString(label)
		l.list(len(label))
	}
	return int(slot.number - 1)
}

// InternBytes is Intern for bytes.
func (l *Labels) InternBytes(label []byte) int {
	slot, isNew := claim(l, label)
	if isNew {
		l.text.Write(label)
		l.list(len(label))
	}
	return int(slot.number - 1)
}

// claim returns the slot of a label. If the label is new, it also makes room for its text.
func claim[T string | []byte](l *Labels, label T) (slot *labelKey, isNew bool) {
	if len(l.List) >= roomIn(len(l.slots)) {
		l.Reserve(len(l.List) + 1)
	}
	key := keyOf(label)
	if slot = findLabel(l, key, label); slot.number > 0 {
		return slot, false
	}
	*slot = labelKey{key.low, key.high, int32(len(l.List) + 1)}
	if l.text == nil || l.text.Cap()-l.text.Len() < len(label) {
		l.text = &strings.Builder{}
		l.text.Grow(max(len(label), min(64+8*len(l.List), 32<<10)))
	}
	return slot, true
}

func (l *Labels) list(size int) { l.List = append(l.List, l.text.String()[l.text.Len()-size:]) }

// roomIn is how many labels some slots take before searches get long.
func roomIn(slots int) int { return slots * 2 / 3 }

// Reserve makes room for that many labels in all.
func (l *Labels) Reserve(count int) {
	old, size := l.slots, 2*slotsInLine
	for roomIn(size) < count {
		size *= 2
	}
	if size <= len(old) {
		return
	}
	l.slots = make([]labelKey, size)
	// A fresh page that is read before it is written faults twice.
	const slotsInTask = 1 << 15
	tasks := max(1, size/slotsInTask)
	list, share := make([]string, len(l.List), roomIn(size)), len(l.List)/tasks+1
	sweep.AllOn(l.Workers, tasks, func(_, task int) {
		clear(l.slots[task*slotsInTask:][:min(size, slotsInTask)])
		first := min(task*share, len(list))
		copy(list[first:min(first+share, len(list))], l.List[first:])
	})
	l.List = list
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
