package gof

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Data is what a model of links is fitted to.
type Data interface {
	*dyadic.Network | *dyadic.Series
}

// CompareOptions say how to simulate. The zero value is the default.
type CompareOptions struct {
	Draws int // the default is 100
	Seed  uint64
}

// outcomeOf asks a fit what it explains. One that does not say explains the rows of an edge list.
func outcomeOf[F any](fit F) (outcome dyadic.Term) {
	if told, ok := any(fit).(interface{ Outcome() dyadic.Term }); ok {
		outcome = told.Outcome()
	}
	return outcome
}

// A Comparison sets statistics of the data beside those of simulations. In a series they are pooled over the snapshots.
type Comparison struct {
	Draws int
	Links dyadic.Band
	// Reciprocity is the share of links that are returned. It has no points for undirected or two-mode data.
	Reciprocity dyadic.Band
	// Transitivity is the share of the paths i, j, k that a link from i to k closes. With two modes it
	// is the share of the paths of three links that a fourth closes.
	Transitivity dyadic.Band
	// Degrees has the number of nodes with each degree, or with each out-degree and then each in-degree.
	// With two modes those are the degrees of the first and of the second.
	Degrees []dyadic.Band
}

// Compare simulates from a fit on the nodes and covariates of data. It counts only
// the pairs that are observed and that the fit predicts, so that both sides cover
// the same ones, and only the nodes that are in such a pair. The links are those of the
// fit's method Outcome, or without one the rows. A share whose denominator is zero counts as 0.
// It simulates from the calibrated form of the fit, if there is one: see the package comment.
//
// For the games of a betamodel.BradleyTerry, a link from i to j says that i beat j at least once.
// Reciprocity then measures split results, and the degrees count the opponents beaten and lost to.
// Simulations have no ties, so a seeded coin decides each tie of the data.
func Compare[D Data](ctx context.Context, fit dyadic.Simulator[D], data D, o CompareOptions) (*Comparison, error) {
	if vec.IsNil(fit) || o.Draws < 0 {
		return nil, fail.Input("pass a result of Fit, and a positive number of draws or none", "the fit is nil, or Draws is negative")
	}
	if err := checkUnwrapped(fit); err != nil {
		return nil, err
	}
	outcome := outcomeOf(fit)
	if net, ok := any(data).(*dyadic.Network); ok && net != nil && frame.Open(net) != nil {
		if games, ok := any(fit).(gamesFit); ok && isGames(fit) {
			return compareGames(ctx, games, net, o)
		}
		if _, alone := takesRows(fit, frame.Open(net)); alone && design.HasRepeats(frame.Open(net)) {
			return nil, fail.Input("pass one period of it, chosen with Where, or use CrossValidate", "a table with several rows a pair is not one network")
		}
	}
	observed, err := snapshots(data, outcome)
	if err != nil {
		return nil, err
	}
	if fit, err = calibrated(ctx, fit); err != nil {
		return nil, err
	}
	var actual counts
	var draws []counts
	seeds := rand.NewPCG(o.Seed, 0)
	for draw := range cmp.Or(o.Draws, 100) {
		simulated, err := fit.Simulate(ctx, data, seeds.Uint64())
		if err != nil {
			return nil, err
		}
		drawn, err := snapshots(simulated, outcome)
		if err == nil && (len(drawn) != len(observed) || len(drawn) == 0 || drawn[0].Nodes.Len() != observed[0].Nodes.Len()) {
			err = fail.Input("use a model of links", "a simulation has other nodes or periods than the data")
		}
		if err == nil && draw == 0 {
			actual, err = count(observed, drawn)
		}
		if err != nil {
			return nil, err
		}
		c, err := count(drawn, observed)
		if draws = append(draws, c); err != nil {
			return nil, err
		}
	}
	return compare(actual, draws, observed[0].Network), nil
}

func compare(actual counts, draws []counts, net *frame.Network) *Comparison {
	point := func(x int, get func(counts) float64) dyadic.BandPoint {
		values, observed, below, above := make([]float64, len(draws)), get(actual), 1.0, 1.0
		for k, c := range draws {
			if values[k] = get(c); values[k] <= observed {
				below++
			}
			if values[k] >= observed {
				above++
			}
		}
		slices.Sort(values)
		return dyadic.BandPoint{
			X: x, Observed: observed, Mean: stat.Mean(values, nil), PValue: min(1, 2*min(below, above)/float64(len(draws)+1)),
			Interval: dyadic.Interval{Lower: stat.Quantile(0.025, stat.Empirical, values, nil), Upper: stat.Quantile(0.975, stat.Empirical, values, nil)},
		}
	}
	single := func(name string, get func(counts) float64) dyadic.Band {
		return dyadic.Band{Name: name, Points: []dyadic.BandPoint{point(0, get)}}
	}
	result := &Comparison{
		Draws: len(draws), Links: single("links", func(c counts) float64 { return c.links }),
		Transitivity: single("transitivity", func(c counts) float64 { return c.closed / max(1, c.paths) }),
	}
	names := []string{"degree"}
	if net.TwoMode() {
		names = []string{"degree in the first mode", "degree in the second mode"}
	} else if net.Directed {
		names, result.Reciprocity = []string{"out-degree", "in-degree"}, single("reciprocity", func(c counts) float64 { return c.returned / max(1, c.links) })
	}
	for role, name := range names {
		band, degrees := dyadic.Band{Name: name}, len(actual.degrees[role])
		for _, c := range draws {
			degrees = max(degrees, len(c.degrees[role]))
		}
		for degree := range degrees {
			band.Points = append(band.Points, point(degree, func(c counts) float64 {
				if degree < len(c.degrees[role]) {
					return c.degrees[role][degree]
				}
				return 0
			}))
		}
		result.Degrees = append(result.Degrees, band)
	}
	return result
}

// String returns a table of the single numbers, and a line for each distribution. The layout is for people, and may change.
func (c *Comparison) String() string {
	rows := [][]string{{"statistic", "observed", "simulated", "2.5%", "97.5%", "p"}}
	for _, band := range []dyadic.Band{c.Links, c.Reciprocity, c.Transitivity} {
		for _, p := range band.Points {
			row, digits := []string{band.Name}, 3
			if band.Name == c.Links.Name {
				digits = 0
			}
			for _, v := range []float64{p.Observed, p.Mean, p.Interval.Lower, p.Interval.Upper} {
				row = append(row, fmt.Sprintf("%.*f", digits, v))
			}
			rows = append(rows, append(row, fmt.Sprintf("%.2f", p.PValue)))
		}
	}
	text := phrase.Table(rows)
	for _, band := range c.Degrees {
		inside := slices.DeleteFunc(slices.Clone(band.Points), func(p dyadic.BandPoint) bool { return p.Observed < p.Interval.Lower || p.Observed > p.Interval.Upper })
		text += fmt.Sprintf("\n%s: %d of %d counts lie within the band", band.Name, len(inside), len(band.Points))
	}
	return text
}
