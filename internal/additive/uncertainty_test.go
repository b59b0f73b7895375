package additive_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

func parsed(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

func clusterOf(e dyadic.Errors, row, i, j int) [2]int {
	switch e.Kind {
	case dyadic.Robust:
		return [2]int{row}
	case dyadic.Cluster:
		return [2]int{row % 17}
	}
	return [2]int{min(i, j), max(i, j)}
}

// withBatches adds the column whose clusters are those of clusterOf.
func withBatches(net *dyadic.Network) *dyadic.Network {
	batches := make([]int, net.Len())
	for row := range batches {
		batches[row] = row % 17
	}
	return check.Must(net.With(dyadic.Numeric("batch", batches)))
}

var errorKinds = []dyadic.Errors{
	{}, {Kind: dyadic.Model}, {Kind: dyadic.Robust, Uncorrected: true}, {Kind: dyadic.Dyad, Uncorrected: true},
	{Kind: dyadic.Cluster, Column: "batch", Uncorrected: true}, {Kind: dyadic.Node, Uncorrected: true},
}

func (d *dummies) covariance(e dyadic.Errors, coefficients *dyadic.Estimates) *mat.Dense {
	if e.Kind < dyadic.Robust || e.Kind == dyadic.Node || d.prior > 0 {
		return d.given(coefficients, e.Kind >= dyadic.Robust)
	}
	return d.sandwich()
}

// valuesOf reads terms for the nodes at two positions of a network.
func valuesOf(net *dyadic.Network, terms []dyadic.Term) func(i, j int) []float64 {
	var all []mat.Matrix
	for _, term := range terms {
		all = append(all, check.Must(net.Matrix(term)))
	}
	return func(i, j int) (x []float64) {
		for _, m := range all {
			x = append(x, m.At(i, j))
		}
		return x
	}
}

func termsOf(fit dyadic.Result) (terms []dyadic.Term) {
	for _, e := range fit.Coefficients().All() {
		terms = append(terms, check.Must(dyadic.ParseTerm(e.Name)))
	}
	return terms
}

func TestLinkIntervalsAreThoseOfDummies(t *testing.T) {
	table := func(directed bool) *dyadic.Network {
		return withBatches(testnet.Recipe{Nodes: 16, Seed: 3, Directed: directed, Effect: 0.2}.Draw().Network())
	}
	for name, net := range map[string]*dyadic.Network{
		"directed": table(true), "undirected": table(false), "two modes": withBatches(testnet.NewRectangle(1, 14, 11, 0).Network()),
	} {
		for _, kind := range errorKinds {
			m := penalized.Directed{Outcome: dyadic.Column("link"), X: parsed("bins(distance, 0.4, 0.8), met, plus(distance, 3)"), Errors: kind}
			if kind.Kind >= dyadic.Robust {
				m.Method = penalized.Firth
			}
			fitter, to, first := m.Fit, net.Nodes(), net.Nodes().Len()
			if net.TwoMode() {
				to = net.ToNodes()
			} else if !net.Directed() {
				fitter, first = penalized.Undirected(m).Fit, 0
			}
			fit, err := fitter(t.Context(), net)
			if err != nil {
				t.Fatal(name, kind, err)
			}
			p, x, links := check.Must(fit.Predict(t.Context(), net)), valuesOf(net, termsOf(fit)), check.Must(net.Numeric("link"))
			d := &dummies{k: fit.Coefficients().Len(), effects: first + to.Len()}
			for row, pair := range net.Rows() {
				i, _ := net.Nodes().Index(pair.From)
				j, _ := to.Index(pair.To)
				cluster := clusterOf(kind, row, i, j)
				if net.TwoMode() {
					cluster = clusterOf(kind, row, i, first+j)
				}
				d.rows = append(d.rows, dummyRow{d.slopes(x(i, j), i, first+j, 1), p.At(i, j) * (1 - p.At(i, j)), links[row] - p.At(i, j), cluster})
			}
			covariance := d.covariance(kind, fit.Coefficients())
			for _, pair := range [][2]int{{0, 1}, {7, 2}} {
				i, j := pair[0], pair[1]
				got := check.Must(fit.PredictInterval(t.Context(), net, net.Nodes().Labels()[i], to.Labels()[j], 0.9))
				check.Near(t, fmt.Sprint(name, kind), []float64{logit(p.At(i, j)), stdErr(covariance, d.slopes(x(i, j), i, first+j, 1))}, onLink(got, logit), 1e-6)
			}
		}
	}
}

// The variance of an index is quadratic in a term, with that of its coefficient in the lead.
func TestIntervalsHoldTheReportedVariance(t *testing.T) {
	net := testnet.Recipe{Nodes: 12, Seed: 3, Directed: true, Effect: -1.5}.Draw().Network()
	for _, kind := range []dyadic.ErrorKind{dyadic.DefaultErrors, dyadic.Robust, dyadic.Dyad, dyadic.Node} {
		fit := check.Must(penalized.Directed{Outcome: dyadic.Column("link"), X: parsed("distance, met"), Errors: dyadic.Errors{Kind: kind}}.Fit(t.Context(), net))
		variance := func(distance float64) float64 {
			b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"distance", "met"}}
			b.Add("n0", "n1", distance, 1)
			return math.Pow(onLink(check.Must(fit.PredictInterval(t.Context(), check.Must(b.Build()), "n0", "n1", 0.9)), logit)[1], 2)
		}
		check.Near(t, kind.String(), fit.Coefficients().All()[0].StdErr, math.Sqrt((variance(0)+variance(2))/2-variance(1)), 1e-6)
	}
}

