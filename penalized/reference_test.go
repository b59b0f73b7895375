package penalized_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// dense is the model written out naively, with one dummy variable for each
// effect and derivatives by finite differences. A parameter vector holds the
// coefficients and then the effects, node by node.
type dense struct {
	k, roles, nodes int
	units           []unit
	reference       int
	firstMode       int // if positive, how many nodes are senders alone; the rest are receivers alone
}

// A unit is an independent observation: a pair, or under reciprocity a dyad.
type unit struct {
	// rows are the design rows of B_ij, and of B_ji and C in a dyad.
	rows  [][]float64
	state int
}

// statistics lists t for each state of a unit.
func (u unit) statistics() [][]float64 {
	if len(u.rows) == 1 {
		return [][]float64{{0}, {1}}
	}
	return [][]float64{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 1}}
}

// moments enumerates the states, with index a moved by shift.
func (u unit) moments(x []float64, a int, shift float64) (p, mean []float64, cov *mat.SymDense) {
	index := make([]float64, len(u.rows))
	for r, row := range u.rows {
		index[r] = floats.Dot(row, x)
	}
	index[a] += shift
	for _, t := range u.statistics() {
		p = append(p, math.Exp(floats.Dot(t, index)))
	}
	floats.Scale(1/floats.Sum(p), p)
	mean, cov = make([]float64, len(index)), mat.NewSymDense(len(index), nil)
	for s, t := range u.statistics() {
		floats.AddScaled(mean, p[s], t)
	}
	for s, t := range u.statistics() {
		floats.Sub(t, mean)
		cov.SymRankOne(cov, p[s], mat.NewVecDense(len(t), t))
	}
	return p, mean, cov
}

// newDense has X = distance, met, same(group), and Z = distance, same(group) with or without a constant.
func newDense(table *testnet.Table, mutual, constant bool) *dense {
	d := &dense{k: 3, roles: 1, nodes: len(table.Labels), reference: -1}
	if table.Directed {
		d.roles = 2
	}
	z := func(r testnet.Row) []float64 { return []float64{1, r.Distance, table.Same(r.From, r.To)} }
	skip := map[bool]int{false: 1}[constant]
	if mutual {
		d.k += 3 - skip
	}
	design := func(r testnet.Row) []float64 {
		row := make([]float64, d.k+d.roles*d.nodes)
		copy(row, []float64{r.Distance, r.Met, table.Same(r.From, r.To)})
		row[d.k+d.roles*r.From], row[d.k+d.roles*r.To+d.roles-1] = 1, 1
		return row
	}
	for _, r := range table.Rows {
		back := slices.IndexFunc(table.Rows, func(b testnet.Row) bool { return b.From == r.To && b.To == r.From })
		if !mutual {
			d.units = append(d.units, unit{[][]float64{design(r)}, int(r.Link)})
		} else if back >= 0 && r.From < r.To {
			both := make([]float64, d.k+d.roles*d.nodes)
			copy(both[3:], z(r)[skip:])
			d.units = append(d.units, unit{[][]float64{design(r), design(table.Rows[back]), both}, int(r.Link + 2*table.Rows[back].Link)})
		}
	}
	return d
}

func (d *dense) logLik(x []float64) (sum float64) {
	for _, u := range d.units {
		p, _, _ := u.moments(x, 0, 0)
		sum += math.Log(p[u.state])
	}
	return sum
}

func (d *dense) information(x []float64) *mat.Dense {
	h := mat.NewDense(len(x), len(x), nil)
	for _, u := range d.units {
		_, _, cov := u.moments(x, 0, 0)
		for a, left := range u.rows {
			for b, right := range u.rows {
				for i, v := range left {
					if v != 0 {
						floats.AddScaled(h.RawRowView(i), v*cov.At(a, b), right)
					}
				}
			}
		}
	}
	return h
}

func (d *dense) block(h *mat.Dense, node int) mat.Matrix {
	at := d.k + d.roles*node
	return h.Slice(at, at+d.roles, at, at+d.roles)
}

func (d *dense) penalty(x []float64) (sum float64) {
	h := d.information(x)
	for i := range d.nodes {
		if i != d.reference {
			sum += math.Log(mat.Det(d.block(h, i))) / 2
		}
	}
	return sum
}

