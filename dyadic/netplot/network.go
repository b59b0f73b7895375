package netplot

import (
	"cmp"
	"context"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// NetworkOptions choose how [Network] draws. The zero fields are the defaults.
type NetworkOptions struct {
	// Outcome says which listed pairs are linked: those on which it is neither zero nor missing. The default takes every row as a link.
	Outcome dyadic.Term
	// Color names the attribute of the nodes that colours them. Text, and numbers with up to seven values, get a colour
	// for each value; of over seven, the six most common do. Other numbers get a scale. By default two modes get a colour each.
	Color string
	// Size has the effects that size the nodes: the area of a dot grows linearly from the lowest effect to the highest.
	// A node without a finite effect is a ring.
	Size *dyadic.Effects
	// Role chooses among the effects. The default is their only role, or else that of the senders, and for a second mode the receivers.
	Role dyadic.Role
	// LabelTop is how many nodes to name: those with the highest effects, or without Size those with the most links.
	LabelTop int
	Layout   Layout
	// Seed chooses among the arrangements that Springs can find. Equal seeds give equal pictures.
	Seed uint64
}

// Beyond these a picture is a blot, and takes long.
const mostNodes, mostLinks = 2000, 50_000

// Network draws the nodes and links of a network, with arrowheads if it is directed and has up to 1,000 links. It leaves out
// self-loops. Over 2,000 nodes or 50,000 links is an error of the kind [dyadic.ErrTooLarge].
func Network(ctx context.Context, net *dyadic.Network, options NetworkOptions) (*plot.Plot, error) {
	if net.Nodes().Len() == 0 {
		return nil, fail.Input("check the error of the reader", "the network is empty")
	}
	if options.LabelTop < 0 {
		return nil, fail.Input("give the number of nodes to name", "LabelTop is %d", options.LabelTop)
	}
	if err := layouts.Check(options.Layout); err != nil {
		return nil, err
	}
	links, err := drawnLinks(net, options.Outcome)
	if err != nil {
		return nil, err
	}
	stored := frame.Open(net)
	count := stored.Nodes.Len()
	f := newFigure(phrase.Count(count, "node")+", "+phrase.Count(len(links), "link"), "", "")
	d := &diagram{links: links, arrows: net.Directed() && !net.TwoMode() && len(links) <= 1000, dots: make([]dot, count)}
	for i := range d.dots {
		d.dots[i] = dot{color: palette[0], radius: vg.Points(min(5, max(1.5, 40/math.Sqrt(float64(count)))))}
	}
	for _, link := range links {
		d.dots[link[0]].weight++
		d.dots[link[1]].weight++
	}
	if err := colorDots(f, d.dots, net, options.Color); err != nil {
		return nil, err
	}
	if err := sizeDots(f, d.dots, net, options.Size, options.Role); err != nil {
		return nil, err
	}
	at, err := options.Layout.place(ctx, count, links, options.Seed)
	if err != nil {
		return nil, err
	}
	for i := range d.dots {
		d.dots[i].at, d.order = at[i], append(d.order, i)
	}
	slices.SortStableFunc(d.order, func(i, j int) int { return cmp.Compare(d.dots[j].weight, d.dots[i].weight) })
	for _, i := range d.order[:min(options.LabelTop, count)] {
		d.dots[i].label = shorten(stored.Nodes.List[i])
	}
	f.Add(d)
	f.HideAxes()
	f.makeRoomForLegend()
	return f.Plot, nil
}

// drawnLinks lists each link once, by the positions of its nodes.
func drawnLinks(net *dyadic.Network, outcome dyadic.Term) (links [][2]int, err error) {
	const remedy = "draw a part of it, from Network.Among or Network.Where"
	stored := frame.Open(net)
	if stored.Nodes.Len() > mostNodes {
		return nil, fail.New(dyadic.ErrTooLarge, remedy, "the network has %s, and a picture has room for %s", phrase.Count(stored.Nodes.Len(), "node"), phrase.Number(mostNodes))
	}
	values, err := net.Matrix(outcome)
	if err != nil {
		return nil, err
	}
	valueAt, seen := stored.Nodes.Entries(values), map[[2]int]bool{}
	for row, from := range stored.From {
		link := [2]int{int(from), int(stored.To[row])}
		if v := valueAt(link[0], link[1]); v == 0 || math.IsNaN(v) || link[0] == link[1] {
			continue
		}
		if !net.Directed() {
			slices.Sort(link[:])
		}
		if !seen[link] {
			seen[link], links = true, append(links, link)
		}
		if len(links) > mostLinks {
			return nil, fail.New(dyadic.ErrTooLarge, remedy+", or set Outcome if some rows are no links", "the network has over %s links, which is all that a picture has room for", phrase.Number(mostLinks))
		}
	}
	return links, nil
}

// A dot is a node as drawn, or its key in the legend.
type dot struct {
	at     r2.Vec
	color  color.Color
	radius vg.Length
	hollow bool
	label  string
	weight float64 // its effect, or else its degree
}

func (d dot) draw(c *draw.Canvas, at vg.Point) {
	if d.hollow {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: d.color, Radius: d.radius, Shape: draw.RingGlyph{}}, at)
		return
	}
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.White, Radius: d.radius + 0.4, Shape: draw.CircleGlyph{}}, at)
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: d.color, Radius: d.radius, Shape: draw.CircleGlyph{}}, at)
}