func TestReciprocalIntervalsAreThoseOfDummies(t *testing.T) {
	const n = 16
	net := testnet.Recipe{Nodes: n, Seed: 5, Directed: true, Mutual: 1}.Draw().Network()
	for _, constant := range []bool{true, false} {
		m := penalized.Reciprocal{Outcome: dyadic.Column("link"), X: parsed("met, distance"), Z: parsed("distance"), NoMutualConstant: !constant}
		fit, x := check.Must(m.Fit(t.Context(), net)), valuesOf(net, m.X)
		d := &dummies{k: fit.Coefficients().Len(), effects: 2 * n}
		d.extra = mat.NewDense(d.k+2*n, d.k+2*n, nil)
		// spread returns the covariance of a dyad's statistics, and theirs with the link from i to j.
		spread := func(states dyadic.Dyads, i, j int) (*mat.Dense, []float64) {
			out, in := column(d.slopes(x(i, j), i, n+j, 1)), column(d.slopes(x(j, i), j, n+i, 1))
			var both, mean, withLink mat.VecDense
			both.AddVec(out, in)
			both.SetVec(2, 1)
			both.SetVec(d.k-1, x(i, j)[1])
			pOut, pIn, pBoth := states.Out.At(i, j), states.In.At(i, j), states.Mutual.At(i, j)
			withLink.ScaleVec(pOut, out)
			withLink.AddScaledVec(&withLink, pBoth, &both)
			mean.AddScaledVec(&withLink, pIn, in)
			withLink.AddScaledVec(&withLink, -pOut-pBoth, &mean)
			covariance := mat.NewDense(d.k+2*n, d.k+2*n, nil)
			for at, v := range []*mat.VecDense{out, in, &both, &mean} {
				covariance.RankOne(covariance, []float64{pOut, pIn, pBoth, -1}[at], v, v)
			}
			return covariance, withLink.RawVector().Data
		}
		states := check.Must(fit.PredictDyads(t.Context(), net))
		for i := range n {
			for j := range i {
				covariance, _ := spread(states, i, j)
				d.extra.Add(d.extra, covariance)
			}
		}
		for _, r := range []*penalized.Result{fit, check.Must(fit.Calibrated(t.Context()))} {
			_, gradient := spread(check.Must(r.PredictDyads(t.Context(), net)), 4, 9)
			p, labels := check.Must(r.Predict(t.Context(), net)).At(4, 9), net.Nodes().Labels()
			got := check.Must(r.PredictInterval(t.Context(), net, labels[4], labels[9], 0.9))
			check.Near(t, "interval", []float64{logit(p), stdErr(d.given(fit.Coefficients(), false), gradient) / p / (1 - p)}, onLink(got, logit), 1e-6)
		}
	}
}

