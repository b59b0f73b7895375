package arnet

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
)

// Diagnostics describe a series before any model is fitted.
type Diagnostics struct {
	// Turnover should be steady over time, as the models are.
	Turnover dyadic.Turnover
	// Formation[u] is for the pairs without a link that have u common neighbours, and
	// Dissolution[v] for those with a link that have v neighbours of only one of
	// them. Under transitivity both rates rise.
	Formation, Dissolution []Rate
}

// A Rate counts the chances to change, and the changes.
type Rate struct {
	Chances, Changes int
}

// Diagnose measures how an undirected series changes.
func Diagnose(ctx context.Context, series *dyadic.Series) (*Diagnostics, error) {
	d, err := openLatest(ctx, dyadic.Options{}, series, max(2, series.Len()))
	if err != nil {
		return nil, err
	}
	pairs := float64(d.pairCount())
	turnover := dyadic.Turnover{Periods: series.Periods(), Density: []float64{d.snapshots[0].links / pairs}, Formed: []float64{math.NaN()}, Dissolved: []float64{math.NaN()}}
	var rates [2][]Rate
	for t, past := range d.pasts(1) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		before, after, changes := d.snapshots[t], d.snapshots[t+1], [2]float64{}
		d.eachPair(func(i, j int) {
			s, count := before.atRisk(i, j), int(past.Common(1, i, j))
			if s == Dissolution {
				count = int(before.degrees[i]+before.degrees[j]) - 2 - 2*count
			}
			for len(rates[s]) <= count {
				rates[s] = append(rates[s], Rate{})
			}
			if rates[s][count].Chances++; after.atRisk(i, j) != s {
				rates[s][count].Changes++
				changes[s]++
			}
		})
		turnover.Density, turnover.Formed = append(turnover.Density, after.links/pairs), append(turnover.Formed, changes[Formation]/pairs)
		turnover.Dissolved = append(turnover.Dissolved, changes[Dissolution]/pairs)
	}
	return &Diagnostics{turnover, rates[Formation], rates[Dissolution]}, nil
}
