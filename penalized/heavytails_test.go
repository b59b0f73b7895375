package penalized_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/penalized"
)

// A tailed is a directed logit written out row by row, whose first terms are heavy-tailed.
type tailed struct {
	nodes, terms int
	rows         [][]float64 // the terms, the senders' dummies, and the receivers'
	y            []float64
}

// tails are the kinds of heavy-tailed term. Each draws its values for n nodes.
var tails = []struct {
	name string
	draw func(rng *rand.Rand, n int) func(i, j int) float64
}{
	{"log-normal", func(rng *rand.Rand, _ int) func(int, int) float64 {
		return func(int, int) float64 { return math.Exp(2.5 * rng.NormFloat64()) }
	}},
	{"Pareto", func(rng *rand.Rand, _ int) func(int, int) float64 {
		return func(int, int) float64 { return math.Exp(rng.ExpFloat64() / 0.6) }
	}},
	{"product of log-normal sizes", product(func(rng *rand.Rand) float64 { return math.Exp(2 * rng.NormFloat64()) })},
	{"product of Pareto sizes", product(func(rng *rand.Rand) float64 { return math.Exp(rng.ExpFloat64() / 0.7) })},
}

func product(size func(*rand.Rand) float64) func(*rand.Rand, int) func(int, int) float64 {
	return func(rng *rand.Rand, n int) func(int, int) float64 {
		sizes := make([]float64, n)
		for i := range sizes {
			sizes[i] = size(rng)
		}
		return func(i, j int) float64 { return sizes[i] * sizes[j] }
	}
}

// drawTailed has a heavy-tailed term with the given slope, and a normal one.
func drawTailed(rng *rand.Rand, n int, heavy func(i, j int) float64, slope float64) *tailed {
	d := &tailed{nodes: n, terms: 2}
	for i := range n {
		for j := range n {
			if row := make([]float64, 2+2*n); i != j {
				row[0], row[1], row[2+i], row[2+n+j] = heavy(i, j), rng.NormFloat64(), 1, 1
				p, _ := kernel.Sigmoid(slope*row[0] + row[1]/2 - math.Copysign(0.7, slope))
				d.rows, d.y = append(d.rows, row), append(d.y, map[bool]float64{true: 1}[rng.Float64() < p])
			}
		}
	}
	return d
}

func (d *tailed) network() *dyadic.Network {
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"link", "x", "z"}}
	for r, row := range d.rows {
		b.Add(fmt.Sprint(slices.Index(row[2:], 1)), fmt.Sprint(slices.Index(row[2+d.nodes:], 1)), d.y[r], row[0], row[1])
	}
	return check.Must(b.Build())
}

// objective returns that of PL or Firth, its gradient, and the information with its null direction lifted.
func (d *tailed) objective(x []float64, method penalized.Method) (value float64, gradient []float64, information *mat.SymDense) {
	gradient, information = make([]float64, len(x)), mat.NewSymDense(len(x), nil)
	used := func(r int) [4]int {
		return [4]int{0, 1, 2 + slices.Index(d.rows[r][2:], 1), 2 + d.nodes + slices.Index(d.rows[r][2+d.nodes:], 1)}
	}
	for r, row := range d.rows {
		eta := floats.Dot(row, x)
		p, q := kernel.Sigmoid(eta)
		value -= max(0, (1-2*d.y[r])*eta) + math.Log1p(math.Exp(-math.Abs(eta)))
		for at, a := range used(r) {
			for _, b := range new(used(r))[at:] {
				information.SetSym(a, b, information.At(a, b)+p*q*row[a]*row[b])
			}
		}
	}
	inverse := mat.NewSymDense(len(x), nil)
	for e := 2; e < len(x) && method == penalized.PL; e++ {
		value += math.Log(information.At(e, e)) / 2
		inverse.SetSym(e, e, 1/information.At(e, e))
	}
	information.SymRankOne(information, 1, mat.NewVecDense(len(x), slices.Concat([]float64{0, 0}, vec.Filled(d.nodes, 1), vec.Filled(d.nodes, -1))))
	if method == penalized.Firth {
		var factor mat.Cholesky
		if !factor.Factorize(information) {
			return math.Inf(-1), nil, nil
		}
		// The terms' scales make the matrix look ill-conditioned, which does not harm a Cholesky factor.
		_ = factor.InverseTo(inverse)
		value += factor.LogDet() / 2
	}
	for r, row := range d.rows {
		noise := 0.0
		for _, a := range used(r) {
			for _, b := range used(r) {
				noise += row[a] * inverse.At(a, b) * row[b]
			}
		}
		p, q := kernel.Sigmoid(floats.Dot(row, x))
		floats.AddScaled(gradient, d.y[r]-p+noise*p*q*(q-p)/2, row)
	}
	return value, gradient, information
}

