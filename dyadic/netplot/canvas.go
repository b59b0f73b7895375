package netplot

import (
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Format is a kind of image.
type Format int

const (
	// SVG scales to any size.
	SVG Format = iota
	// PNG has 144 dots to the inch, and shows Latin, Greek and Cyrillic letters.
	PNG
)

var formats = fail.Enum[Format]{Type: "netplot.Format", Names: []string{"SVG", "PNG"}}

// String returns the name of the constant.
func (f Format) String() string { return formats.String(f) }

// MarshalText returns the name of the constant.
func (f Format) MarshalText() ([]byte, error) { return formats.Marshal(f) }

// UnmarshalText reads the name of a constant, in any case, and so a file's extension without its dot.
func (f *Format) UnmarshalText(text []byte) error { return formats.Unmarshal(f, text) }

// Write draws plots into one image, two to a row, each 6 by 4.5 inches. For another size use [plot.Plot.Save].
// A PNG whose text its font cannot show is refused, and nothing is written.
func Write(w io.Writer, format Format, plots ...*plot.Plot) error {
	if w == nil || len(plots) == 0 || slices.Contains(plots, nil) {
		return fail.Input("pass an open file and at least one plot", "the writer or a plot is missing")
	}
	if err := formats.Check(format); err != nil {
		return err
	}
	const pad = vg.Inch / 6
	tiles := draw.Tiles{Cols: min(2, len(plots)), Rows: (len(plots) + 1) / 2, PadX: 2 * pad, PadY: 2 * pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	width, height := vg.Length(tiles.Cols)*6*vg.Inch, vg.Length(tiles.Rows)*4.5*vg.Inch
	canvas := &textGuard{CanvasWriterTo: vgsvg.New(width, height), format: format}
	if format == PNG {
		canvas.CanvasWriterTo = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	}
	for k, p := range plots {
		p.Draw(tiles.At(draw.New(canvas), k%2, k/2))
	}
	if canvas.err != nil {
		return canvas.err
	}
	_, err := canvas.WriteTo(w)
	return err
}

// palette is Okabe and Ito's, which readers with colour blindness can tell apart.
var (
	palette = []color.Color{
		color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255},
		color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}, color.Black,
	}
	grey, pale = color.Gray{140}, color.Gray{210}
)

// A figure is a plot under way. It takes only finite points, so the plotters cannot fail.
type figure struct {
	*plot.Plot
	drawn, omitted int
	legendWidth    vg.Length // of the longest name that legend added
}

func newFigure(title, x, y string) *figure {
	f := &figure{Plot: plot.New()}
	f.Title.Text, f.X.Label.Text, f.Y.Label.Text, f.Legend.Top = printable(title), printable(x), printable(y), true
	f.Title.Padding, f.Legend.Padding = vg.Points(6), vg.Points(2)
	f.X.Tick.Marker, f.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	return f
}

// roundTicks are multiples of 1, 2 or 5 times a power of ten, so that zero is among them, as it often is not among gonum's.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	unit := math.Pow10(int(math.Floor(math.Log10((high - low) / 3))))
	for _, factor := range []float64{5, 2} {
		if 3*factor*unit <= high-low {
			unit *= factor
			break
		}
	}
	for k := range 12 {
		if v := (math.Ceil(low/unit) + float64(k)) * unit; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 12, 64)})
		}
	}
	return ticks
}

func (f *figure) finite(points plotter.XYs) plotter.XYs {
	// Larger numbers would overflow in the search for ticks.
	kept := slices.DeleteFunc(slices.Clone(points), func(p plotter.XY) bool { return !vec.Finite(1e10*p.X, 1e10*p.Y) })
	f.drawn, f.omitted = f.drawn+len(kept), f.omitted+len(points)-len(kept)
	return kept
}

func (f *figure) line(name string, c color.Color, points plotter.XYs) {
	line := &plotter.Line{XYs: f.finite(points), LineStyle: draw.LineStyle{Color: c, Width: vg.Points(1.3)}}
	if f.Add(line); name != "" {
		f.Legend.Add(shorten(name), line)
	}
}

func (f *figure) dots(name string, c color.Color, points plotter.XYs) {
	dots := &plotter.Scatter{XYs: f.finite(points), GlyphStyle: draw.GlyphStyle{Color: c, Radius: vg.Points(2.3), Shape: draw.CircleGlyph{}}}
	if f.Add(dots); name != "" {
		f.Legend.Add(shorten(name), dots)
	}
}

// guide draws a dashed line that is no data.
func (f *figure) guide(name string, from, to plotter.XY) {
	if !vec.Finite(from.X, from.Y, to.X, to.Y) {
		return
	}
	line := &plotter.Line{XYs: plotter.XYs{from, to}, LineStyle: draw.LineStyle{Color: grey, Width: vg.Points(0.8), Dashes: []vg.Length{3, 3}}}
	if f.Add(line); name != "" {
		f.Legend.Add(name, line)
	}
}

// headroom keeps the legend's lines off the data.
func (f *figure) headroom(lines int) { f.Y.Max += 0.085 * float64(lines) * (f.Y.Max - f.Y.Min) }

// legend adds a line to a legend that will stand beside the data. Without a key it is a heading.
func (f *figure) legend(name string, key ...plot.Thumbnailer) {
	name = shorten(name)
	f.Legend.Add(name, key...)
	f.legendWidth = max(f.legendWidth, f.Legend.TextStyle.Width(name))
}

// makeRoomForLegend keeps the data to the left of it, at the size that Write draws.
func (f *figure) makeRoomForLegend() {
	if f.legendWidth > 0 {
		width := 5.5 * vg.Inch
		for _, tick := range f.Y.Tick.Marker.Ticks(f.Y.Min, f.Y.Max) {
			width = min(width, 5.3*vg.Inch-f.Y.Tick.Label.Width(tick.Label))
		}
		share := min(0.6, float64((f.legendWidth+f.Legend.ThumbnailWidth+vg.Points(8))/width))
		f.X.Max += (f.X.Max - f.X.Min) * share / (1 - share)
	}
}

func (f *figure) finish() (*plot.Plot, error) {
	if f.drawn == 0 {
		return nil, fail.Input("pass the result of a fit", "there is no finite value to draw")
	}
	if f.omitted > 0 {
		f.X.Label.Text += "\n(" + phrase.Count(f.omitted, "value") + " not finite, and not shown)"
	}
	return f.Plot, nil
}

// shorten keeps a name on one line, and from crowding out the picture.
func shorten(name string) string {
	name = strings.Join(strings.Fields(printable(name)), " ")
	if runes := []rune(name); len(runes) > 36 {
		return string(runes[:35]) + "…"
	}
	return name
}
