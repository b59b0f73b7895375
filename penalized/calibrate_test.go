package penalized_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// tally holds the numbers of links and of mutual dyads.
type tally struct{ Links, Mutual float64 }

// tallies adds up the predicted and the observed, over the pairs that a fit used.
func tallies(t *testing.T, fit result, net *dyadic.Network) (fitted, observed tally) {
	y, p, dyads := check.Must(net.Matrix(fit.Outcome())), check.Must(fit.Predict(t.Context(), net)), check.Must(fit.PredictDyads(t.Context(), net))
	n, mutual := net.Nodes().Len(), fit.Summary().Model == "penalized.Reciprocal"
	for at := range n * n {
		i, j := at/n, at%n
		if i == j || j < i && !net.Directed() || math.IsNaN(y.At(i, j)+p.At(i, j)) || mutual && math.IsNaN(y.At(j, i)) {
			continue
		}
		fitted.Links, observed.Links = fitted.Links+p.At(i, j), observed.Links+y.At(i, j)
		if mutual && i < j {
			fitted.Mutual, observed.Mutual = fitted.Mutual+dyads.Mutual.At(i, j), observed.Mutual+y.At(i, j)*y.At(j, i)
		}
	}
	return fitted, observed
}

// shifts returns what calibration adds to the index of a link and, if that is directed,
// to the mutual index. It checks that they are the same on all pairs of the first nodes.
func shifts(t *testing.T, fit, calibrated result, net *dyadic.Network) (constants []float64) {
	before, after := check.Must(fit.PredictDyads(t.Context(), net)), check.Must(calibrated.PredictDyads(t.Context(), net))
	for i := range 15 {
		for j := range i {
			none := math.Log(after.None.At(i, j) / before.None.At(i, j))
			own := []float64{math.Log(after.Mutual.At(i, j)/before.Mutual.At(i, j)) - none}
			if link := math.Log(after.Out.At(i, j)/before.Out.At(i, j)) - none; net.Directed() {
				own = []float64{link, own[0] - 2*link}
			}
			if math.IsNaN(none) {
				continue
			}
			if constants != nil {
				check.Near(t, "constants", constants, own, 1e-10)
			}
			constants = own
		}
	}
	return constants
}

func TestCalibratedMatchesTheObservedCounts(t *testing.T) {
	table := func(directed bool) *dyadic.Network {
		return testnet.Recipe{Nodes: 50, Seed: 2, Directed: directed, Effect: -1.7, Mutual: 1.5, Unlisted: 0.05}.Draw().Network()
	}
	edges := func(directed bool) *dyadic.Network {
		return testnet.Recipe{Nodes: 600, Seed: 2, Directed: directed, Effect: -3.3, Mutual: 3}.Draw().Edges()
	}
	arcs, manyArcs, x, group := table(true), edges(true), testnet.Terms(), terms("same(group)")
	for name, c := range map[string]struct {
		model  estimator
		net    *dyadic.Network
		merged bool
	}{
		"reciprocal":         {penalized.Reciprocal{Outcome: link, X: x, Z: terms("distance")}, arcs, false},
		"no mutual constant": {penalized.Reciprocal{Outcome: link, X: x, Z: terms("distance"), NoMutualConstant: true}, arcs, false},
		"reference":          {penalized.Directed{Outcome: link, X: x, Reference: "n1"}, arcs, false},
		"trimmed, Firth":     {penalized.Directed{Outcome: link, X: x, Trim: true, Method: penalized.Firth}, arcs, false},
		"undirected":         {penalized.Undirected{Outcome: link, X: x}, table(false), false},
		"reciprocal classes": {penalized.Reciprocal{}, manyArcs, true},
		"directed classes":   {penalized.Directed{}, manyArcs, true},
		"undirected classes": {penalized.Undirected{X: group}, edges(false), true},
	} {
		t.Run(name, func(t *testing.T) {
			fit := check.Must(c.model.Fit(t.Context(), c.net))
			check.Equal(t, "merged", c.merged, fit.Merged())
			calibrated := check.Must(fit.Calibrated(t.Context()))
			before, observed := tallies(t, fit, c.net)
			after, _ := tallies(t, calibrated, c.net)
			check.Near(t, "counts", observed, after, 1e-9)
			check.Equal(t, "excess", int(math.Round(before.Links-observed.Links)), check.Note(fit, penalized.NoteExcessLinks).Count)
			check.Equal(t, "excess after", 0, check.Note(calibrated, penalized.NoteExcessLinks).Count)
			check.Equal(t, "the links are shifted down", true, shifts(t, fit, calibrated, c.net)[0] < 0)
			check.Equal(t, "estimates", check.Everything(fit), check.Everything(calibrated))
			check.Equal(t, "effects are shared", true, check.Must(fit.Effects(t.Context())) == check.Must(calibrated.Effects(t.Context())))

			var file bytes.Buffer
			check.Must(0, calibrated.Save(&file))
			loaded := check.Must(check.Must(penalized.Load(&file)).Calibrated(t.Context()))
			again, _ := tallies(t, loaded, c.net)
			check.Equal(t, "loaded counts", after, again)
			check.Equal(t, "loaded table", calibrated.String(), loaded.String())
		})
	}
}