// season has games at home and away with a count of wins, a column of ones, and a term that differs between the rows of a pair.
// With apart, the players form two groups, and one more has no game.
func season(seed uint64, players, games int, apart bool) (*dyadic.Network, []float64) {
	rng, labels, strength := rand.New(rand.NewPCG(seed, 1)), make([]string, players), make([]float64, players)
	for i := range labels {
		labels[i], strength[i] = strconv.Itoa(i), rng.NormFloat64()/2
	}
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Nodes: check.Must(dyadic.NewNodes(labels)), Columns: []string{"won", "home", "rest"}}
	for row := 0; row < games; {
		i, j, rest, won := rng.IntN(players), rng.IntN(players), rng.NormFloat64(), 0.0
		if i == j || apart && (i%2 != j%2 || max(i, j) == players-1) {
			continue
		}
		if logit(rng.Float64()) < strength[i]-strength[j]+0.3+0.5*rest {
			won = 1
		}
		b.Add(labels[i], labels[j], won, 1, rest)
		row++
	}
	return withBatches(check.Must(b.Build())), strength
}

var outcomeFamilies = map[betamodel.Family]struct {
	link        func(mean float64) float64
	derivatives func(y, mean float64) (slope, score, curvature float64)
}{
	betamodel.Logit:    {logit, func(y, p float64) (_, _, _ float64) { return p * (1 - p), y - p, p * (1 - p) }},
	betamodel.Poisson:  {math.Log, func(y, mean float64) (_, _, _ float64) { return mean, y - mean, mean }},
	betamodel.Gaussian: {func(mean float64) float64 { return mean }, func(y, mean float64) (_, _, _ float64) { return 1, y - mean, 1 }},
	betamodel.Probit: {distuv.UnitNormal.Quantile, func(y, p float64) (_, _, _ float64) {
		eta := distuv.UnitNormal.Quantile(p)
		density := distuv.UnitNormal.Prob(eta)
		score := density * (y - p) / p / (1 - p)
		return density, score, score * (score + eta)
	}},
}

// ofRows is the reference for a fit to the rows of a season, with the standard error of the mean over the rows from 0 to 2.
func ofRows(t *testing.T, fit *betamodel.Result, net *dyadic.Network, f betamodel.Family, kind dyadic.Errors, d *dummies, slopes func(row, i, j int) []float64) *mat.Dense {
	t.Helper()
	means, won, variance := check.Must(fit.PredictRows(t.Context(), net)), check.Must(net.Numeric("won")), 1.0
	if e, ok := fit.Coefficients().Get("sigma2"); ok {
		variance = e.Value
	}
	gradient, count := mat.NewVecDense(d.k+d.effects, nil), 0.0
	for row, pair := range net.Rows() {
		i, j := check.Must(strconv.Atoi(pair.From)), check.Must(strconv.Atoi(pair.To))
		slope, score, curvature := outcomeFamilies[f].derivatives(won[row], means[row])
		if d.rows = append(d.rows, dummyRow{slopes(row, i, j), curvature / variance, score / variance, clusterOf(kind, row, i, j)}); i == 0 && j == 2 {
			gradient.AddScaledVec(gradient, slope, column(slopes(row, i, j)))
			count++
		}
	}
	covariance, mean := d.covariance(kind, fit.Coefficients()), check.Must(fit.Predict(t.Context(), net)).At(0, 2)
	slope, _, _ := outcomeFamilies[f].derivatives(0, mean)
	got := onLink(check.Must(fit.PredictInterval(t.Context(), net, "0", "2", 0.9)), outcomeFamilies[f].link)
	check.Equal(t, "several rows", true, count > 1)
	check.Near(t, fmt.Sprint("interval ", f, kind), []float64{outcomeFamilies[f].link(mean), stdErr(covariance, gradient.RawVector().Data) / count / slope}, got, 1e-6)
	return covariance
}

