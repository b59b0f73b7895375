package dyadic_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func twoNodes() *dyadic.Network {
	nodes := check.Must(dyadic.NewNodes([]string{"i", "j"}, dyadic.Numeric("x", []int{2, 5}), dyadic.Numeric("y", []int{1, 0}),
		dyadic.Categorical("town", []string{"a", "a"}), dyadic.Numeric("hole", []float64{1, nan})))
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Nodes: nodes, Columns: []string{"c", "a (b)"}}
	b.Add("i", "j", -4, nan)
	return check.Must(b.Build())
}

func TestTermValues(t *testing.T) {
	for text, want := range map[string]float64{
		"c": -4, "abs(c)": 4, "log(abs(c))": math.Log(4), "positive(c)": 0, `positive("a (b)")`: nan,
		"sender(x)": 2, "receiver(x)": 5, "sum(x)": 7, "product(x)": 10, "diff(x)": -3, "absdiff(x)": 3,
		"same(x)": 0, "same(town)": 1, "same(town,y)": 0, "gaussian(x)": math.Exp(-9), "gaussian(x,y)": math.Exp(-10),
		"sender(hole)": nan, "same(hole)": nan,
	} {
		term := check.Must(dyadic.ParseTerm(text))
		check.Equal(t, "text", text, term.String())
		check.NearWithNaNs(t, text, want, values(twoNodes(), term)[0][1], 1e-15)
	}
}

func TestOwnTermsJoinByLabel(t *testing.T) {
	m := mat.NewDense(3, 3, []float64{0, 1, 2, 3, 0, 5, 6, 7, 0})
	matrix := dyadic.Matrix("m", m, check.Must(dyadic.NewNodes([]string{"j", "k", "i"})))
	m.Zero()
	check.Equal(t, "matrix", [][]float64{{0, 6}, {2, 0}}, values(twoNodes(), matrix))
	first := dyadic.Func("first", func(from, _ string) float64 { return float64(from[0]) })
	check.Equal(t, "func", [][]float64{{0, 'i'}, {'j', 0}}, values(twoNodes(), first))
	check.Fails(t, check.Err(dyadic.Log(first).MarshalText()), dyadic.ErrInput, "log(first)")
	for word, term := range map[string]dyadic.Term{
		"lacks the nodes j": dyadic.Matrix("m", mat.NewDense(1, 1, nil), check.Must(dyadic.NewNodes([]string{"i"}))),
		"does not fit":      dyadic.Matrix("m", m, nil),
		"is nil":            dyadic.Func("f", nil),
		"no name":           dyadic.Func("", nil),
		"empty":             dyadic.Log(dyadic.Term{}),
		"same(town)":        dyadic.Column("town"),
		"x, y, town":        dyadic.Sum("z"),
	} {
		check.Fails(t, check.Err(twoNodes().Matrix(term)), dyadic.ErrInput, word)
	}
}

func TestAnyNameSurvivesTheTextForm(t *testing.T) {
	names := rapid.OneOf(rapid.StringOf(rapid.RuneFrom([]rune("ab ,()\"'`\\\n"))), rapid.String(),
		rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) }))
	check.Rapid(t, 1000, func(t *rapid.T) {
		name := names.Filter(func(s string) bool { return s != "" }).Draw(t, "name")
		nodes := check.Must(dyadic.NewNodes([]string{"i", "j"}, dyadic.Numeric(name, []int{2, 5})))
		b := dyadic.Builder{Nodes: nodes, Columns: []string{name}}
		b.Add("i", "j", 7)
		net := check.Must(b.Build())
		for _, term := range []dyadic.Term{dyadic.Column(name), dyadic.Log(dyadic.Column(name)), dyadic.Abs(dyadic.Gaussian(name, name))} {
			parsed := check.Must(dyadic.ParseTerms(term.String() + " , " + term.String()))[1]
			check.Equal(t, "text", term.String(), parsed.String())
			check.Equal(t, "values", values(net, term), values(net, parsed))
		}
	})
}

func TestParseErrors(t *testing.T) {
	for _, text := range []string{
		"", " ", "log(", "log()", "log(x", "x)", "root(x)", "sum(a,b)", "same(same(x))", "a,b", `"open`, `a"b"`, "log(x) y",
		strings.Repeat("abs(", 200) + "x" + strings.Repeat(")", 200),
	} {
		check.Fails(t, check.Err(dyadic.ParseTerm(text)), dyadic.ErrInput, "cannot read")
	}
	check.Fails(t, check.Err(dyadic.ParseTerms("a,")), dyadic.ErrInput)
	check.Equal(t, "spaces and case", "log(gdp per head)", check.Must(dyadic.ParseTerm(" Log ( gdp per head ) ")).String())
}
