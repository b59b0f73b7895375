package gof_test

import (
	"bytes"
	"context"
	"math"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// asItIs hides the calibrated form of a fit.
type asItIs struct{ *penalized.Result }

// wrapping fits a model, and hands out the calibrated result or the plain one as it is.
type wrapping struct{ calibrate bool }

func (w wrapping) Fit(ctx context.Context, net *dyadic.Network) (asItIs, error) {
	fit, err := penalized.Directed{}.Fit(ctx, net)
	if err == nil && w.calibrate {
		fit, err = fit.Calibrated(ctx)
	}
	return asItIs{fit}, err
}

func TestTheCalibratedResultIsChecked(t *testing.T) {
	net := testnet.Recipe{Nodes: 80, Seed: 1, Directed: true, Effect: -2.1}.Draw().Edges()
	fit := check.Must(penalized.Directed{}.Fit(t.Context(), net))
	var file bytes.Buffer
	check.Must(0, fit.Save(&file))
	links := func(fit dyadic.Simulator[*dyadic.Network], net *dyadic.Network) dyadic.BandPoint {
		return check.Must(gof.Compare(t.Context(), fit, net, gof.CompareOptions{Draws: 50})).Links.Points[0]
	}
	calibrated, plain := links(fit, net), links(asItIs{fit}, net)
	if math.Abs(calibrated.Mean/calibrated.Observed-1) > 0.03 || plain.Mean < 1.15*plain.Observed {
		t.Errorf("calibrated %+v, and plain %+v", calibrated, plain)
	}
	check.Equal(t, "a loaded fit", plain, links(check.Must(penalized.Load(&file)), net))

	empty := testnet.Graph(8, true, func(int, int) bool { return false })
	infinite := check.Must(penalized.Directed{}.Fit(t.Context(), empty))
	check.Equal(t, "a fit without a calibration", links(asItIs{infinite}, empty), links(infinite, empty))

	got := check.Must(gof.CrossValidate(t.Context(), penalized.Directed{}, net, gof.FoldOptions{})).Brier
	check.Equal(t, "cross-validation", check.Must(gof.CrossValidate(t.Context(), wrapping{true}, net, gof.FoldOptions{})).Brier, got)
	if plain := check.Must(gof.CrossValidate(t.Context(), wrapping{false}, net, gof.FoldOptions{})).Brier; got >= plain {
		t.Errorf("the Brier score is %v, and without calibration %v", got, plain)
	}
}