func TestRatingsAreThoseOfDummies(t *testing.T) {
	const n = 9
	for _, c := range []struct {
		family betamodel.Family
		prior  float64
		k      int
	}{{betamodel.Logit, 0, 2}, {betamodel.Logit, 0, 0}, {betamodel.Logit, 2, 2}, {betamodel.Probit, 0, 2}, {betamodel.Poisson, 0, 2}, {betamodel.Gaussian, 0, 2}, {betamodel.Gaussian, 2, 0}} {
		net, _ := season(2, n, 300, c.prior > 0)
		rest := check.Must(net.Numeric("rest"))
		for _, kind := range errorKinds[1:] {
			m := betamodel.BradleyTerry{Outcome: dyadic.Column("won"), X: parsed("home, rest")[:c.k], Family: c.family, Prior: c.prior, Errors: kind}
			fit, d, name := check.Must(m.Fit(t.Context(), net)), &dummies{k: c.k, effects: n, prior: c.prior}, fmt.Sprint(c, kind)
			covariance := ofRows(t, fit, net, c.family, kind, d, func(row, i, j int) []float64 { return d.slopes([]float64{1, rest[row]}[:c.k], i, j, -1) })
			gap := func(i, j int) float64 { return stdErr(covariance, d.slopes(nil, i, j, -1)) }
			plain := check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{})).Groups[0]
			ranking := check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{Anchor: "3", RankIntervals: true, Level: 0.5})).Groups[0]
			for at, r := range ranking {
				i, ranks := check.Must(strconv.Atoi(r.Node)), betamodel.RankInterval{Best: 1, Worst: n}
				centred := d.slopes(nil, i, i, 0)
				for _, other := range ranking {
					j := check.Must(strconv.Atoi(other.Node))
					if centred[c.k+j] -= 1.0 / n; i == j || 2*distuv.UnitNormal.CDF(-math.Abs(r.Value-other.Value)/gap(i, j)) > 0.5/(n*(n-1)/2) {
						continue
					}
					if other.Value > r.Value {
						ranks.Best++
					} else {
						ranks.Worst--
					}
				}
				check.Near(t, name+" errors", []float64{stdErr(covariance, centred), gap(i, 3)}, []float64{plain[at].StdErr, r.StdErr}, 1e-6)
				if check.Equal(t, name+" ranks", ranks, r.Ranks); i != 3 && i%4 == 0 {
					want := dyadic.Estimate{Name: r.Node + " - 3", Value: r.Value, StdErr: r.StdErr}
					check.Near(t, name+" contrast", want, check.Must(fit.Contrast(t.Context(), r.Node, "3")), 1e-6)
				}
			}
		}
	}
}

func TestPanelIntervalsAreThoseOfDummies(t *testing.T) {
	const n = 6
	net, _ := season(4, n, 400, false)
	years, amounts, rest := make([]int, net.Len()), check.Must(net.Numeric("won")), check.Must(net.Numeric("rest"))
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Nodes: net.Nodes(), Columns: []string{"won", "rest", "year"}}
	for row, pair := range net.Rows() {
		years[row] = row % 2
		b.Add(pair.From, pair.To, 0.5+7.3*amounts[row], rest[row], float64(years[row]))
	}
	net = withBatches(check.Must(b.Build()))
	for _, kind := range errorKinds[1:] {
		m := betamodel.Directed{Outcome: dyadic.Column("won"), X: parsed("rest"), Family: betamodel.Poisson, By: "year", Errors: kind}
		d := &dummies{k: 1, effects: 4 * n}
		ofRows(t, check.Must(m.Fit(t.Context(), net)), net, m.Family, kind, d, func(row, i, j int) []float64 {
			return d.slopes(rest[row:row+1], 2*i+years[row], 2*(n+j)+years[row], 1)
		})
	}
}