// blockFirth is the objective of that method, which spares no reference.
func (d *dense) blockFirth(x []float64) float64 {
	all, guard := *d, 0.0
	all.reference = -1
	for _, u := range d.units {
		p, _, _ := u.moments(x, 0, 0)
		guard += math.Log(floats.Prod(p))
	}
	return d.logLik(x) + all.penalty(x) - math.Log(mat.Det(d.inverse(x).Slice(0, d.k, 0, d.k)))/2 + 0.01*guard/float64(len(d.units))
}

// inverse is a generalised inverse of the information, exact for whatever is identified.
func (d *dense) inverse(x []float64) *mat.Dense {
	h, null := d.information(x), mat.NewVecDense(len(x), nil)
	for i := 0; d.roles == 2 && i < 2*d.nodes; i++ {
		null.SetVec(d.k+i, float64(1-2*(i%2)))
	}
	for i := 0; d.firstMode > 0 && i < d.nodes; i++ {
		null.SetVec(d.k+i, math.Copysign(1, float64(i-d.firstMode)))
	}
	h.RankOne(h, 1, null, null)
	check.Must(0, h.Inverse(h))
	return h
}

func gradient(f func([]float64) float64, x []float64) []float64 {
	return fd.Gradient(nil, f, x, &fd.Settings{Formula: fd.Central, Step: 1e-5})
}

func (d *dense) stdErr(f func([]float64) float64, x []float64) float64 {
	g := mat.NewVecDense(len(x), gradient(f, x))
	return math.Sqrt(mat.Inner(g, d.inverse(x), g))
}

// partialEffect is the uncorrected mean effect of coefficient k.
func (d *dense) partialEffect(k int, binary bool) func(x []float64) float64 {
	return func(x []float64) float64 {
		sum, pairs := 0.0, 0.0
		for _, u := range d.units {
			for side := range min(2, len(u.rows)) {
				moved := side
				if k >= 3 {
					moved = 2
				}
				if pairs++; binary {
					_, one, _ := u.moments(x, moved, x[k]*(1-u.rows[moved][k]))
					_, zero, _ := u.moments(x, moved, -x[k]*u.rows[moved][k])
					sum += one[side] - zero[side]
				} else {
					_, _, cov := u.moments(x, 0, 0)
					sum += x[k] * cov.At(side, moved)
				}
			}
		}
		return sum / pairs
	}
}

// bias is half the sum over nodes of trace(inverse(D) Q), for the Hessian Q of f in the node's effects.
func (d *dense) bias(f func([]float64) float64, x []float64) (sum float64) {
	h := d.information(x)
	for i := range d.nodes {
		if i == d.reference {
			continue
		}
		at, moved := d.k+d.roles*i, slices.Clone(x)
		var q mat.SymDense
		fd.Hessian(&q, func(own []float64) float64 { copy(moved[at:], own); return f(moved) },
			x[at:at+d.roles], &fd.Settings{Formula: fd.Central, Step: 1e-3})
		var product mat.Dense
		check.Must(0, product.Solve(d.block(h, i), &q))
		sum += mat.Trace(&product) / 2
	}
	return sum
}

// parameters reads a fit into the dense layout.
func (d *dense) parameters(t *testing.T, fit result) []float64 {
	x, level := check.Values(fit.Coefficients().All()), 0.0
	if d.reference >= 0 {
		x, level = x[1:], x[0]/2
	}
	effects := check.Must(fit.Effects(t.Context()))
	if d.firstMode > 0 {
		return slices.Concat(x, check.Values(effects.All(dyadic.RoleSender)), check.Values(effects.All(dyadic.RoleReceiver)))
	}
	for i := range d.nodes {
		for _, role := range map[int][]dyadic.Role{1: {dyadic.RoleNode}, 2: {dyadic.RoleSender, dyadic.RoleReceiver}}[d.roles] {
			x = append(x, level+effects.All(role)[i].Value)
		}
	}
	return x
}

// paper asks for the standard errors of the information.
var paper = dyadic.Errors{Kind: dyadic.Model}

type denseCase struct {
	directed, mutual, constant bool
	reference                  string
}

