package netplot

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Fit is one set of estimates for [Compare], such as a model's coefficients or partial effects.
type Fit struct {
	Title     string // for the legend; the default is its number, as in "(1)"
	Estimates *dyadic.Estimates
}

// CompareOptions choose what [Compare] shows. The zero fields are the defaults.
type CompareOptions struct {
	// Terms, if not empty, names the only terms to show, from the top down, and Omit names some to leave out, such as a constant that would
	// squash the rest. A name that ends in * stands for all that begin with the rest of it. A name that no fit has is an error.
	Terms, Omit []string
	// Labels has names to show in place of those of the terms.
	Labels map[string]string
	// Level is that of the Wald intervals; the default is 0.95.
	Level float64
}

// shapes tell fits apart in print without colour. There is one for each colour of the palette.
var shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}}

// Compare draws the estimates of one to seven fits side by side, term by term, with their
// intervals. It leaves out what the lasso did not select, and shows at most 30 terms.
func Compare(fits []Fit, options CompareOptions) (*plot.Plot, error) {
	level := cmp.Or(options.Level, 0.95)
	if !(level > 0 && level < 1) {
		return nil, fail.Input("use a level such as 0.95", "the Level is %v", level)
	}
	names, err := options.rows(fits)
	if err != nil {
		return nil, err
	}
	f := newFigure("Estimates", fmt.Sprintf("estimate, with %.10g%% interval", 100*level), "")
	var ticks plot.ConstantTicks
	for row, name := range names {
		ticks = append(ticks, plot.Tick{Value: -float64(row), Label: shorten(cmp.Or(options.Labels[name], name))})
	}
	bottom := 0.5 - float64(len(names))
	f.guide("", plotter.XY{Y: bottom}, plotter.XY{Y: 0.5})
	for k, fit := range fits {
		shift := min(0.2, 0.7/float64(len(fits))) * (float64(len(fits)-1)/2 - float64(k))
		var points plotter.XYs
		for row, name := range names {
			e, ok := fit.Estimates.Get(name)
			if !ok || result.Unselected(e) {
				continue
			}
			y := shift - float64(row)
			points = append(points, plotter.XY{X: e.Value, Y: y})
			if interval := e.Interval(level); vec.Finite(interval.Lower, interval.Upper) {
				f.line("", palette[k], plotter.XYs{{X: interval.Lower, Y: y}, {X: interval.Upper, Y: y}})
			}
		}
		dots := &plotter.Scatter{XYs: f.finite(points), GlyphStyle: draw.GlyphStyle{Color: palette[k], Radius: vg.Points(2.6), Shape: shapes[k]}}
		if f.Add(dots); len(fits) > 1 || fit.Title != "" {
			f.legend(cmp.Or(fit.Title, fmt.Sprintf("(%d)", k+1)), dots)
		}
	}
	f.Y.Tick.Marker, f.Y.Min, f.Y.Max = ticks, bottom, 0.5
	if len(names) > mostRows*2/3 {
		f.Y.Tick.Label.Font.Size *= 0.8
	}
	f.makeRoomForLegend()
	return f.finish()
}

// rows returns the chosen terms that some fit has estimated.
func (o CompareOptions) rows(fits []Fit) ([]string, error) {
	if len(fits) == 0 || len(fits) > len(palette) {
		return nil, fail.Input(fmt.Sprintf("pass 1 to %d fits", len(palette)), "there are %d fits to compare", len(fits))
	}
	all := make([]*dyadic.Estimates, len(fits))
	for k, fit := range fits {
		if all[k] = fit.Estimates; all[k] == nil {
			return nil, fail.Input("check the error of Fit", "fit %d has no estimates", k+1)
		}
	}
	names, _, err := result.ChooseTerms(all, o.Terms, o.Omit)
	names = slices.DeleteFunc(names, func(name string) bool {
		return !slices.ContainsFunc(all, func(estimates *dyadic.Estimates) bool {
			e, ok := estimates.Get(name)
			return ok && !result.Unselected(e)
		})
	})
	if len(names) > mostRows {
		return nil, fail.New(dyadic.ErrTooLarge, "choose some with Terms or Omit", "there are %d terms, and a picture has room for %d", len(names), mostRows)
	}
	return names, err
}