func TestTheCorrectionWidensAndMendsThinPlayers(t *testing.T) {
	games, _ := season(1, 10, 600, false)
	won, batches := check.Must(games.Numeric("won")), check.Must(games.Numeric("batch"))
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"won", "batch"}}
	for row, pair := range games.Rows() {
		b.Add(pair.From, pair.To, won[row], batches[row])
	}
	for game := range 6 {
		b.Add("guest", strconv.Itoa(game), float64(game%2), 0)
	}
	games = check.Must(b.Build())
	gaps := func(e dyadic.Errors) (regular, guest float64) {
		fit := check.Must(betamodel.BradleyTerry{Outcome: dyadic.Column("won"), Errors: e}.Fit(t.Context(), games))
		return check.Must(fit.Contrast(t.Context(), "1", "0")).StdErr, check.Must(fit.Contrast(t.Context(), "guest", "0")).StdErr
	}
	_, model := gaps(dyadic.Errors{})
	plain, blind := gaps(dyadic.Errors{Kind: dyadic.Cluster, Column: "batch", Uncorrected: true})
	corrected, guest := gaps(dyadic.Errors{Kind: dyadic.Cluster, Column: "batch"})
	if !(corrected > plain && corrected < 1.2*plain && blind < model/3 && math.Abs(guest/model-1) < 0.15) {
		t.Errorf("a regular has %v and corrected %v; the guest of one cluster %v and corrected %v, against %v by the model", plain, corrected, blind, guest, model)
	}
}

func TestTheCorrectedGapIsNearTheJackknife(t *testing.T) {
	games, _ := season(1, 10, 300, false)
	m := betamodel.BradleyTerry{Outcome: dyadic.Column("won"), X: parsed("rest"), Method: betamodel.MLE, Errors: dyadic.Errors{Kind: dyadic.Cluster, Column: "batch"}}
	gap := func(net *dyadic.Network) dyadic.Estimate {
		return check.Must(check.Must(m.Fit(t.Context(), net)).Contrast(t.Context(), "1", "0"))
	}
	all, squares := gap(games), 0.0
	for batch := range 17 {
		others := dyadic.Abs(dyadic.Minus(dyadic.Column("batch"), dyadic.Number(float64(batch))))
		squares += math.Pow(gap(check.Must(games.Where(dyadic.Positive(others)))).Value-all.Value, 2)
	}
	check.Near(t, "ratio", 1, all.StdErr/math.Sqrt(squares), 0.05)
	t.Log(all.StdErr, math.Sqrt(squares))
}

type intervalFit interface {
	PredictInterval(ctx context.Context, net *dyadic.Network, from, to string, level float64) (dyadic.Interval, error)
}

