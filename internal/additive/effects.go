package additive

import (
	"context"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/kernel"
)

// An Effect is one entry of lambda. Its node is one of the grid, so it may stand for a class of the network's.
type Effect struct {
	Node, Role int
}

// Effects lists the node effects that a sample can estimate.
type Effects struct {
	List   []Effect // by node, and then by role
	Groups *groups.Groups

	layout    design.Layout
	classes   *design.Classes
	positions [][]int // in List, by role and node; -1 if there is none
	permuted  bool    // List is not in the order of the nodes
}

func newEffects(g design.Geometry, exists func(Effect) bool) *Effects {
	e := &Effects{layout: g.Layout, classes: g.Classes, List: make([]Effect, 0, g.Layout.Width()*g.Nodes)}
	for range g.Layout.Width() {
		e.positions = append(e.positions, slices.Repeat([]int{-1}, g.Nodes))
	}
	for node := range g.Nodes {
		for role, positions := range e.positions {
			if f := (Effect{node, role}); exists(f) {
				positions[node], e.List = len(e.List), append(e.List, f)
			}
		}
	}
	return e
}

// AllEffects returns every effect that is in a surveyed pair.
func AllEffects(ctx context.Context, sweeper *design.Sweeper, survey *design.Survey) (*Effects, error) {
	e := newEffects(sweeper.Geometry(), func(f Effect) bool { return survey.Degrees[f.Role][f.Node] > 0 })
	finder := groups.NewFinder(len(e.List))
	err := sweeper.EachPair(ctx, func(i, j int) bool {
		from, to := e.OfRow(i, j)
		finder.Join(from, to, true)
		// No further pair can change the groups, and sender and receiver effects always have a null direction.
		connected, regular := finder.Connected()
		return !regular && (!connected || e.layout == design.Sum)
	})
	e.Groups = finder.Groups()
	return e, err
}

// OfRow returns the positions of the two effects of a row between nodes of the grid.
func (e *Effects) OfRow(i, j int) (from, to int) {
	return e.positions[0][i], e.positions[len(e.positions)-1][j]
}

// Of returns the position of the effect of node i of the network, or -1.
func (e *Effects) Of(role, i int) int {
	if node := e.classes.Node(i); node >= 0 {
		return e.positions[role][node]
	}
	return -1
}

// Positions is Of for each role and each of the n nodes of the network.
func (e *Effects) Positions(n int) [][]int {
	if e.classes == nil {
		return e.positions
	}
	all := make([][]int, len(e.positions))
	for role := range all {
		all[role] = make([]int, n)
		for i := range n {
			all[role][i] = e.Of(role, i)
		}
	}
	return all
}

// Members is how many nodes of the network share the effect at a position.
func (e *Effects) Members(at int) float64 { return e.classes.Size(e.List[at].Node) }

// Count is the number of effects of the network's nodes.
func (e *Effects) Count() (count int) {
	for at := range e.List {
		count += int(e.Members(at))
	}
	return count
}

// Rank is how many of those the data determine.
func (e *Effects) Rank() int { return e.Count() - e.Groups.Singular }

// inOrder reports that effect i is that of node i.
func (e *Effects) inOrder() bool {
	return !e.permuted && len(e.positions) == 1 && len(e.List) == len(e.positions[0])
}

// Scatter lays effects out by role and node, with zeros for those that do not exist. It may share their memory.
func (e *Effects) Scatter(lambda []float64) design.ByRole {
	return e.scatterTo(design.ByRole{}, lambda)
}

// scatterTo reuses what an earlier call returned.
func (e *Effects) scatterTo(v design.ByRole, lambda []float64) design.ByRole {
	if e.inOrder() {
		return design.ByRole{lambda, lambda}
	}
	if v[0] == nil {
		v = e.layout.NewVector(len(e.positions[0]))
	}
	for at, f := range e.List {
		v[f.Role][f.Node] = lambda[at]
	}
	return v
}

// scatterAll is scatterTo for each of some vectors. Its result may be longer.
func (e *Effects) scatterAll(vectors []design.ByRole, lambdas [][]float64) []design.ByRole {
	for c, lambda := range lambdas {
		if c == len(vectors) {
			vectors = append(vectors, design.ByRole{})
		}
		vectors[c] = e.scatterTo(vectors[c], lambda)
	}
	return vectors
}

// Gather is the reverse of Scatter.
func (e *Effects) Gather(v design.ByRole) []float64 {
	if e.inOrder() {
		return v[0]
	}
	lambda := make([]float64, len(e.List))
	e.addTo(lambda, 1, v)
	return lambda
}

func (e *Effects) addTo(lambda []float64, scale float64, v design.ByRole) {
	if e.inOrder() {
		kernel.Axpy(lambda, scale, v[0])
		return
	}
	for at, f := range e.List {
		lambda[at] += scale * v[f.Role][f.Node]
	}
}

// balance moves effects along the null directions until those of the network's nodes are orthogonal to them.
func (e *Effects) balance(lambda []float64) {
	if e.classes == nil {
		e.Groups.Project(lambda)
		return
	}
	// Classes come from an edge list, whose effects have one null direction at most.
	excess := 0.0
	for at, sign := range e.Groups.Sign {
		excess += sign * e.Members(at) * lambda[at]
	}
	kernel.Axpy(lambda, -excess/float64(e.Count()), e.Groups.Sign)
}
