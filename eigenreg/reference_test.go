package eigenreg_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
)

func TestMain(m *testing.M) { check.Main(m) }

func terms(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

var y = dyadic.Column("y")

func model(method eigenreg.Method) eigenreg.Model {
	return eigenreg.Model{Outcome: y, X: terms("distance, met"), Method: method}
}

// A world draws y = 1 - distance + 2 met + additive effects + factors + noise.
type world struct {
	nodes    int
	unlisted float64
	additive float64   // the spread of the additive effects
	delta    []float64 // the factors have mean 1/2 and spread 1
	sigma2   float64
}

func (w world) draw(t testing.TB) (*dyadic.Network, dyadic.Parameters) {
	rng := rand.New(rand.NewPCG(uint64(w.nodes), 5))
	normals := func(mean, spread float64) (values []float64) {
		for range w.nodes {
			values = append(values, mean+spread*rng.NormFloat64())
		}
		return values
	}
	truth := dyadic.Parameters{
		Coefficients: map[string]float64{"(constant)": 1, "distance": -1, "met": 2, "sigma2": w.sigma2, "delta1": 0},
		Effects:      map[dyadic.Role][]float64{dyadic.RoleNode: normals(0, w.additive)},
	}
	for k, delta := range w.delta {
		truth.Coefficients[fmt.Sprint("delta", k+1)], truth.Effects[eigenreg.RoleFactor(k+1)] = delta, normals(0.5, 1)
	}
	m := model(eigenreg.Auto)
	m.Rank = len(w.delta)
	return check.Must(m.Simulate(t.Context(), testnet.Recipe{Nodes: w.nodes, Seed: 1, Unlisted: w.unlisted}.Draw().Network(), truth, 1)), truth
}

func TestNoiselessDataAreRecoveredExactly(t *testing.T) {
	for _, w := range []world{
		{nodes: 40, delta: []float64{1}}, {nodes: 40, delta: []float64{-1}}, {nodes: 70, delta: []float64{1}, unlisted: 0.5},
		{nodes: 70, delta: []float64{1, -1}, unlisted: 0.2}, {nodes: 90, delta: []float64{1, 1, 1}},
	} {
		net, truth := w.draw(t)
		m := model(eigenreg.Auto)
		m.Rank = len(w.delta)
		fit := check.Must(m.Fit(t.Context(), net))
		name := fmt.Sprintf("%+v", w)
		check.Near(t, name, []float64{1, -1, 2, 0}, append(check.Values(fit.Coefficients().All()), fit.Sigma2()), 1e-9)
		check.Equal(t, name+" warnings", nil, warnings(fit))
		if len(w.delta) == 1 {
			check.Equal(t, name+" delta", []int{int(w.delta[0])}, fit.Delta())
			check.Near(t, name+" factor", truth.Effects[eigenreg.RoleFactor(1)], check.Values(check.Must(fit.Effects(t.Context())).All(eigenreg.RoleFactor(1))), 1e-9)
		}
		w.unlisted = 0
		all, _ := w.draw(t)
		check.Near(t, name+" on all pairs", check.Rows(check.Must(all.Matrix(y))), check.Rows(check.Must(fit.Predict(t.Context(), all))), 1e-8)
	}
}

// regression is a fit written out row by row, with the Jacobian of its fitted values in all parameters.
type regression struct {
	ends     [][2]int
	jacobian *mat.Dense
	residual []float64
}

func writeOut(t *testing.T, fit result, net *dyadic.Network) regression {
	effects, n := check.Must(fit.Effects(t.Context())), net.Nodes().Len()
	column := func(name string, row int) float64 { return check.Must(net.Numeric(name))[row] }
	r := regression{jacobian: mat.NewDense(net.Len(), 3+n*len(effects.Roles()), nil)}
	for row, pair := range net.Rows() {
		i, _ := net.Nodes().Index(pair.From)
		j, _ := net.Nodes().Index(pair.To)
		x := r.jacobian.RawRowView(row)
		copy(x, []float64{1, column("distance", row), column("met", row)})
		fitted := floats.Dot(x[:3], check.Values(fit.Coefficients().All()))
		for k, role := range effects.Roles() {
			u := check.Values(effects.All(role))
			if role == dyadic.RoleNode {
				// Effects that sum to zero.
				floats.AddConst(-2/float64(n), x[3:])
				x[3+i]++
				x[3+j]++
				fitted += u[i] + u[j]
				continue
			}
			delta := float64(fit.Delta()[k])
			x[3+k*n+i], x[3+k*n+j], fitted = delta*u[j], delta*u[i], fitted+delta*u[i]*u[j]
		}
		r.ends, r.residual = append(r.ends, [2]int{i, j}), append(r.residual, column("y", row)-fitted)
	}
	return r
}

// influence returns the rows of the pseudo-inverse of the Jacobian that belong to the coefficients, and its rank.
func (r regression) influence() (rows [][]float64, rank int) {
	var svd mat.SVD
	var inverse mat.Dense
	svd.Factorize(r.jacobian, mat.SVDThin)
	rank = svd.Rank(1e-10)
	svd.SolveTo(&inverse, mat.NewDiagDense(len(r.residual), vec.Filled(len(r.residual), 1)), rank)
	return check.Rows(&inverse)[:3], rank
}

func TestAgainstDenseRegression(t *testing.T) {
	for _, c := range []struct {
		method eigenreg.Method
		delta  []float64
	}{{eigenreg.OLS, []float64{1}}, {eigenreg.Additive, []float64{1}}, {eigenreg.LeastSquares, []float64{-1}}, {eigenreg.LeastSquares, []float64{1, -1}}} {
		for _, robust := range []bool{false, true} {
			net, _ := world{nodes: 30, unlisted: 0.2, delta: c.delta, sigma2: 0.1}.draw(t)
			m := model(c.method)
			m.Rank, m.Robust, m.NoBiasCorrection = len(c.delta), robust, true
			fit := check.Must(m.Fit(t.Context(), net))
			r := writeOut(t, fit, net)
			var gradient mat.VecDense
			gradient.MulVec(r.jacobian.T(), mat.NewVecDense(len(r.residual), r.residual))
			check.Near(t, "gradient", 0, vec.MaxAbs(gradient.RawVector().Data), 1e-5)

			rows, rank := r.influence()
			df := float64(len(r.residual) - rank)
			check.Near(t, "sigma2", floats.Dot(r.residual, r.residual)/df, fit.Sigma2(), 1e-10)
			want := vec.SymOf(3, func(a, b int) (sum float64) {
				for p, e := range r.residual {
					for q, f := range r.residual {
						switch {
						case c.method == eigenreg.OLS && (slices.Contains(r.ends[p][:], r.ends[q][0]) || slices.Contains(r.ends[p][:], r.ends[q][1])):
							sum += rows[a][p] * rows[b][q] * e * f
						case p == q && robust:
							sum += rows[a][p] * rows[b][q] * e * f * float64(len(r.residual)) / df
						case p == q:
							sum += rows[a][p] * rows[b][q] * fit.Sigma2()
						}
					}
				}
				return sum
			})
			check.Near(t, fmt.Sprint(c, robust), check.Rows(want), check.Rows(fit.Coefficients().Covariance()), 1e-10)
		}
	}
}

func TestPaperEstimatorsAgreeWithLeastSquaresOnTheirDesign(t *testing.T) {
	net, _ := world{nodes: 150, delta: []float64{1}, sigma2: 1}.draw(t)
	for _, robust := range []bool{false, true} {
		fit := func(method eigenreg.Method, start ...float64) []dyadic.Estimate {
			m := model(method)
			m.Robust, m.Start = robust, start
			return check.Must(m.Fit(t.Context(), net)).Coefficients().All()
		}
		want := fit(eigenreg.LeastSquares)
		check.Near(t, "TwoStep", want, fit(eigenreg.TwoStep), 2e-3)
		check.Near(t, "Iterated", want, fit(eigenreg.Iterated), 2e-3)
		check.Near(t, "Iterated from a start", fit(eigenreg.Iterated), fit(eigenreg.Iterated, 1.2, -0.8, 2.1), 1e-7)
		check.Near(t, "LeastSquares from a start", want, fit(eigenreg.LeastSquares, 1.2, -0.8, 2.1), 1e-7)
	}
}

func TestSpectrumMatchesDenseDecomposition(t *testing.T) {
	net, _ := world{nodes: 90, unlisted: 0.1, delta: []float64{1, -0.5}, sigma2: 1}.draw(t)
	fit := check.Must(model(eigenreg.LeastSquares).Fit(t.Context(), net))
	r, residuals := writeOut(t, fit, net), vec.Sym(90)
	for row, ends := range r.ends {
		residuals.SetSym(ends[0], ends[1], r.residual[row])
	}
	var eigen mat.EigenSym
	eigen.Factorize(residuals, false)
	values, got := eigen.Values(nil), check.Must(fit.Spectrum(t.Context(), 2))
	check.Near(t, "ends", [][]float64{values[:2], {values[89], values[88]}}, [][]float64{got.Low, got.High}, 1e-5)
	if -got.Low[0] < got.Edge || math.Max(-got.Low[1], got.High[0]) > got.Edge {
		t.Errorf("only the second factor should pass the edge: %+v", got)
	}
}
