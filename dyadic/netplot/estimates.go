package netplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// mostRows is how many names fit beside a plot.
const mostRows = 30

// intervals draws estimates from the top down.
func intervals(title, x string, estimates []dyadic.Estimate) *figure {
	f := newFigure(title, x+", with 95% interval", "")
	var points plotter.XYs
	var ticks plot.ConstantTicks
	for _, e := range estimates {
		if !vec.Finite(e.Value) {
			f.omitted++
			continue
		}
		y := -float64(len(points))
		points, ticks = append(points, plotter.XY{X: e.Value, Y: y}), append(ticks, plot.Tick{Value: y, Label: shorten(e.Name)})
		if interval := e.Interval(0.95); vec.Finite(interval.Lower, interval.Upper) {
			f.line("", palette[0], plotter.XYs{{X: interval.Lower, Y: y}, {X: interval.Upper, Y: y}})
		}
	}
	f.dots("", palette[0], points)
	f.Y.Tick.Marker, f.Y.Min, f.Y.Max = ticks, 0.5-float64(len(points)), 0.5
	if len(points) > mostRows*2/3 {
		f.Y.Tick.Label.Font.Size *= 0.8
	}
	return f
}

// Coefficients draws estimates, such as coefficients or partial effects, with
// their 95% intervals. It leaves out the terms that the lasso did not select.
// To choose the terms, or to show several fits, use [Compare].
func Coefficients(estimates *dyadic.Estimates) (*plot.Plot, error) {
	f := intervals("Estimates", "estimate", slices.DeleteFunc(estimates.All(), result.Unselected))
	f.guide("", plotter.XY{Y: f.Y.Min}, plotter.XY{Y: f.Y.Max})
	return f.finish()
}

// Ranking draws the nodes with the highest fixed effects, from [dyadic.Effects.All], with 95% intervals. It
// shows top of them, or 30 if top is 0. Effects can be compared only within a connected group of nodes.
func Ranking(effects []dyadic.Estimate, top int) (*plot.Plot, error) {
	rated := slices.DeleteFunc(slices.Clone(effects), func(e dyadic.Estimate) bool { return !vec.Finite(e.Value) })
	slices.SortStableFunc(rated, func(a, b dyadic.Estimate) int { return cmp.Compare(b.Value, a.Value) })
	top = min(max(0, cmp.Or(top, mostRows)), len(rated))
	f := intervals(fmt.Sprintf("The top %d of %d", top, len(rated)), "rating", rated[:top])
	f.omitted += len(effects) - len(rated)
	return f.finish()
}

// Effects draws a scatter plot of two fixed effects of each node, such as its receiver and its sender effect, in
// the order of the roles. If there is only one role, it draws the effects against their rank.
func Effects(effects *dyadic.Effects) (*plot.Plot, error) {
	roles := append(effects.Roles(), "", "")
	first, f := effects.All(roles[0]), newFigure("Node effects", cmp.Or(string(roles[1]), "rank"), string(roles[0]))
	slices.SortStableFunc(first, func(a, b dyadic.Estimate) int { return cmp.Compare(b.Value, a.Value) })
	points := make(plotter.XYs, len(first))
	for k, e := range first {
		points[k] = plotter.XY{X: float64(k + 1), Y: e.Value}
		if second, ok := effects.Get(roles[1], e.Name); ok {
			points[k].X = second.Value
		} else if roles[1] != "" {
			points[k].X = math.NaN()
		}
	}
	f.dots("", palette[0], points)
	return f.finish()
}