// profile climbs by Fisher scoring with the first coefficient held. It moves x, and returns the objective there.
func (d *tailed) profile(x []float64, method penalized.Method) float64 {
	value, gradient, information := d.objective(x, method)
	for range 25 {
		var factor mat.Cholesky
		if !vec.Finite(value) || !factor.Factorize(information.SliceSym(1, len(x))) {
			break
		}
		step := make([]float64, len(x))
		_ = factor.SolveVecTo(mat.NewVecDense(len(x)-1, step[1:]), mat.NewVecDense(len(x)-1, gradient[1:]))
		if floats.Dot(step, gradient) < 1e-3 {
			break
		}
		for share := min(1, 5/vec.MaxAbs(step)); share > 1e-6; share /= 2 {
			if v, g, h := d.objective(vec.Moved(x, share, step), method); v > value {
				value, gradient, information = v, g, h
				floats.AddScaled(x, share, step)
				break
			}
		}
	}
	return value
}

// highest searches a geometric grid of slopes of either sign, each from the effects of the one before.
func (d *tailed) highest(method penalized.Method) (best, at float64) {
	size := 0.0
	for _, row := range d.rows {
		size = max(size, row[0])
	}
	best = math.Inf(-1)
	for _, sign := range []float64{-1, 1} {
		x := make([]float64, 2+2*d.nodes)
		for x[0] = sign * 0.1 / size; math.Abs(x[0]) < 10; x[0] *= 1.5 {
			value := d.profile(x, method)
			if value > best {
				best, at = value, x[0]
			}
			if !(value > best-100) {
				break
			}
			// An extreme node's effects grow with the slope.
			for e := 2; e < len(x); e++ {
				if math.Abs(x[e]) > 5 {
					x[e] *= 1.5
				}
			}
		}
	}
	return best, at
}

func (d *tailed) parameters(fit result) []float64 {
	x, effects := check.Values(fit.Coefficients().All()), check.Must(fit.Effects(context.Background()))
	for _, role := range []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver} {
		for i := range d.nodes {
			e, _ := effects.Get(role, fmt.Sprint(i))
			x = append(x, e.Value)
		}
	}
	return x
}

func TestHeavyTailsGiveTheHighestMaximum(t *testing.T) {
	several := 0
	check.Rapid(t, 16, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		tail, n := tails[rng.IntN(len(tails))], 12+rng.IntN(6)
		d := drawTailed(rng, n, tail.draw(rng, n), math.Pow(10, -3*rng.Float64())*float64(1-2*rng.IntN(2)))
		for _, method := range []penalized.Method{penalized.PL, penalized.Firth} {
			fit := check.Must(penalized.Directed{Outcome: link, X: terms("x, z"), Method: method}.Fit(t.Context(), d.network()))
			several += min(1, check.Note(fit, dyadic.NoteSeveralMaxima).Count)
			got, _, _ := d.objective(d.parameters(fit), method)
			if best, at := d.highest(method); !(got >= best-1e-6) {
				t.Fatalf("%s: the objective is %v, and %v with x = %v\n%v", tail.name, got, best, at, fit)
			}
		}
	})
	if several == 0 {
		t.Error("no fit had several maxima")
	}
}

// withOutlier gives the first row of a normal term a value and an outcome.
func withOutlier(value, link float64) *tailed {
	rng := rand.New(rand.NewPCG(3, 1))
	d := drawTailed(rng, 20, func(int, int) float64 { return rng.NormFloat64() }, 1)
	d.rows[0][0], d.y[0] = value, link
	return d
}

func TestAnOutlierIsNotSeparation(t *testing.T) {
	x := terms("x, z")
	for _, m := range []estimator{
		penalized.Directed{Outcome: link, X: x}, penalized.Directed{Outcome: link, X: x, Method: penalized.MLE},
		penalized.Directed{Outcome: link, X: x, Method: penalized.EC}, penalized.Reciprocal{Outcome: link, X: x},
	} {
		// A link with a large value is fitted exactly, so its size cannot matter.
		want := check.Must(m.Fit(t.Context(), withOutlier(100, 1).network()))
		for _, size := range []float64{1e6, 1e12, 1e25, 1e80} {
			net := withOutlier(size, 1).network()
			got := check.Must(m.Fit(t.Context(), net))
			check.Near(t, fmt.Sprint(m, size), check.Everything(want), check.Everything(got), 1e-5)
			check.Near(t, "the link back", check.Must(want.Predict(t.Context(), withOutlier(100, 1).network())).At(1, 0), check.Must(got.Predict(t.Context(), net)).At(1, 0), 1e-6)
		}
		// A gap there holds the coefficient at zero by itself.
		for _, size := range []float64{1e4, 1e12} {
			fit := check.Must(m.Fit(t.Context(), withOutlier(size, 0).network()))
			note := check.Note(fit, dyadic.NoteLeverage)
			check.Equal(t, "the note's term", []string{"x"}, note.Terms)
			check.Equal(t, "the note's pairs", []dyadic.Pair{{From: "0", To: "1"}}, note.Pairs)
			check.Near(t, "the slope", 0, fit.Coefficients().All()[0].Value, 100/size)
		}
	}
}

