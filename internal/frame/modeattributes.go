package frame

import (
	"cmp"
	"math"
	"slices"
)

// A reach says whose attributes a function of two nodes reads. It matters only with two modes, each of which has its own.
type reach uint8

const (
	bothEnds reach = iota
	senderOnly
	receiverOnly
)

func (r reach) ends() []End {
	switch r {
	case senderOnly:
		return Ends[:1]
	case receiverOnly:
		return Ends[1:]
	}
	return Ends[:]
}

// A reached is the text of a term of nodes, with the ends at which it is read.
type reached struct {
	text string
	reach
}

// enter sets the reach for the arguments of t, if that is a function of two nodes.
func (b *Binder) enter(t *Term) {
	switch {
	case !b.net.TwoMode() || !t.op().ofNodes():
	case t.Kind == Sender:
		b.reach = senderOnly
	case t.Kind == Receiver:
		b.reach = receiverOnly
	default:
		b.reach = bothEnds
	}
}

// findInEither returns an attribute of the first mode, or else of the second, or nil.
func (n *Nodes) findInEither(name string) *Column {
	return cmp.Or(n.ModeNodes(FromEnd).Find(name), n.ModeNodes(ToEnd).Find(name))
}

func (n *Nodes) hasAttribute(name string) bool { return n.findInEither(name) != nil }

// attributeColumn returns an attribute with a value for every node.
func (b *Binder) attributeColumn(name string) (*Column, *Fault) {
	nodes := b.net.Nodes
	var own [2]*Column
	for _, end := range b.reach.ends() {
		if own[end] = nodes.ModeNodes(end).Find(name); own[end] == nil {
			return nil, b.net.noAttribute(name, end)
		}
		b.heed(b.net, own[end])
	}
	if !nodes.TwoMode() {
		return own[FromEnd], nil
	}
	key := reached{name, b.reach}
	if b.stacked[key] == nil {
		for _, end := range Ends {
			if own[end] == nil {
				own[end] = own[1-end].filler(nodes.ModeNodes(end).Len())
			}
		}
		b.stacked[key] = stack(own[FromEnd], own[ToEnd])
	}
	return b.stacked[key], nil
}

// filler stands in for an attribute in the mode where it is never read. By repeating a sound value it adds no level and no gap.
func (c *Column) filler(length int) *Column {
	return c.subset(slices.Repeat([]int32{int32(slices.IndexFunc(c.Values, finite))}, length))
}

// stack puts two columns one after the other. Their categories are matched by their text.
func stack(first, second *Column) *Column {
	numbers := NumericColumn(first.Name, slices.Concat(first.Values, second.Values))
	if first.Categories().Levels == nil && second.Categories().Levels == nil {
		return numbers
	}
	texts := TextColumn(first.Name, slices.Concat(first.spelledLike(second), second.spelledLike(first)))
	if first.Levels != nil || second.Levels != nil {
		return texts
	}
	numbers.Codes = texts
	return numbers
}

// spelledLike returns the text of each category. A number takes the spelling that it has among another column's words, such as yes for 1.
func (c *Column) spelledLike(other *Column) []string {
	c = c.Categories()
	words := map[string]string{}
	for _, level := range slices.Backward(other.Categories().Levels) {
		words[spelling(level)] = level
	}
	texts := make([]string, len(c.Values))
	for row, v := range c.Values {
		if c.Levels != nil || math.IsNaN(v) {
			texts[row] = c.Text(row)
		} else if texts[row] = words[Spell(v)]; texts[row] == "" {
			texts[row] = Spell(v)
		}
	}
	return texts
}
