package frame

import "math"

// A Builder collects the rows of a network by label.
type Builder struct {
	Network
	// toNodes, if not nil, is the second mode. Until Finish, Nodes is then the first, and To counts within the second.
	toNodes *Nodes
	fixed   [2]bool // by end
	workers int     // or 0 for all
}

// NewBuilder starts a network on the given nodes, or, if they are nil, on those that its rows name.
func NewBuilder(nodes *Nodes, directed, pairTable bool) *Builder {
	b := &Builder{Network: Network{Nodes: nodes, Directed: directed, PairTable: pairTable}, fixed: [2]bool{nodes != nil, nodes != nil}}
	if nodes == nil {
		b.Nodes = &Nodes{}
	}
	return b
}

// NewTwoModeBuilder is NewBuilder for rows from one set of nodes to another.
func NewTwoModeBuilder(from, to *Nodes, pairTable bool) *Builder {
	b := NewBuilder(from, true, pairTable)
	if b.toNodes, b.fixed[ToEnd] = to, to != nil; to == nil {
		b.toNodes = &Nodes{}
	}
	return b
}

// LimitWorkers has the builder use at most so many cores.
func (b *Builder) LimitWorkers(workers int) {
	b.workers = workers
	for _, end := range Ends {
		if !b.fixed[end] {
			b.NodesAt(end).Workers = workers
		}
	}
}

// TwoMode reports whether the ends of a row are from separate sets.
func (b *Builder) TwoMode() bool { return b.toNodes != nil || b.Network.TwoMode() }

// NodesAt returns the nodes among which one end of a row is counted.
func (b *Builder) NodesAt(end End) *Nodes {
	if end == ToEnd && b.toNodes != nil {
		return b.toNodes
	}
	return b.Nodes
}

// Fixed reports whether those nodes were given.
func (b *Builder) Fixed(end End) bool { return b.fixed[end] }

// Node returns the position of a label among NodesAt(end).
func (b *Builder) Node(end End, label string) (int, *Fault) {
	if label == "" {
		return 0, faultf("give every row both ids", "a node label is empty")
	}
	nodes := b.NodesAt(end)
	if !b.fixed[end] {
		return nodes.Intern(label), nil
	}
	at, ok := nodes.Position(label)
	switch {
	case ok:
		return at, nil
	case b.toNodes != nil:
		return 0, nodes.Unknown(label, "the node table of the "+modeNames[end])
	}
	return 0, nodes.Unknown(label, "the node table")
}

// Add appends the row from node i to node j.
func (b *Builder) Add(i, j int) {
	b.From, b.To = append(b.From, int32(i)), append(b.To, int32(j))
}

// Finish attaches the columns and returns the network. It takes over the rows.
func (b *Builder) Finish(columns ...*Column) (*Network, *Fault) {
	if b.Rows() > math.MaxInt32 {
		return nil, faultf("split the data", "a network holds at most %d rows", math.MaxInt32)
	}
	net := b.Network
	var fault *Fault
	if net.Table, fault = net.With(net.Rows(), columns...); fault != nil {
		return nil, fault
	}
	if b.toNodes != nil {
		for row := range net.To {
			net.To[row] += int32(b.Nodes.Len())
		}
		net.Nodes = JoinModes(b.Nodes, b.toNodes)
	}
	net.Index = newIndex(&net, b.workers)
	return &net, nil
}
