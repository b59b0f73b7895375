package arnet

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
)

// Diagnostics describe a series before any model is fitted.
type Diagnostics struct {
	// Turnover has the shares of links that form and dissolve. They should be steady over time, as the models
	// assume.
	Turnover dyadic.Turnover
	// Formation[u] is for the pairs without a link that have u common neighbours, and
	// Dissolution[v] for those with a link that have v neighbours of only one of
	// them. Under transitivity both rates rise. For the pair from i to j of a directed series,
	// the neighbours k are those with a link from i to k, or from k to j.
	Formation, Dissolution []Rate
}

// A Rate counts the transitions at risk of a change, and those in which it happened.
type Rate struct {
	Chances, Changes int
}

// Diagnose measures how a series changes. The density is a share of the observed pairs. The changes are shares of
// the pairs that are observed before and after, and a neighbour counts if both its pairs are observed. A share of no pairs is NaN.
func Diagnose(ctx context.Context, series *dyadic.Series) (*Diagnostics, error) {
	d, err := openLatest(ctx, dyadic.Options{}, series, max(2, series.Len()))
	if err != nil {
		return nil, err
	}
	turnover := dyadic.Turnover{Periods: series.Periods(), Formed: []float64{math.NaN()}, Dissolved: []float64{math.NaN()}}
	for _, s := range d.snapshots {
		turnover.Density = append(turnover.Density, s.links/float64(d.observedCount(s)))
	}
	var rates [2][]Rate
	for t, after := range d.snapshots[1:] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		before, changes, pairs := d.snapshots[t], [2]float64{}, 0.0
		d.eachPair(func(i, j int) {
			if !before.observes(i, j) || !after.observes(i, j) {
				return
			}
			both, one, _ := before.neighbours(i, j)
			s := before.atRisk(i, j)
			count := int([2]float64{Formation: both, Dissolution: one}[s])
			for pairs++; len(rates[s]) <= count; {
				rates[s] = append(rates[s], Rate{})
			}
			if rates[s][count].Chances++; after.atRisk(i, j) != s {
				rates[s][count].Changes++
				changes[s]++
			}
		})
		turnover.Formed, turnover.Dissolved = append(turnover.Formed, changes[Formation]/pairs), append(turnover.Dissolved, changes[Dissolution]/pairs)
	}
	return &Diagnostics{turnover, rates[Formation], rates[Dissolution]}, nil
}

func (d *panel) observedCount(s *snapshot) (count int) {
	if s.observed == nil {
		return d.pairCount()
	}
	d.eachPair(func(i, j int) { count += int(s.observed.bit(i, j)) })
	return count
}
