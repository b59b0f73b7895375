package arnet_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A naive is a model with the terms naiveTerms, written from its definition. Its parameters are
// the coefficients, and then the logs of the locals role by role.
type naive struct {
	directed, logistic bool
	nodes              int
}

const naiveTerms = "absdiff(age), bins(absdiff(age),8,16)"

type naiveRow struct {
	i, j, side int
	u, v       float64
	z          []float64
	event      bool
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (m naive) row(links [][]float64, i, j, side int) naiveRow {
	r, seen := naiveRow{i: i, j: j, side: side}, 0.0
	for k := range links {
		if first, second := links[i][k], links[k][j]; k != i && k != j && !math.IsNaN(first+second) {
			r.u, r.v, seen = r.u+first*second, r.v+first*(1-second)+second*(1-first), seen+1
		}
	}
	if r.u, r.v = r.u/max(1, seen), r.v/max(1, seen); m.directed {
		if r.z = []float64{links[j][i]}; math.IsNaN(r.z[0]) {
			r.z[0] = 0
		}
	}
	gap := math.Abs(age(i) - age(j))
	r.z = append(r.z, gap, indicator(gap >= 8 && gap < 16), indicator(gap >= 16))
	return r
}

func (m naive) rows(all [][][]float64) (rows []naiveRow) {
	for t, links := range all[:len(all)-1] {
		for pair := range m.nodes * m.nodes {
			if i, j := pair/m.nodes, pair%m.nodes; (i < j || m.directed && i > j) && !math.IsNaN(links[i][j]+all[t+1][i][j]) {
				r := m.row(links, i, j, int(links[i][j]))
				r.event = links[i][j] != all[t+1][i][j]
				rows = append(rows, r)
			}
		}
	}
	return rows
}

func (m naive) slopes(x []float64, r naiveRow) []float64 {
	if m.logistic {
		return x[3+r.side*(3+len(r.z)):][:len(r.z)]
	}
	return x[2+r.side*len(r.z):][:len(r.z)]
}

func (m naive) probability(x []float64, r naiveRow) float64 {
	index := floats.Dot(m.slopes(x, r), r.z)
	if m.logistic {
		own := x[r.side*(3+len(r.z)):]
		return 1 / (1 + math.Exp(-index-own[0]-own[1]*r.u-own[2]*r.v))
	}
	locals := x[2+2*len(r.z):]
	if m.directed {
		index += locals[2*r.side*m.nodes+r.i] + locals[(2*r.side+1)*m.nodes+r.j]
	} else {
		index += locals[r.side*m.nodes+r.i] + locals[r.side*m.nodes+r.j]
	}
	weights := [2]float64{math.Exp(x[0] * r.u), math.Exp(x[1] * r.v)}
	return min(1, math.Exp(index)*weights[r.side]/(1+weights[0]+weights[1]))
}

// effects has the slope of the gap, and a contrast for each other variable.
func (m naive) effects(dst, x []float64, rows []naiveRow) {
	clear(dst)
	width, counts := len(dst)/2, [2]float64{}
	gap, z := width-3, make([]float64, width)
	for _, r := range rows {
		counts[r.side]++
		for k := range width {
			if k == gap {
				p := m.probability(x, r)
				dst[r.side*width+k] += m.slopes(x, r)[k] * p * (1 - p*indicator(m.logistic))
				continue
			}
			moved := r
			copy(z, r.z)
			if moved.z = z; k > gap {
				clear(moved.z[gap+1:])
			}
			for value, sign := range []float64{-1, 1} {
				moved.z[k] = float64(value)
				dst[r.side*width+k] += sign * m.probability(x, moved)
			}
		}
	}
	floats.Scale(1/counts[0], dst[:width])
	floats.Scale(1/counts[1], dst[width:])
}

func (m naive) forecast(x []float64, links [][]float64) [][]float64 {
	next := vec.Zeros(m.nodes, m.nodes)
	for pair := range m.nodes * m.nodes {
		if i, j := pair/m.nodes, pair%m.nodes; i != j {
			next[i][j] = (1-links[i][j])*m.probability(x, m.row(links, i, j, 0)) + links[i][j]*(1-m.probability(x, m.row(links, i, j, 1)))
		}
	}
	return next
}

func TestIncompleteFitsMatchTheirDefinition(t *testing.T) {
	for _, m := range []naive{{true, false, 6}, {false, false, 7}, {true, true, 6}, {false, true, 7}} {
		t.Run(fmt.Sprintf("%+v", m), func(t *testing.T) {
			truth, roles := map[string]float64{"a": 2, "b": 1}, []dyadic.Role{arnet.RoleXi, arnet.RoleEta}
			if m.directed {
				truth, roles = plainTruth, directedRoles
			}
			series, model := holed(steady(t, arnet.Model{}, m.nodes, 110, truth), 0.1), arnet.Model{X: parsed(naiveTerms)}
			if m.logistic {
				model.Dynamics = arnet.Logistic
			}
			fit, all := check.Must(model.Fit(t.Context(), series)), matrices(series)
			estimates, rows := fit.Coefficients().All(), m.rows(all)
			for _, role := range roles {
				for _, e := range check.Must(fit.Effects(t.Context())).All(role) {
					estimates = append(estimates, dyadic.Estimate{Name: string(role) + " of " + e.Name, Value: math.Log(e.Value), StdErr: e.StdErr / e.Value})
				}
			}
			x := check.Values(estimates)
			logLik := func(x []float64) (sum float64) {
				for _, r := range rows {
					sum += math.Log(math.Abs(m.probability(x, r) - indicator(!r.event)))
				}
				// Senders and receivers have equal sums of logs.
				for side := 0; side < 2 && m.directed && !m.logistic; side++ {
					own := x[len(x)-(2-side)*2*m.nodes:]
					sum -= 1e3 * math.Pow(floats.Sum(own[:m.nodes])-floats.Sum(own[m.nodes:2*m.nodes]), 2)
				}
				return sum
			}
			check.Equal(t, "transitions", len(rows), transitions(fit))
			check.Near(t, "log-likelihood", logLik(x), fit.Summary().LogLik, 1e-10)
			settings := &fd.Settings{Formula: fd.Central, Step: 1e-6}
			// The ridge on the locals of a directed fit leaves a little of it.
			check.Near(t, "score, in standard errors", make([]float64, len(x)), vec.Product(fd.Gradient(nil, logLik, x, settings), check.StdErrs(estimates)), 1e-3)

			var hessian mat.SymDense
			var inverse, covariance mat.Dense
			fd.Hessian(&hessian, logLik, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			check.Must(0, inverse.Inverse(&hessian))
			for k, e := range estimates {
				check.Near(t, "standard error of "+e.Name, 1, e.StdErr/math.Sqrt(-inverse.At(k, k)), 1e-3)
			}

			ape := check.Must(fit.APE(t.Context()))
			want, jacobian := make([]float64, ape.Len()), mat.NewDense(ape.Len(), len(x), nil)
			m.effects(want, x, rows)
			check.Near(t, "partial effects", want, check.Values(ape.All()), 1e-10)
			fd.Jacobian(jacobian, func(dst, x []float64) { m.effects(dst, x, rows) }, x, &fd.JacobianSettings{Step: 1e-7})
			covariance.Product(jacobian, &inverse, jacobian.T())
			covariance.Apply(func(a, b int, v float64) float64 {
				return (v + ape.Covariance().At(a, b)) / ape.All()[a].StdErr / ape.All()[b].StdErr
			}, &covariance)
			check.Near(t, "their covariance", vec.Zeros(len(want), len(want)), check.Rows(&covariance), 1e-3)

			links := all[len(all)-1]
			for _, forecast := range check.Must(fit.Forecast(t.Context(), series, 3)) {
				links = m.forecast(x, links)
				check.NearWithNaNs(t, "forecast", slices.Concat(links...), slices.Concat(check.Rows(forecast)...), 1e-10)
			}
		})
	}
}