func TestIntervalsRefuse(t *testing.T) {
	ctx := t.Context()
	games, _ := season(2, 9, 300, true)
	m := betamodel.BradleyTerry{Outcome: dyadic.Column("won"), X: parsed("rest")}
	fit := check.Must(m.Fit(ctx, games))
	interval := func(fit intervalFit, net *dyadic.Network, from, to string, level float64) error {
		return check.Err(fit.PredictInterval(ctx, net, from, to, level))
	}
	rank := func(fit *betamodel.Result, o betamodel.RankingOptions) error { return check.Err(fit.Ranking(ctx, o)) }
	check.Fails(t, interval(fit, games, "0", "2", 95), dyadic.ErrInput, "level 95")
	check.Fails(t, interval(fit, games, "0", "0", 0.9), dyadic.ErrInput, "with itself")
	check.Fails(t, interval(fit, games, "0", "x", 0.9), dyadic.ErrInput, `"x" is not in the network`)
	check.Fails(t, interval(fit, games, "0", "1", 0.9), dyadic.ErrNoEstimate, "cannot compare")
	check.Fails(t, interval(fit, nil, "0", "2", 0.9), dyadic.ErrInput)
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"rest"}}
	b.Add("0", "new", 1)
	b.Add("0", "2", math.NaN())
	next := check.Must(b.Build())
	check.Fails(t, interval(fit, next, "0", "new", 0.9), dyadic.ErrInput, "new to it")
	check.Fails(t, interval(fit, next, "0", "2", 0.9), dyadic.ErrInput, "missing value")
	check.Fails(t, check.Err(fit.Contrast(ctx, "0", "1")), dyadic.ErrNoEstimate, "compare", "Prior")
	check.Fails(t, check.Err(fit.Contrast(ctx, "0", "8")), dyadic.ErrNoEstimate, "no finite rating")
	check.Fails(t, check.Err(fit.Contrast(ctx, "0", "0")), dyadic.ErrInput, "itself")
	check.Fails(t, rank(fit, betamodel.RankingOptions{Anchor: "x"}), dyadic.ErrInput, "not in the fit")
	check.Fails(t, rank(fit, betamodel.RankingOptions{Base: math.NaN()}), dyadic.ErrInput, "Base")
	check.Fails(t, rank(fit, betamodel.RankingOptions{RankIntervals: true, NoStdErr: true}), dyadic.ErrInput, "NoStdErr")
	m.Family = betamodel.Probit
	check.Fails(t, rank(check.Must(m.Fit(ctx, games)), betamodel.RankingOptions{Elo: true}), dyadic.ErrInput, "Logit")

	var file bytes.Buffer
	check.Must(0, fit.Save(&file))
	loaded, scaled := check.Must(betamodel.Load(&file)), betamodel.RankingOptions{Elo: true, Base: 1500}
	check.Fails(t, interval(loaded, games, "0", "2", 0.9), dyadic.ErrNoData)
	check.Fails(t, check.Err(loaded.Contrast(ctx, "0", "2")), dyadic.ErrNoData)
	check.Fails(t, rank(loaded, betamodel.RankingOptions{Anchor: "0"}), dyadic.ErrNoData, "NoStdErr")
	check.Fails(t, rank(loaded, betamodel.RankingOptions{RankIntervals: true}), dyadic.ErrNoData)
	for _, o := range []betamodel.RankingOptions{scaled, {Anchor: "0", NoStdErr: true}} {
		check.Near(t, "loaded ranking", check.Must(fit.Ranking(ctx, o)), check.Must(loaded.Ranking(ctx, o)), 1e-12)
	}

	net := testnet.Recipe{Nodes: 16, Seed: 3, Directed: true}.Draw().Network()
	links := penalized.Directed{Outcome: dyadic.Column("link"), X: parsed("met"), Errors: dyadic.Errors{Kind: dyadic.Cluster, Column: "from"}}
	bySender := check.Must(links.Fit(ctx, net))
	check.Fails(t, interval(bySender, net, "n0", "n1", 0.9), dyadic.ErrNoEstimate, "sender effects", "one cluster")
	check.Must(0, bySender.Save(&file))
	check.Fails(t, interval(check.Must(penalized.Load(&file)), net, "n0", "n1", 0.9), dyadic.ErrNoData)
	flows := check.Must(betamodel.Directed{Outcome: links.Outcome, X: links.X, Errors: links.Errors}.Fit(ctx, net))
	check.Fails(t, check.Err(flows.Contrast(ctx, "n0", "n1")), dyadic.ErrInput, "two effects")
	effect, _ := check.Must(flows.Effects(ctx)).Get(dyadic.RoleSender, "n0")
	check.Equal(t, "an effect without an error", []bool{false, true}, []bool{math.IsNaN(effect.Value), math.IsNaN(effect.StdErr)})
	for _, empty := range []intervalFit{&penalized.Result{}, &betamodel.Result{}} {
		check.Fails(t, interval(empty, net, "n0", "n1", 0.9), dyadic.ErrInput)
	}
}

