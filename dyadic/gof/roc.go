package gof

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Score says how well predicted probabilities tell links from pairs without one.
type Score struct {
	// Pairs counts those that were scored, and Unpredicted the observed ones left out for a NaN prediction.
	Pairs, Links, Unpredicted int
	// AUC is the chance that a link has a higher prediction than a pair without one, a tie counting a half.
	AUC float64
	// Impossible counts the pairs whose outcome was given a probability below 1e-12.
	Impossible int
	// LogLoss is the mean of minus the log of the probability of what happened,
	// taken as at least 1e-12. Brier is the mean squared error.
	LogLoss, Brier float64
	// ROC has the false and true positive rates as X and Y, at each corner of the curve from (0, 0) to (1, 1).
	ROC []dyadic.Point
	// Calibration splits the pairs into up to ten bins of rising prediction.
	Calibration []Bin
}

// A Bin compares the mean prediction of some pairs with their share of links.
type Bin struct {
	Pairs               int
	Predicted, Observed float64
}

// scored is the pairs that share one prediction.
type scored struct {
	prediction  float64
	links, gaps float64
}

// Evaluate scores predictions against the observed pairs of a network, which
// for an honest figure should not be those of the fit. The predictions are in the
// order of its nodes, as Predict gives them. The outcome is 0 or 1; the zero Term
// makes each row of an edge list a link.
func Evaluate(ctx context.Context, predicted mat.Matrix, net *dyadic.Network, outcome dyadic.Term) (*Score, error) {
	n, m := net.Nodes().Len(), net.ToNodes().Len()
	if vec.IsNil(predicted) {
		return nil, fail.Input("pass the result of Predict", "the predictions are nil")
	}
	if rows, cols := predicted.Dims(); rows != n || cols != m {
		return nil, fail.Input("predict on the same network", "the predictions are %d x %d and the network is %d x %d", rows, cols, n, m)
	}
	s, firstColumn := &Score{}, 0
	if net.TwoMode() {
		firstColumn = n
	}
	var all []scored
	err := eachObserved(ctx, net, outcome, func(i, j int, y float64) error {
		switch p := predicted.At(i, j-firstColumn); {
		case math.IsNaN(p):
			s.Unpredicted++
		case p < 0 || p > 1:
			return fail.Input("score a model of links", "the prediction %v is not a probability", p)
		default:
			all = append(all, scored{p, y, 1 - y})
			s.Pairs, s.Links = s.Pairs+1, s.Links+int(y)
			const least = 1e-12
			chance := math.Abs(1 - y - p)
			if chance < least {
				chance, s.Impossible = least, s.Impossible+1
			}
			s.LogLoss, s.Brier = s.LogLoss-math.Log(chance), s.Brier+(y-p)*(y-p)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if s.Links == 0 || s.Links == s.Pairs {
		return nil, fail.NoEstimate("score pairs of both kinds", "%d of the %d predicted pairs are links", s.Links, s.Pairs)
	}
	s.LogLoss, s.Brier = s.LogLoss/float64(s.Pairs), s.Brier/float64(s.Pairs)
	all = mergeTies(all)
	s.traceCurve(all)
	s.calibrate(all)
	return s, nil
}

// mergeTies sorts by rising prediction.
func mergeTies(all []scored) []scored {
	slices.SortFunc(all, func(a, b scored) int { return cmp.Compare(a.prediction, b.prediction) })
	merged := all[:1]
	for _, next := range all[1:] {
		if last := &merged[len(merged)-1]; last.prediction == next.prediction {
			last.links, last.gaps = last.links+next.links, last.gaps+next.gaps
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}

func (s *Score) traceCurve(all []scored) {
	allLinks, allGaps := float64(s.Links), float64(s.Pairs-s.Links)
	var links, gaps float64
	s.ROC = []dyadic.Point{{}}
	for at, group := range slices.Backward(all) {
		s.AUC += group.gaps * (links + group.links/2)
		links, gaps = links+group.links, gaps+group.gaps
		if at == 0 || group.links*all[at-1].gaps != group.gaps*all[at-1].links {
			s.ROC = append(s.ROC, dyadic.Point{X: gaps / allGaps, Y: links / allLinks})
		}
	}
	s.AUC /= allLinks * allGaps
}

func (s *Score) calibrate(all []scored) {
	const bins = 10
	var bin Bin
	done, closed := 0, 0
	for _, group := range all {
		count := group.links + group.gaps
		bin, done = Bin{bin.Pairs + int(count), bin.Predicted + count*group.prediction, bin.Observed + group.links}, done+int(count)
		if reached := done * bins / s.Pairs; reached > closed {
			s.Calibration = append(s.Calibration, Bin{bin.Pairs, bin.Predicted / float64(bin.Pairs), bin.Observed / float64(bin.Pairs)})
			bin, closed = Bin{}, reached
		}
	}
}
