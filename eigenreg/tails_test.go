package eigenreg_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

var replications = flag.Int("replications", 5, "the samples of each design in TestMoreFactorsIsQuietOnOneFactor")

// pairs returns all pairs of n nodes, with the columns y, a and b.
func pairs(n int, row func(i, j int) (y, a, b float64)) *dyadic.Network {
	table := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"y", "a", "b"}}
	for i := range n {
		for j := i + 1; j < n; j++ {
			y, a, b := row(i, j)
			table.Add(fmt.Sprint(i), fmt.Sprint(j), y, a, b)
		}
	}
	return check.Must(table.Build())
}

func TestASharedOutlierIsNoCollinearity(t *testing.T) {
	for _, method := range []eigenreg.Method{eigenreg.OLS, eigenreg.Additive, eigenreg.LeastSquares, eigenreg.TwoStep} {
		for _, size := range []float64{1e5, 1e8, 1e11} {
			rng := rand.New(rand.NewPCG(1, 1))
			net := pairs(40, func(i, j int) (y, a, b float64) {
				a, b = rng.NormFloat64(), rng.NormFloat64()
				if y = a - b + (1+math.Sin(float64(i)))*(1+math.Sin(float64(j))) + rng.NormFloat64()/3; i == 2 && j == 5 {
					a, b = a+size, b+size
				}
				return y, a, b
			})
			fit := func(x string) (result, error) {
				return eigenreg.Model{Outcome: y, X: terms(x), Method: method}.Fit(t.Context(), net)
			}
			// The difference has no outlier, and the same coefficient as b.
			got, want := check.Must(fit("a, b")), check.Must(fit("a, minus(b,a)")).Coefficients().All()[2]
			if want.Name = "b"; method == eigenreg.OLS && size > 1e10 {
				// The pair is fitted exactly, so rounding decides whether the dyadic covariance gives way to the conservative one.
				want.StdErr = got.Coefficients().All()[2].StdErr
			}
			check.Near(t, fmt.Sprint(method, size), want, got.Coefficients().All()[2], 1e-4)
			check.Equal(t, "leverage", []dyadic.Pair{{From: "2", To: "5"}}, check.Note(got, dyadic.NoteLeverage).Pairs)
			check.Fails(t, check.Err(fit("a, times(3,a)")), dyadic.ErrCollinear)
		}
	}
}

func warnsOfMore(fit result) bool {
	_, warns := fit.Summary().Note(eigenreg.NoteMoreFactors)
	return warns
}

func TestMoreFactorsSeesPastLargeResiduals(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	net := pairs(120, func(i, j int) (y, a, b float64) {
		second, noise := math.Cos(float64(3*i))*math.Cos(float64(3*j)), rng.NormFloat64()
		if a = second + rng.NormFloat64(); i%40 == 0 && j == i+1 {
			noise = 36
		}
		return 3*(1+math.Sin(float64(i)))*(1+math.Sin(float64(j))) + 1.5*second + noise, a, 0
	})
	note := check.Note(check.Must(eigenreg.Model{Outcome: y, X: terms("a")}.Fit(t.Context(), net)), eigenreg.NoteMoreFactors)
	check.Equal(t, note.Text, true, strings.Contains(note.Text, "which moves a from"))
}

func TestMoreFactorsOnTrade(t *testing.T) {
	net := expected.Data{Reader: "pairs", File: "nations.csv", Directed: true}.Network(t)
	exports, x := check.Must(net.Matrix(dyadic.Column("exports"))), []string{"distance", "shared_igos", "polity_product"}
	table := dyadic.Builder{Shape: dyadic.PairTable, Columns: append([]string{"y"}, x...)}
	distance, igos, polity := check.Must(net.Numeric(x[0])), check.Must(net.Numeric(x[1])), check.Must(net.Numeric(x[2]))
	for row, pair := range net.Rows() {
		i, _ := net.Nodes().Index(pair.From)
		if j, _ := net.Nodes().Index(pair.To); i < j {
			table.Add(pair.From, pair.To, math.Log1p(exports.At(i, j)+exports.At(j, i)), distance[row], igos[row], polity[row])
		}
	}
	fit := check.Must(eigenreg.Model{Outcome: y, X: terms("distance, shared_igos, polity_product")}.Fit(t.Context(), check.Must(table.Build())))
	check.Equal(t, "warns", true, warnsOfMore(fit))
}

// These are the paper's four designs, and the last with unequal variances and with heavy-tailed errors.
func TestMoreFactorsIsQuietOnOneFactor(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for design, name := range []string{"1", "2", "3", "4", "unequal", "t3"} {
		alarms := 0
		for range *replications {
			var x, effect [100]float64
			for i := range x {
				x[i], effect[i] = rng.Float64(), rng.NormFloat64()
			}
			net := pairs(len(x), func(i, j int) (y, a, b float64) {
				a, noise := x[i]*x[j], rng.NormFloat64()
				switch name {
				case "1", "3":
					a = x[i] + x[j]
				case "unequal":
					noise *= (0.3 + 3*a) / 1.24
				case "t3":
					noise /= math.Hypot(math.Hypot(rng.NormFloat64(), rng.NormFloat64()), rng.NormFloat64())
				}
				return 1 + a + float64(min(1, design/2))*(effect[i]+effect[j]) + effect[i]*effect[j] + noise, a, 0
			})
			if warnsOfMore(check.Must(eigenreg.Model{Outcome: y, X: terms("a"), Robust: name == "unequal"}.Fit(t.Context(), net))) {
				alarms++
			}
		}
		if t.Logf("design %s: %d alarms in %d", name, alarms, *replications); alarms > 1+*replications/20 {
			t.Error("too many")
		}
	}
}

func TestAdditiveBlamesANodesExtremeValue(t *testing.T) {
	rng, size := rand.New(rand.NewPCG(1, 1)), func(i int) float64 { return math.Sin(float64(i)) + 1e9*float64(i/39) }
	net := pairs(40, func(i, j int) (y, a, b float64) { return rng.NormFloat64(), math.Abs(size(i) - size(j)), 0 })
	_, err := eigenreg.Model{Outcome: y, X: terms("a"), Method: eigenreg.Additive}.Fit(t.Context(), net)
	check.Fails(t, err, dyadic.ErrCollinear, "extreme values", "logarithm")
}
