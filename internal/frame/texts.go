package frame

// Texts holds short texts end to end, within 4 GiB.
type Texts struct {
	text []byte
	ends []uint32
}

// Len is the number of texts.
func (t *Texts) Len() int { return len(t.ends) }

// Reset empties t, and keeps its memory.
func (t *Texts) Reset() { t.text, t.ends = reclaim(t.text), reclaim(t.ends) }

// reclaim empties a buffer. Clearing takes its cache lines from the core that read it last all at once, where appending would wait for each.
func reclaim[T any](buffer []T) []T {
	clear(buffer)
	return buffer[:0]
}

// ReserveLike gives empty texts room for a little more than others hold.
func (t *Texts) ReserveLike(other *Texts) {
	t.text, t.ends = roomLike(other.text), roomLike(other.ends)
}

// roomLike saves growing by steps, whose garbage would be a fifth of the memory for a million rows.
func roomLike[T any](other []T) []T { return make([]T, 0, min(len(other)*9/8, 1<<16)) }

// Add appends a copy of a text.
func (t *Texts) Add(text []byte) {
	t.text = append(t.text, text...)
	t.ends = append(t.ends, uint32(len(t.text)))
}

// At returns a text.
func (t *Texts) At(at int) []byte {
	if at == 0 {
		return t.text[:t.ends[0]]
	}
	return t.text[t.ends[at-1]:t.ends[at]]
}