func TestEloGapsGiveTheOdds(t *testing.T) {
	games, _ := season(2, 9, 300, false)
	fit := check.Must(betamodel.BradleyTerry{Outcome: dyadic.Column("won")}.Fit(t.Context(), games))
	top := check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{Top: 1, Anchor: "3", Elo: true, Base: 1000, Level: 0.9})).Groups[0][0]
	chance := func(rating float64) float64 { return 1 / (1 + math.Pow(10, (1000-rating)/400)) }
	want := check.Must(fit.PredictInterval(t.Context(), games, top.Node, "3", 0.9))
	check.Near(t, "chances", want, dyadic.Interval{Lower: chance(top.Interval.Lower), Upper: chance(top.Interval.Upper)}, 1e-8)
}

func TestIntervalsCover(t *testing.T) {
	const runs, n = 300, 8
	var gaps, chances, ranks float64
	count := func(sum *float64, interval dyadic.Interval, truth float64) {
		if interval.Lower <= truth && truth <= interval.Upper {
			*sum += 1.0 / runs
		}
	}
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"home", "rest"}}
	b.Add("0", "1", 1, 2)
	next := check.Must(b.Build())
	for run := range uint64(runs) {
		games, strength := season(run, n, 400, false)
		m := betamodel.BradleyTerry{Outcome: dyadic.Column("won"), X: parsed("home, rest"), Options: dyadic.Options{Workers: 1}}
		m.Errors.Kind = []dyadic.ErrorKind{dyadic.Model, dyadic.Robust}[run%2]
		fit := check.Must(m.Fit(t.Context(), games))
		count(&gaps, check.Must(fit.Contrast(t.Context(), "0", "1")).Interval(0.8), strength[0]-strength[1])
		chance := check.Must(fit.PredictInterval(t.Context(), next, "0", "1", 0.8))
		count(&chances, chance, 1/(1+math.Exp(strength[1]-strength[0]-1.3)))
		all := 1.0
		for _, r := range check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{RankIntervals: true, Level: 0.8})).Groups[0] {
			rank := 1
			for _, other := range strength {
				if other > strength[check.Must(strconv.Atoi(r.Node))] {
					rank++
				}
			}
			if rank < r.Ranks.Best || rank > r.Ranks.Worst {
				all = 0
			}
		}
		ranks += all / runs
	}
	// The Monte Carlo error is 0.023.
	if math.Abs(gaps-0.8) > 0.06 || math.Abs(chances-0.8) > 0.06 || ranks < 0.8 {
		t.Errorf("at 80%%, gaps are covered in %.3f, chances in %.3f and all ranks in %.3f", gaps, chances, ranks)
	}
}

func TestTheTopFewBySolvesAreThoseByTheInverse(t *testing.T) {
	games, _ := season(3, 250, 2000, true)
	for _, kind := range []dyadic.ErrorKind{dyadic.Model, dyadic.Dyad} {
		fit := check.Must(betamodel.BradleyTerry{Outcome: dyadic.Column("won"), X: parsed("rest"), Method: betamodel.MLE, Prior: 1, Errors: dyadic.Errors{Kind: kind}}.Fit(t.Context(), games))
		top := func(o betamodel.RankingOptions) []betamodel.Rating {
			return check.Must(fit.Ranking(t.Context(), o)).Groups[0][:2]
		}
		for _, anchor := range []string{"", top(betamodel.RankingOptions{NoStdErr: true})[0].Node, "249"} {
			check.Near(t, fmt.Sprint(kind, " from ", anchor), top(betamodel.RankingOptions{Anchor: anchor}), top(betamodel.RankingOptions{Anchor: anchor, Top: 2}), 1e-7)
		}
	}
}
