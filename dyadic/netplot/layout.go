package netplot

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/layout"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// Layout is a way to place the nodes of a network.
type Layout int

const (
	// Springs is the force-directed layout of Eades: links pull their nodes together, and all nodes push each other apart.
	Springs Layout = iota
	// Isomap keeps distances in the picture close to the lengths of shortest paths. It takes up to 500
	// nodes in a connected component, and puts nodes that have the same neighbours on one spot.
	Isomap
)

var layouts = fail.Enum[Layout]{Type: "netplot.Layout", Names: []string{"Springs", "Isomap"}}

// String returns the name of the constant.
func (l Layout) String() string { return layouts.String(l) }

// MarshalText returns the name of the constant.
func (l Layout) MarshalText() ([]byte, error) { return layouts.Marshal(l) }

// UnmarshalText reads the name of a constant, in any case.
func (l *Layout) UnmarshalText(text []byte) error { return layouts.Unmarshal(l, text) }

// mostIsomapNodes bounds its time, which is cubic.
const mostIsomapNodes = 500

// A component is a connected part of a graph. It lists nodes in a fixed order, unlike gonum's graphs, so that a seed decides the layout.
type component struct {
	graph.Undirected
	nodes      []graph.Node
	neighbours [][]graph.Node // by ID
}

func (c component) Nodes() graph.Nodes { return iterator.NewOrderedNodes(c.nodes) }

func (c component) From(id int64) graph.Nodes { return iterator.NewOrderedNodes(c.neighbours[id]) }

func (c component) bounds(at func(id int64) r2.Vec) r2.Box {
	low, high := at(c.nodes[0].ID()), at(c.nodes[0].ID())
	for _, n := range c.nodes {
		p := at(n.ID())
		low, high = r2.Vec{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, r2.Vec{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	return r2.Box{Min: low, Max: high}
}

func (c component) leastSquaredDistance(at func(id int64) r2.Vec) float64 {
	points := make([]r2.Vec, len(c.nodes))
	for k, n := range c.nodes {
		points[k] = at(n.ID())
	}
	slices.SortFunc(points, func(a, b r2.Vec) int { return cmp.Compare(a.X, b.X) })
	least := math.Inf(1)
	for k, p := range points {
		for _, q := range points[k+1:] {
			if (q.X-p.X)*(q.X-p.X) >= least {
				break
			}
			least = min(least, r2.Norm2(r2.Sub(q, p)))
		}
	}
	return least
}

// springs weakens the links of hubs, whose summed pull would otherwise make the steps of the layout diverge.
type springs struct{ component }

func (s springs) Weight(x, y int64) (float64, bool) {
	return 1 / float64(max(len(s.neighbours[x]), len(s.neighbours[y]))), true
}

func (s springs) WeightedEdge(x, y int64) graph.WeightedEdge {
	w, _ := s.Weight(x, y)
	return simple.WeightedEdge{F: simple.Node(x), T: simple.Node(y), W: w}
}

// place returns the position of each node. It lays out each connected component by itself, since gonum's layouts cannot hold several together.
func (l Layout) place(ctx context.Context, count int, links [][2]int, seed uint64) ([]r2.Vec, error) {
	g, neighbours := simple.NewUndirectedGraph(), make([][]graph.Node, count)
	for i := range count {
		g.AddNode(simple.Node(i))
	}
	for _, link := range links {
		if i, j := simple.Node(link[0]), simple.Node(link[1]); !g.HasEdgeBetween(i.ID(), j.ID()) {
			g.SetEdge(simple.Edge{F: i, T: j})
			neighbours[i], neighbours[j] = append(neighbours[i], j), append(neighbours[j], i)
		}
	}
	parts, byID := topo.ConnectedComponents(g), func(a, b graph.Node) int { return cmp.Compare(a.ID(), b.ID()) }
	for _, nodes := range parts {
		slices.SortFunc(nodes, byID)
	}
	slices.SortFunc(parts, func(a, b []graph.Node) int { return cmp.Or(len(b)-len(a), byID(a[0], b[0])) })
	if l == Isomap && len(parts[0]) > mostIsomapNodes {
		return nil, fail.New(dyadic.ErrTooLarge, "use the layout Springs", "%d nodes are connected, and Isomap takes up to %d", len(parts[0]), mostIsomapNodes)
	}
	at, rng := make([]r2.Vec, count), rand.New(rand.NewPCG(seed, 0))
	for _, nodes := range parts {
		if err := l.arrange(ctx, component{g, nodes, neighbours}, rng, at); err != nil {
			return nil, err
		}
	}
	pack(parts, at)
	return at, nil
}

func (l Layout) arrange(ctx context.Context, c component, rng *rand.Rand, at []r2.Vec) error {
	const steps = 150
	if len(c.nodes) == 1 {
		return nil
	}
	optimizer, placed := layout.NewOptimizerR2(c, layout.IsomapR2{}.Update), false
	if l == Isomap {
		// It leaves a component that fits on a line at the origin.
		optimizer.Update()
		placed = slices.ContainsFunc(c.nodes, func(n graph.Node) bool { return optimizer.Coord2(n.ID()) != r2.Vec{} })
	}
	if !placed {
		eades := layout.EadesR2{Updates: steps, Theta: 0.9, Src: newStart(c, rng)}
		optimizer = layout.NewOptimizerR2(springs{c}, eades.Update)
		for step := 0; step < steps && ctx.Err() == nil; step++ {
			// A spring's stiffness grows with the logarithm of its length, and a step must stay below the inverse of that.
			cooling, size := min(1, 2.02-2*float64(step)/steps), r2.Norm(c.bounds(optimizer.Coord2).Size())
			eades.Rate = 0.9 / (1 + math.Log(3+size)) * cooling
			// Repulsion has no bound, and is held down so that it does not throw the two closest nodes far out.
			eades.Repulsion = min(1, 10*c.leastSquaredDistance(optimizer.Coord2))
			if !optimizer.Update() {
				break
			}
		}
	}
	for _, n := range c.nodes {
		at[n.ID()] = optimizer.Coord2(n.ID())
	}
	return ctx.Err()
}

// pack scales each component to an area in proportion to its nodes, and sets them in columns from the left, largest first.
func pack(parts [][]graph.Node, at []r2.Vec) {
	const gap, spread = 1.0, 2.0
	side := func(nodes []graph.Node) float64 { return spread * (math.Sqrt(float64(len(nodes))) - 1) }
	height := 0.8 * math.Sqrt(float64(len(at)))
	var corner r2.Vec
	width := 0.0
	for _, nodes := range parts {
		box := component{nodes: nodes}.bounds(func(id int64) r2.Vec { return at[id] })
		scale := side(nodes) / cmp.Or(max(box.Size().X, box.Size().Y), 1)
		size := r2.Scale(scale, box.Size())
		if corner.Y > 0 && corner.Y+size.Y > height {
			corner, width = r2.Vec{X: corner.X + width + gap}, 0
		}
		for _, n := range nodes {
			p := r2.Add(corner, r2.Scale(scale, r2.Sub(at[n.ID()], box.Min)))
			at[n.ID()] = r2.Vec{X: p.X, Y: -p.Y}
		}
		corner.Y, width, height = corner.Y+size.Y+gap, max(width, size.X), max(height, size.Y)
	}
}