func TestCalibratingTheMLEChangesNothing(t *testing.T) {
	net := altered(true, nil).Network()
	fit := check.Must(penalized.Reciprocal{Outcome: link, X: testnet.Terms(), Method: penalized.MLE}.Fit(t.Context(), net))
	check.Equal(t, "excess", 0, check.Note(fit, penalized.NoteExcessLinks).Count)
	check.Near(t, "constants", []float64{0, 0}, shifts(t, fit, check.Must(fit.Calibrated(t.Context())), net), 1e-8)
}

func TestCalibratedRefusals(t *testing.T) {
	net := altered(true, nil).Network()
	fit := check.Must(penalized.Directed{Outcome: link}.Fit(t.Context(), net))
	var file bytes.Buffer
	check.Must(0, fit.Save(&file))
	check.Fails(t, check.Err(check.Must(penalized.Load(&file)).Calibrated(t.Context())), dyadic.ErrNoData, "before Save")
	check.Fails(t, check.Err(check.Must(conditionalOnBoth.Fit(t.Context(), net)).Calibrated(t.Context())), dyadic.ErrInput, "only coefficients")
	check.Fails(t, check.Err(new(penalized.Result).Calibrated(t.Context())), dyadic.ErrInput)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	check.Equal(t, "cancelled", true, errors.Is(check.Err(fit.Calibrated(ended)), context.Canceled))
	for lacking, linked := range map[string]func(i, j int) bool{
		"link":                func(int, int) bool { return false },
		"pair without a link": func(int, int) bool { return true },
		"mutual dyad":         func(i, j int) bool { return j == i+1 },
		"one-way dyad":        func(i, j int) bool { return (i+j)%3 == 0 },
		"dyad without a link": func(i, j int) bool { return i < j || (i+j)%3 == 0 },
	} {
		fit := check.Must(penalized.Reciprocal{Method: penalized.Firth}.Fit(t.Context(), testnet.Graph(8, true, linked)))
		check.Fails(t, check.Err(fit.Calibrated(t.Context())), dyadic.ErrNoEstimate, "no "+lacking)
	}
}

// In a sparse network the fit expects too many links.
func ExampleResult_Calibrated() {
	ctx, ring := context.Background(), dyadic.Builder{}
	for i := range 50 {
		ring.Add(fmt.Sprint(i), fmt.Sprint((i+1)%50))
	}
	net, err := ring.Build()
	if err != nil {
		log.Fatal(err)
	}
	fit, err := penalized.Undirected{}.Fit(ctx, net)
	if err != nil {
		log.Fatal(err)
	}
	calibrated, err := fit.Calibrated(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range []*penalized.Result{fit, calibrated} {
		p, err := r.Predict(ctx, net)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.2f links\n", mat.Sum(p)/2)
	}
	// Output:
	// 72.06 links
	// 50.00 links
}
