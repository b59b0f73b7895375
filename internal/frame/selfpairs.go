package frame

// WithSelfPairs returns a directed network in which a row from a node to itself lists a pair like any other, in its joined tables too.
func (n *Network) WithSelfPairs() *Network {
	kept := *n
	kept.Joined = nil
	for _, table := range n.Joined {
		kept.Joined = append(kept.Joined, table.WithSelfPairs())
	}
	if n.Index.SelfLoops == 0 {
		return &kept
	}
	ends := func(row int32) (i, j int32) {
		if i, j = n.From[row], n.To[row]; !n.Directed && j < i {
			return j, i
		}
		return i, j
	}
	rows, spare := make([]int32, n.Rows()), make([]int32, n.Rows())
	for row := range rows {
		rows[row] = int32(row)
	}
	CountingSort(spare, rows, n.Nodes.Len(), func(row int32) int32 { _, j := ends(row); return j })
	byNode := CountingSort(rows, spare, n.Nodes.Len(), func(row int32) int32 { i, _ := ends(row); return i })
	x, listed := &Index{Start: make([]int, len(byNode)), directed: n.Directed}, listing{rows: rows}
	for i := range n.Nodes.Len() {
		for at := byNode[i]; at < byNode[i+1]; at++ {
			if _, j := ends(rows[at]); at == byNode[i] || j != x.Second[len(x.Second)-1] {
				x.Second, listed.first = append(x.Second, j), append(listed.first, int32(at))
			}
		}
		x.Start[i+1] = len(x.Second)
	}
	x.order, kept.Index = &rowOrder{listing: listed}, x
	return &kept
}