// At this size the outlier's link is all but certain, so it holds no information, and yet it halves the coefficient.
func TestAnOutlierThatOnlyPullsIsNamed(t *testing.T) {
	x := terms("x, z")
	for _, m := range []estimator{
		penalized.Directed{Outcome: link, X: x}, penalized.Directed{Outcome: link, X: x, Method: penalized.BlockFirth}, penalized.Reciprocal{Outcome: link, X: x},
	} {
		note := check.Note(check.Must(m.Fit(t.Context(), withOutlier(35, 0).network())), dyadic.NoteLeverage)
		check.Equal(t, "the note", []any{[]string{"x"}, []dyadic.Pair{{From: "0", To: "1"}}}, []any{note.Terms, note.Pairs})
		check.Equal(t, "pairs noted, though they agree", 0, check.Note(check.Must(m.Fit(t.Context(), withOutlier(35, 1).network())), dyadic.NoteLeverage).Count)
	}
}

// The guard of BlockFirth grows with every index, so many extreme values could let it draw a coefficient to zero.
func TestBlockFirthStaysNearFirthUnderHeavyTails(t *testing.T) {
	for seed := range uint64(3) {
		rng := rand.New(rand.NewPCG(seed, 2))
		net := drawTailed(rng, 22, func(int, int) float64 { return math.Exp(rng.ExpFloat64()/0.35) - 1 }, 0.5).network()
		slope := func(method penalized.Method) dyadic.Estimate {
			return check.Must(penalized.Directed{Outcome: link, X: terms("x, z"), Method: method}.Fit(t.Context(), net)).Coefficients().All()[0]
		}
		firth := slope(penalized.Firth)
		check.Near(t, "distance in standard errors", 0, (slope(penalized.BlockFirth).Value-firth.Value)/firth.StdErr, 0.15)
	}
}

func TestSeparationIsFoundBesideAnOutlier(t *testing.T) {
	d := withOutlier(1e12, 1)
	links := 0
	for r, row := range d.rows {
		if row[1] = 0; r%7 == 3 && d.y[r] == 1 {
			row[1] = 1
			links++
		}
	}
	m := penalized.Directed{Outcome: link, X: terms("x, z")}
	failure := check.Fails(t, check.Err(m.Fit(t.Context(), d.network())), dyadic.ErrNoEstimate, fmt.Sprint(links, " pairs"), "(0, ", "BlockFirth")
	check.Equal(t, "the terms", []string{"z"}, failure.Terms)
	for _, m.Method = range []penalized.Method{penalized.Firth, penalized.BlockFirth} {
		check.Equal(t, "the note's terms", []string{"z"}, check.Note(check.Must(m.Fit(t.Context(), d.network())), dyadic.NoteSeparation).Terms)
	}
}

// On the way to such a separation the plain likelihood drowns in rounding before it is seen to be flat.
func TestCompleteSeparationByAHeavyTailedTerm(t *testing.T) {
	for seed := range uint64(2) {
		rng := rand.New(rand.NewPCG(seed, 4))
		d := drawTailed(rng, 16, func(int, int) float64 { return math.Exp(6 * rng.NormFloat64()) }, 1)
		for r, row := range d.rows {
			d.y[r] = map[bool]float64{true: 1}[row[0] > 1]
		}
		for _, method := range []penalized.Method{penalized.PL, penalized.MLE, penalized.Firth, penalized.BlockFirth} {
			fit, err := penalized.Directed{Outcome: link, X: terms("x, z"), Method: method}.Fit(t.Context(), d.network())
			refused := errors.Is(err, dyadic.ErrNoEstimate) && (method == penalized.PL || method == penalized.MLE)
			if !refused && (err != nil || !slices.Contains(check.Note(fit, dyadic.NoteSeparation).Terms, "x")) {
				t.Errorf("seed %d, %v: the separation is not named: %v", seed, method, err)
			}
		}
	}
}

func TestAnOutlierInTwoTermsIsNotCollinearity(t *testing.T) {
	m := penalized.Directed{Outcome: link, X: terms("x, z")}
	fit := func(size float64) []dyadic.Estimate {
		d := withOutlier(size, 1)
		d.rows[0][1] = size
		return check.Must(m.Fit(t.Context(), d.network())).Coefficients().All()
	}
	check.Near(t, "coefficients", fit(100), fit(1e9), 1e-5)
}
