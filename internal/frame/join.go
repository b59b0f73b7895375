package frame

import "slices"

// Join returns n with the columns of another network at hand.
func (n *Network) Join(other *Network) (*Network, *Fault) {
	switch {
	case len(other.Columns)+len(other.Joined) == 0:
		return nil, faultf("give it one, with Network.With if need be", "the joined table has no column")
	case n.TwoMode() != other.TwoMode():
		return nil, faultf("read both with Format.TwoMode, or neither", "only one of the network and the joined table has two modes")
	}
	for _, end := range Ends {
		if end == ToEnd && !n.TwoMode() {
			break
		}
		if fault := checkJoined(n.Nodes.Mode(end), other.Nodes.Mode(end), other.PairTable, n.Nodes.place(end, "the joined table")); fault != nil {
			return nil, fault
		}
	}
	joined := *n
	joined.Joined = slices.Concat([]*Network{other}, other.Joined, n.Joined)
	return &joined, nil
}

// checkJoined refuses a table, at the named place, that does not seem to be about some nodes.
func checkJoined(nodes, table *Labels, pairTable bool, place string) *Fault {
	positions := nodes.PositionsIn(table)
	if absent := slices.Index(positions, -1); absent >= 0 && (pairTable || slices.Max(positions) < 0) {
		f := table.Unknown(nodes.List[absent], place)
		f.Remedy = "spell the ids alike in both, and give each node a row there, with NA where a value is unknown"
		return f
	}
	// An edge list need not name every node, so only a near match shows a misspelling.
	strangers := map[string]bool{}
	for _, label := range table.Pick(func(i int) bool { _, known := nodes.Position(table.List[i]); return !known }) {
		strangers[skeleton(label)] = true
	}
	for i, at := range positions {
		if label := nodes.List[i]; at < 0 && strangers[skeleton(label)] {
			return table.Unknown(label, place)
		}
	}
	return nil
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