func (c denseCase) model(method penalized.Method) estimator {
	switch {
	case c.mutual:
		return penalized.Reciprocal{
			Outcome: link, X: testnet.Terms(), Z: []dyadic.Term{distance, sameGroup},
			Method: method, Reference: c.reference, NoMutualConstant: !c.constant, Errors: paper,
		}
	case c.directed:
		return penalized.Directed{Outcome: link, X: testnet.Terms(), Method: method, Reference: c.reference, Errors: paper}
	}
	return penalized.Undirected{Outcome: link, X: testnet.Terms(), Method: method, Reference: c.reference, Errors: paper}
}

func TestAgainstDenseReference(t *testing.T) {
	for _, c := range []denseCase{
		{true, true, true, ""}, {true, true, false, "n3"}, {true, false, false, ""},
		{true, false, false, "n3"}, {false, false, false, ""}, {false, false, false, "n3"},
	} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			t.Parallel()
			table := testnet.Recipe{Nodes: 15, Seed: 5, Directed: c.directed, Effect: -0.3, Mutual: 0.5, Unlisted: 0.05}.Draw()
			d := newDense(table, c.mutual, c.constant)
			if c.reference != "" {
				d.reference = 3
			}
			d.checkMethods(t, c.model, table.Network())
		})
	}
}

func (d *dense) checkMethods(t *testing.T, model func(penalized.Method) estimator, net *dyadic.Network) {
	x := map[penalized.Method][]float64{}
	for _, method := range []penalized.Method{penalized.PL, penalized.MLE, penalized.EC, penalized.Firth, penalized.BlockFirth} {
		fit := check.Must(model(method).Fit(t.Context(), net))
		x[method] = d.parameters(t, fit)
		d.checkInference(t, fit, x[method], method)
	}
	zero := make([]float64, len(x[penalized.PL]))
	check.Near(t, "score at the MLE", zero, gradient(d.logLik, x[penalized.MLE]), 1e-6)
	check.Near(t, "gradient at PL", zero, gradient(func(x []float64) float64 { return d.logLik(x) + d.penalty(x) }, x[penalized.PL]), 1e-6)
	check.Near(t, "gradient at Firth", zero, gradient(func(x []float64) float64 {
		logDet, _ := mat.LogDet(d.inverse(x))
		return d.logLik(x) - logDet/2
	}, x[penalized.Firth]), 1e-6)
	check.Near(t, "gradient at BlockFirth", zero, gradient(d.blockFirth, x[penalized.BlockFirth]), 1e-6)
	var step mat.VecDense
	step.MulVec(d.inverse(x[penalized.MLE]), mat.NewVecDense(len(zero), gradient(d.penalty, x[penalized.MLE])))
	floats.Add(x[penalized.MLE], step.RawVector().Data)
	check.Near(t, "EC", x[penalized.MLE][:d.k], x[penalized.EC][:d.k], 1e-7)
	check.Near(t, "log-likelihood at EC", d.logLik(x[penalized.MLE]), d.logLik(x[penalized.EC]), 1e-8)
}

func (d *dense) checkInference(t *testing.T, fit result, x []float64, method penalized.Method) {
	check.Near(t, "log-likelihood", d.logLik(x), fit.Summary().LogLik, 1e-11)
	check.Near(t, "AIC", 2*float64(len(x)-d.roles+1-min(1, d.firstMode))-2*d.logLik(x), fit.Summary().AIC, 1e-11)
	var stdErrs []float64
	if at := d.k + d.roles*d.reference; d.reference >= 0 {
		stdErrs = append(stdErrs, d.stdErr(func(x []float64) float64 { return x[at] + x[at+d.roles-1] }, x))
	}
	for k := range d.k {
		stdErrs = append(stdErrs, d.stdErr(func(x []float64) float64 { return x[k] }, x))
	}
	check.Near(t, "standard errors", stdErrs, check.StdErrs(fit.Coefficients().All()), 1e-8)

	coefficients := fit.Coefficients().All()
	var want []dyadic.Estimate
	for k, c := range coefficients[len(coefficients)-d.k:] {
		if c.Name == "mutual:(constant)" {
			continue
		}
		effect := d.partialEffect(k, c.Name != "distance" && c.Name != "mutual:distance")
		e := dyadic.Estimate{Name: c.Name, Value: effect(x), StdErr: d.stdErr(effect, x)}
		if method != penalized.MLE {
			e.Value -= d.bias(effect, x)
		}
		want = append(want, e)
	}
	check.Near(t, method.String()+" partial effects", want, check.Must(fit.APE(t.Context())).All(), 1e-7)
}