// Thumbnail implements plot.Thumbnailer.
func (d dot) Thumbnail(c *draw.Canvas) { d.draw(c, c.Center()) }

// A diagram is the plotter of a network.
type diagram struct {
	dots   []dot
	order  []int // by falling weight, so that small dots are drawn over large ones
	links  [][2]int
	arrows bool
}

// DataRange implements plot.DataRanger. It leaves a margin for the dots.
func (d *diagram) DataRange() (left, right, bottom, top float64) {
	for _, dot := range d.dots {
		right, bottom = max(right, dot.at.X), min(bottom, dot.at.Y)
	}
	margin := 0.04 * max(1, right, -bottom)
	return -margin, right + margin, bottom - margin, margin
}

// Plot implements plot.Plotter.
func (d *diagram) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	point := func(i int) vg.Point { return vg.Point{X: x(d.dots[i].at.X), Y: y(d.dots[i].at.Y)} }
	// Links fade as they grow in number, so that their density still shows.
	ink := color.NRGBA{A: uint8(min(130, max(5, 1000/math.Sqrt(float64(1+len(d.links))))))}
	for _, link := range d.links {
		from, to := point(link[0]), point(link[1])
		c.StrokeLines(draw.LineStyle{Color: ink, Width: vg.Points(0.5)}, []vg.Point{from, to})
		back := from.Sub(to)
		if length := vg.Length(math.Hypot(float64(back.X), float64(back.Y))); d.arrows && length > 0 {
			back = back.Scale(1 / length)
			tip, across := to.Add(back.Scale(d.dots[link[1]].radius)), vg.Point{X: -back.Y, Y: back.X}.Scale(1.5)
			base := tip.Add(back.Scale(5))
			c.FillPolygon(ink, []vg.Point{tip, base.Add(across), base.Sub(across)})
		}
	}
	for _, i := range d.order {
		d.dots[i].draw(&c, point(i))
	}
	style := p.Legend.TextStyle
	style.Font.Size, style.XAlign, style.YAlign = vg.Points(9), draw.XCenter, draw.YBottom
	// A label that covered another named dot would seem to name that one.
	var taken []vg.Rectangle
	for i, dot := range d.dots {
		if corner := (vg.Point{X: dot.radius, Y: dot.radius}); dot.label != "" {
			taken = append(taken, vg.Rectangle{Min: point(i).Sub(corner), Max: point(i).Add(corner)})
		}
	}
	for _, i := range d.order {
		if dot := d.dots[i]; dot.label != "" {
			box := style.Rectangle(dot.label)
			at := placeLabel(box, point(i), dot.radius+2.5, taken)
			taken = append(taken, box.Add(at))
			c.SetColor(color.NRGBA{255, 255, 255, 200})
			c.Fill(box.Add(at).Path())
			c.FillText(style, at, dot.label)
		}
	}
}

// placeLabel returns where to draw a label with this box: above its dot, or on the first other side that is free.
func placeLabel(box vg.Rectangle, centre vg.Point, gap vg.Length, taken []vg.Rectangle) vg.Point {
	size := box.Size()
	sides := []vg.Point{{Y: gap}, {Y: -gap - size.Y}, {X: gap + size.X/2, Y: -size.Y / 2}, {X: -gap - size.X/2, Y: -size.Y / 2}}
	free := slices.IndexFunc(sides, func(side vg.Point) bool {
		moved := box.Add(centre.Add(side))
		return !slices.ContainsFunc(taken, func(t vg.Rectangle) bool {
			return moved.Min.X < t.Max.X && t.Min.X < moved.Max.X && moved.Min.Y < t.Max.Y && t.Min.Y < moved.Max.Y
		})
	})
	return centre.Add(sides[max(free, 0)])
}
