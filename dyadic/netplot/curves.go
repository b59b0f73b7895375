package netplot

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// Path draws the coefficients of the terms against the penalty, and marks the
// chosen one. The seven that are largest there are named.
func Path(path dyadic.Path) (*plot.Plot, error) {
	if path.Chosen < 0 || path.Chosen >= len(path.Points) || slices.ContainsFunc(path.Points, func(p dyadic.PathPoint) bool { return len(p.Values) != len(path.Names) }) {
		return nil, fail.Input("pass the result of Path", "the path is empty, or its parts do not match")
	}
	f, chosen := newFigure("Lasso path", "log10 of the penalty", "coefficient"), path.Points[path.Chosen]
	var order []int
	for k, name := range path.Names {
		if !strings.HasSuffix(name, design.ConstantName) {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(chosen.Values[b]), math.Abs(chosen.Values[a])) })
	named := 0
	for rank, k := range slices.Backward(order) {
		var points plotter.XYs
		for _, p := range path.Points {
			points = append(points, plotter.XY{X: math.Log10(p.Lambda), Y: p.Values[k]})
		}
		if rank < len(palette) && chosen.Values[k] != 0 {
			f.line(path.Names[k], palette[rank], points)
			named++
		} else {
			f.line("", pale, points)
		}
	}
	f.guide("chosen", plotter.XY{X: math.Log10(chosen.Lambda), Y: f.Y.Min}, plotter.XY{X: math.Log10(chosen.Lambda), Y: f.Y.Max})
	f.headroom(named + 1)
	return f.finish()
}

// wholeTicks marks about count whole positions from first to last.
func wholeTicks(first, last, count int, label func(at int) string) (ticks plot.ConstantTicks) {
	for at := first; at <= last; at += 1 + (last-first)/count {
		ticks = append(ticks, plot.Tick{Value: float64(at), Label: label(at)})
	}
	return ticks
}

func series(first int, values []float64) (points plotter.XYs) {
	for k, v := range values {
		points = append(points, plotter.XY{X: float64(first + k), Y: v})
	}
	return points
}

// Spectrum draws the extreme eigenvalues of a matrix of residuals, and the threshold that they would stay within
// if the residuals were only noise.
func Spectrum(s dyadic.Spectrum) (*plot.Plot, error) {
	f, count := newFigure("Spectrum of the residuals", "rank from each end", "eigenvalue"), max(len(s.Low), len(s.High))
	f.dots("highest", palette[0], series(1, s.High))
	f.dots("lowest", palette[1], series(1, s.Low))
	f.guide("edge of noise", plotter.XY{X: 0.5, Y: s.Edge}, plotter.XY{X: float64(count) + 0.5, Y: s.Edge})
	f.guide("", plotter.XY{X: 0.5, Y: -s.Edge}, plotter.XY{X: float64(count) + 0.5, Y: -s.Edge})
	f.X.Tick.Marker = wholeTicks(1, count, 10, strconv.Itoa)
	f.headroom(3)
	return f.finish()
}

// Turnover draws the density of a series over time, with the shares of pairs whose link formed and dissolved.
// If the periods are dates, or Unix times in seconds or milliseconds, the axis shows dates.
func Turnover(t dyadic.Turnover) (*plot.Plot, error) {
	f := newFigure("Links over time", "period", "share of all pairs")
	f.line("linked", palette[0], series(0, t.Density))
	f.line("formed", palette[2], series(1, t.Formed[min(1, len(t.Formed)):]))
	f.line("dissolved", palette[1], series(1, t.Dissolved[min(1, len(t.Dissolved)):]))
	if len(t.Periods) > 0 {
		f.X.Label.Text, f.X.Tick.Marker = timeAxis(t.Periods)
	}
	f.Y.Min = 0
	f.headroom(3)
	return f.finish()
}

// ROC draws curves of the true against the false positive rate, each under its name.
func ROC(curves map[string][]dyadic.Point) (*plot.Plot, error) {
	f := newFigure("ROC", "false positive rate", "true positive rate")
	f.guide("", plotter.XY{}, plotter.XY{X: 1, Y: 1})
	for k, name := range slices.Sorted(maps.Keys(curves)) {
		points := make(plotter.XYs, len(curves[name]))
		for at, p := range curves[name] {
			points[at] = plotter.XY(p)
		}
		f.line(name, palette[k%len(palette)], points)
	}
	f.Legend.Top = false
	return f.finish()
}

// Band draws an observed statistic against the central 95% of its simulated values.
func Band(band dyadic.Band) (*plot.Plot, error) {
	f := newFigure("Goodness of fit: "+band.Name, band.Name, "nodes")
	var observed, means, outline plotter.XYs
	for _, p := range band.Points {
		x := float64(p.X)
		observed, means = append(observed, plotter.XY{X: x, Y: p.Observed}), append(means, plotter.XY{X: x - 0.5, Y: p.Mean}, plotter.XY{X: x + 0.5, Y: p.Mean})
		outline = append(outline, plotter.XY{X: x - 0.5, Y: p.Interval.Upper}, plotter.XY{X: x + 0.5, Y: p.Interval.Upper})
	}
	for _, p := range slices.Backward(band.Points) {
		outline = append(outline, plotter.XY{X: float64(p.X) + 0.5, Y: p.Interval.Lower}, plotter.XY{X: float64(p.X) - 0.5, Y: p.Interval.Lower})
	}
	area := &plotter.Polygon{XYs: []plotter.XYs{f.finite(outline)}, Color: pale}
	f.Add(area)
	f.Legend.Add("95% of simulations", area)
	f.line("their mean", grey, means)
	f.dots("observed", palette[1], observed)
	if f.X.Tick.Marker = wholeTicks(0, len(band.Points)-1, 10, strconv.Itoa); len(band.Points) == 1 {
		f.X.Min, f.X.Max, f.Y.Label.Text = -2, 2, printable(band.Name)
		f.HideX()
		f.X.Label.Text = ""
	}
	f.headroom(3)
	return f.finish()
}
