package main

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/penalized"
)

var (
	sparsities = []heterogeneity{
		{"A.1", -0.5, -0.5}, {"A.2", -1, -1}, {"A.3", -2, -2}, {"B.1", -2. / 3, -1. / 6}, {"B.2", -7. / 6, -2. / 3}, {"B.3", -13. / 6, -5. / 3},
	}
	alike = []dyadic.Term{dyadic.Product("z")}
)

type linkModel interface {
	dyadic.Estimator[*dyadic.Network, *penalized.Result]
	Simulate(context.Context, *dyadic.Network, dyadic.Parameters, uint64) (*dyadic.Network, error)
}

// A world is the true values of one replication, in which both coefficients are 1.
type world struct {
	blank             *dyadic.Network
	z, sends, receive []float64
	x                 *mat.Dense
	family            string
}

func drawWorld(rng *rand.Rand, family string, h heterogeneity, n int) (w world, err error) {
	w = world{z: traits(rng, n), family: family, x: mat.NewDense(n, n, draws(n*n, func() float64 { return float64(rng.IntN(2)) }))}
	w.sends, w.receive = h.effects(rng, w.z), h.effects(rng, w.z)
	w.blank, err = unlinked(n, family != "Undirected", dyadic.Numeric("z", w.z))
	return w, err
}

func (w world) model(method penalized.Method, errors dyadic.Errors) linkModel {
	switch w.family {
	case "Directed":
		return penalized.Directed{X: alike, Method: method, Errors: errors, Options: alone}
	case "Undirected":
		return penalized.Undirected{X: alike, Method: method, Errors: errors, Options: alone}
	}
	x := []dyadic.Term{dyadic.Matrix("x", w.x, w.blank.Nodes())}
	return penalized.Reciprocal{X: x, Z: alike, NoMutualConstant: true, Method: method, Errors: errors, Options: alone}
}

func (w world) links(ctx context.Context, rng *rand.Rand) (*dyadic.Network, error) {
	truth := dyadic.Parameters{
		Coefficients: map[string]float64{"product(z)": 1},
		Effects:      map[dyadic.Role][]float64{dyadic.RoleSender: w.sends, dyadic.RoleReceiver: w.receive},
	}
	switch w.family {
	case "Reciprocal":
		truth.Coefficients = map[string]float64{"x": 1, "mutual:product(z)": 1}
	case "Undirected":
		truth.Effects = map[dyadic.Role][]float64{dyadic.RoleNode: w.sends}
	}
	return w.model(penalized.PL, dyadic.Errors{}).Simulate(ctx, w.blank, truth, rng.Uint64())
}

// partialEffects are the true ones of x and z in the reciprocal model, given these nodes.
func (w world) partialEffects() (effects [2]float64) {
	n := len(w.z)
	for i := range n {
		for j := range n {
			chances := func(x float64) (link, mutual float64) {
				out, in := math.Exp(x+w.sends[i]+w.receive[j]), math.Exp(w.x.At(j, i)+w.sends[j]+w.receive[i])
				both := out * in * math.Exp(w.z[i]*w.z[j])
				return (out + both) / (1 + out + in + both), both / (1 + out + in + both)
			}
			with, _ := chances(1)
			without, _ := chances(0)
			link, mutual := chances(w.x.At(i, j))
			weight := indicator(i != j) / float64(n*(n-1))
			effects[0], effects[1] = effects[0]+weight*(with-without), effects[1]+weight*mutual*(1-link)
		}
	}
	return effects
}

var coefficientNames = []string{"beta", "rho"}

// fit gives PL the paper's standard errors, which the published tables have.
func (w world) fit(ctx context.Context, net *dyadic.Network, method penalized.Method, o outcomes) error {
	var errors dyadic.Errors
	if method == penalized.PL {
		errors.Kind = dyadic.Model
	}
	fit, err := w.model(method, errors).Fit(ctx, net)
	if o[method.String()+" exists"] = indicator(err == nil); err != nil {
		return unlessNoEstimate(err)
	}
	for k, e := range fit.Coefficients().All() {
		name := method.String() + " " + coefficientNames[k]
		if o.estimate(name, e, 1); method == penalized.PL && len(w.z) <= 100 {
			if err := o.test(ctx, name, fit, e.Name, 1); err != nil {
				return err
			}
		}
		o[name+" x100"] = 100 * o[name]
	}
	if w.family != "Reciprocal" || method != penalized.PL {
		return nil
	}
	ape, err := fit.APE(ctx)
	truth := w.partialEffects()
	for k, e := range ape.All() {
		o.estimate("APE "+coefficientNames[k], e, truth[k])
		o["APE "+coefficientNames[k]] = e.Value
	}
	return unlessNoEstimate(err)
}

// fitDefault records PL with its default standard errors, from the curvature.
func (w world) fitDefault(ctx context.Context, net *dyadic.Network, o outcomes) error {
	fit, err := w.model(penalized.PL, dyadic.Errors{}).Fit(ctx, net)
	if err != nil {
		return unlessNoEstimate(err)
	}
	for k, e := range fit.Coefficients().All() {
		o.estimate("PL "+coefficientNames[k]+" by default", e, 1)
	}
	return nil
}

func linkDesign(family string, h heterogeneity, n, runs int, methods ...penalized.Method) design {
	return design{name: h.name, runs: runs, replicate: func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		w, err := drawWorld(rng, family, h, n)
		if err != nil {
			return err
		}
		net, err := w.links(ctx, rng)
		if err != nil {
			return err
		}
		o["density"] = float64(net.Len()) / float64(n*(n-1)) * (2 - indicator(net.Directed()))
		for _, method := range methods {
			if err := w.fit(ctx, net, method, o); err != nil {
				return err
			}
		}
		return w.fitDefault(ctx, net, o)
	}}
}
