package frame

import "slices"

// Join returns n with the columns of another network at hand.
func (n *Network) Join(other *Network) (*Network, *Fault) {
	positions := n.Nodes.PositionsIn(&other.Nodes.Labels)
	absent := slices.Index(positions, -1)
	switch {
	case len(other.Columns)+len(other.Joined) == 0:
		return nil, faultf("give it one, with Network.With if need be", "the joined table has no column")
	case absent >= 0 && (other.PairTable || slices.Max(positions) < 0):
		f := other.Nodes.Unknown(n.Nodes.List[absent], "the joined table")
		f.Remedy = "spell the ids alike in both, and give each node a row there, with NA where a value is unknown"
		return nil, f
	}
	// An edge list need not name every node, so only a near match shows a misspelling.
	strangers := map[string]bool{}
	for _, label := range other.Nodes.Pick(func(i int) bool { _, known := n.Nodes.Position(other.Nodes.List[i]); return !known }) {
		strangers[skeleton(label)] = true
	}
	for i, at := range positions {
		if label := n.Nodes.List[i]; at < 0 && strangers[skeleton(label)] {
			return nil, other.Nodes.Unknown(label, "the joined table")
		}
	}
	joined := *n
	joined.Joined = slices.Concat([]*Network{other}, other.Joined, n.Joined)
	return &joined, nil
}

// joinedWith returns the latest joined table that has a column, or nil.
func (n *Network) joinedWith(name string) *Network {
	for _, table := range n.Joined {
		if table.Find(name) != nil {
			return table
		}
	}
	return nil
}

// inTable says where a fault is, if it is in a joined table.
func (b *Binder) inTable(table *Network, fault *Fault) *Fault {
	if table != b.net {
		fault.Cause = "in the joined table, " + fault.Cause
	}
	return fault
}

// joinedColumn binds a column of a joined table. To the models it is a function of the pair.
func (b *Binder) joinedColumn(table *Network, c *Column, reversed bool) (*Bound, *Fault) {
	values, fault := b.merge(table, c)
	if fault != nil {
		return nil, b.inTable(table, fault)
	}
	column, positions := &bySlot{values, table.unlisted(), table.Index, table.Selections}, b.net.Nodes.PositionsIn(&table.Nodes.Labels)
	inRow := column.valueAt()
	at := byPair(func(i, j int) float64 {
		if i, j = positions[i], positions[j]; min(i, j) < 0 {
			return column.unlisted
		}
		return inRow(i, j, table.Index.Slot(i, j))
	})
	return &Bound{Symmetric: !table.Directed, MayMiss: true, evaluator: at.evaluator(reversed), reads: readsPair}, nil
}
