package dyadic_test

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

func term(text string) dyadic.Term { return check.Must(dyadic.ParseTerm(text)) }

func TestConstructorsHaveTheirTextForms(t *testing.T) {
	x, y := dyadic.Column("x"), dyadic.Column("y")
	for text, built := range map[string]dyadic.Term{
		"times(x,y,-0.5)": dyadic.Times(x, y, dyadic.Number(-0.5)), "plus(x,y)": dyadic.Plus(x, y), "minus(x,y)": dyadic.Minus(x, y),
		"ratio(x,y)": dyadic.Ratio(x, y), "pow(x,1e-07)": dyadic.Pow(x, 1e-7), "sqrt(x)": dyadic.Sqrt(x), "exp(x)": dyadic.Exp(x),
		"log1p(x)": dyadic.Log1p(x), "asinh(x)": dyadic.Asinh(x), "above(x,5000000)": dyadic.Above(x, 5e6), "within(x,1,2)": dyadic.Within(x, 1, 2),
		`is(x,"a, b")`: dyadic.Is("x", "a, b"), "reverse(x)": dyadic.Reverse(x), "min(x)": dyadic.Min("x"), "max(x)": dyadic.Max("x"),
		`both(x,"A")`: dyadic.Both("x", "A"), `pair(x,"A","B")`: dyadic.LevelPair("x", "A", "B"), "euclid(x,y)": dyadic.Euclid("x", "y"),
		"km(x,y)": dyadic.Km("x", "y"), "factor(x)": dyadic.Factor("x"), `factor(x,"B")`: dyadic.FactorWithReference("x", "B"),
		"each(x)": dyadic.Each("x"), "mix(x)": dyadic.Mix("x"), "bins(x,1,2)": dyadic.Bins(x, 1, 2),
		"sender(x)": dyadic.SenderOf(x), "receiver(x)": dyadic.ReceiverOf(x), "sum(log(x))": dyadic.SumOf(dyadic.Log(x)),
		"product(x)": dyadic.ProductOf(x), "diff(x)": dyadic.DiffOf(x), "absdiff(x)": dyadic.AbsDiffOf(x), "min(y)": dyadic.MinOf(y),
		"max(y)": dyadic.MaxOf(y), "same(x,y)": dyadic.SameOf(x, y), "gaussian(x,y)": dyadic.GaussianOf(x, y), "euclid(y,x)": dyadic.EuclidOf(y, x),
	} {
		check.Equal(t, "text", []string{text, text}, []string{built.String(), term(text).String()})
	}
}

// drawTerm draws a valid term of pairs or of nodes, with awkward names, levels and numbers.
func drawTerm(t *rapid.T, depth int, ofNodes, mayExpand bool) dyadic.Term {
	word := func() string {
		return rapid.OneOf(rapid.SampledFrom([]string{"2", "a*b", "km", "exp", "\xff"}), rapid.StringOf(rapid.RuneFrom([]rune("ab ,()\"'`\\\n"))), rapid.String()).Draw(t, "word")
	}
	number := func() float64 { return rapid.Float64Range(-1e300, 1e300).Draw(t, "number") }
	scalar := func() dyadic.Term { return drawTerm(t, depth-1, ofNodes, false) }
	several := func() dyadic.Term { return drawTerm(t, depth-1, ofNodes, mayExpand) }
	type choices = []func() dyadic.Term
	all := choices{func() dyadic.Term { return dyadic.Column(word()) }, func() dyadic.Term { return dyadic.Is(word(), word()) }}
	if depth > 0 {
		all = append(all,
			func() dyadic.Term {
				return rapid.SampledFrom([]func(dyadic.Term) dyadic.Term{dyadic.Log, dyadic.Abs, dyadic.Positive, dyadic.Sqrt, dyadic.Exp, dyadic.Log1p, dyadic.Asinh}).Draw(t, "f")(scalar())
			},
			func() dyadic.Term { return dyadic.Times(several(), several(), several()) },
			func() dyadic.Term {
				return dyadic.Plus(dyadic.Minus(scalar(), scalar()), dyadic.Ratio(scalar(), scalar()))
			},
			func() dyadic.Term { return dyadic.Above(dyadic.Pow(scalar(), number()), number()) },
			func() dyadic.Term { return dyadic.Within(scalar(), number(), math.MaxFloat64) })
	}
	if depth > 0 && mayExpand {
		all = append(all, func() dyadic.Term { return dyadic.Factor(word()) }, func() dyadic.Term { return dyadic.FactorWithReference(word(), word()) },
			func() dyadic.Term { return dyadic.Bins(scalar(), -math.MaxFloat64, number()) })
	}
	if depth > 0 && !ofNodes {
		all = append(all, func() dyadic.Term { return dyadic.Reverse(several()) },
			func() dyadic.Term { return dyadic.SumOf(drawTerm(t, depth-1, true, mayExpand)) },
			func() dyadic.Term { return dyadic.SameOf(drawTerm(t, depth-1, true, false), dyadic.Column(word())) },
			func() dyadic.Term {
				return dyadic.Times(dyadic.Km(word(), word()), dyadic.LevelPair(word(), word(), word()), dyadic.Both(word(), word()))
			})
	}
	if !ofNodes && mayExpand {
		all = append(all, func() dyadic.Term { return dyadic.Mix(word()) }, func() dyadic.Term { return dyadic.Each(word()) })
	}
	return rapid.SampledFrom(all).Draw(t, "kind")()
}

func treeDiff(want, got dyadic.Term) string {
	return cmp.Diff(frame.Open(want), frame.Open(got), cmpopts.IgnoreFields(frame.Term{}, "Nodes", "Matrix"))
}

func TestAnyTermSurvivesTheTextForm(t *testing.T) {
	check.Rapid(t, 500, func(t *rapid.T) {
		built := drawTerm(t, 3, false, true)
		check.Equal(t, built.String(), "", treeDiff(built, check.Must(dyadic.ParseTerms(built.String() + " , x"))[0]))
	})
}

func FuzzParseTerm(f *testing.F) {
	for _, seed := range []string{
		"log(distance)", `same("a,b", c)`, "abs(", "`x`", "column(x)", "\"\\xff\"", `times(c,2,pair(town,"a",a))`, "bins(sum(sqrt(x)),-0,1e3)",
		`sender(times(x,factor(town,"a")))`, "reverse(ratio(c,km(x,y)))", "log(a)*b^2", "is(c,-4)", "mix(hole)",
	} {
		f.Add(seed)
	}
	net := twoNodes()
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := dyadic.ParseTerm(text)
		if err != nil {
			check.Fails(t, err, dyadic.ErrInput, "at character")
			return
		}
		check.Equal(t, "tree", "", treeDiff(parsed, term(parsed.String())))
		if m, err := net.Matrix(parsed); err != nil {
			check.Fails(t, err, dyadic.ErrInput)
		} else {
			check.EqualWithNaNs(t, "reversed", m.At(0, 1), values(net, dyadic.Reverse(parsed))[1][0])
		}
	})
}

func TestMistakesInText(t *testing.T) {
	for text, words := range map[string][]string{
		"plus(é,sqtr(x))":     {"character 8", "the nearest is sqrt(t)"},
		"nodemix(race)":       {"write mix(x)"},
		"log(a)*b":            {"character 7", "times(log(a),b)"},
		"a + b/log(c)":        {"plus(a,ratio(b,log(c)))"},
		"I(age^2)":            {"pow(age,2)"},
		`surface=="Clay"`:     {`is(surface,"Clay")`},
		"is(surface,'Clay')":  {"character 12", `write "Clay"`},
		"abs(product(a,b))":   {"character 5", "times(t,u)"},
		"above(a,b)":          {"character 9", "positive(minus(t,u))"},
		"pow(a)":              {"pow(t,2)"},
		"pow(a,inf)":          {"finite"},
		"bins(a,2,1)":         {"above the one before"},
		"sum(log(same(x)))":   {"character 9", "each node"},
		"log(factor(c))":      {"character 5", "stands for several"},
		"factor(above(a,1))":  {"needs a name"},
		`known(c,"A")`:        {"no function"},
		"times(a,b":           {"character 10", "closing bracket"},
		"log10(a)":            {"ratio(log(t),2.302585092994046)"},
		"max(a,b)":            {"the greater of two terms"},
		`factor(c,ref="B")`:   {`factor(c,"B")`},
		"log(a":               {"closing bracket at the end"},
		"log(a) + b":          {"plus(log(a),b)", "commas between the terms"},
		"log(a)^b":            {"a term is a column"},
		`log(a)=="A"`:         {"a term is a column"},
		"Wholly unlike it(x)": {"the functions are sender,"},
	} {
		check.Fails(t, check.Err(dyadic.ParseTerm(text)), dyadic.ErrInput, words...)
	}
	check.Fails(t, check.Err(dyadic.ParseTerm("plus("+strings.Repeat("a,", 1000)+"a)")), dyadic.ErrInput, "more than 1000")
}

func TestSuggestedCallsMeanWhatWasWritten(t *testing.T) {
	truth := map[bool]float64{true: 1}
	for _, a := range []float64{1, 2, 3} {
		b := dyadic.Builder{Columns: []string{"a", "b"}}
		b.Add("i", "j", a, 2)
		b.Add("i", "k", 2, 2)
		net := check.Must(b.Build())
		for text, want := range map[string]float64{
			"a>b": truth[a > 2], "a>2": truth[a > 2], "abs(a)>=2": truth[a >= 2], "a<b": truth[a < 2], "a<=2": truth[a <= 2], "a <= b": truth[a <= 2],
			"a==2": truth[a == 2], `a!="2"`: truth[a != 2], "a>1 && a<3": truth[a == 2], "a<2|a>2": truth[a != 2],
			"-abs(a)": -a, "-a^2+b": 2 - a*a, "1e-3*abs(a)": a / 1000, "a*-1": -a, "b-a-1": 1 - a, "a**-1": 1 / a,
		} {
			written, err := dyadic.ParseTerm(text)
			if err == nil {
				_, err = net.Matrix(written)
			}
			check.Fails(t, err, dyadic.ErrInput, "as calls: ")
			_, calls, _ := strings.Cut(err.Error(), "as calls: ")
			calls, _, _ = strings.Cut(calls, ";")
			check.Near(t, text+" as "+calls, want, values(net, term(calls))[0][1], 1e-15)
		}
	}
}

func TestMistakesAgainstTheData(t *testing.T) {
	own := dyadic.Func("f", func(_, _ string) float64 { return 1 })
	for words, wrong := range map[string]dyadic.Term{
		"calls: times(c,c)": term("c*c"), "calls: ratio(x,y)": term("sum(x/y)"), `nearest is "town"`: term("same(tonw)"), "its columns are": term("c*d"),
		`no level "b"; its levels are: "a"`: term(`both(town,"b")`), `sender(is(town,"a"))`: term(`is(town,"a")`), "a number may be": term("log(2)"),
		"stands for several": term("mix(town)"), "latitude": term("km(times(x,20),y)"), "each node": dyadic.SumOf(own),
		"finite": dyadic.Pow(own, nan), "is empty": dyadic.Times(own, listed),
		"mix(town)": term("town"), "absdiff(x)": term("x"), "sender(times(x,y))": term("x*y"),
	} {
		check.Fails(t, check.Err(twoNodes().Matrix(wrong)), dyadic.ErrInput, words)
	}
}

func TestColumnsKeepTheirNames(t *testing.T) {
	b := dyadic.Builder{Columns: []string{"a*b", "km", "2", "exp"}}
	b.Add("i", "j", 3, 5, 7, 11)
	net := check.Must(b.Build())
	for text, want := range map[string]float64{"a*b": 3, "km": 5, "2": 7, "abs(exp)": 11, "times(km,2)": 35, "times(km,2.0)": 10, "pow(2,2)": 49} {
		check.Equal(t, text, want, values(net, term(text))[0][1])
	}
	check.Fails(t, check.Err(net.Matrix(dyadic.Times(term("km"), dyadic.Number(2)))), dyadic.ErrInput, "also the name")
}

func TestWaldOfAnExpansion(t *testing.T) {
	names := []string{
		`pair(r,"A","B")`, `pair(r,"B","B")`, `mutual:pair(r,"B","B")`, `pair(s,"A","B")`, `times(a:b,is(c,"1"))`, `is(c,"1")`,
		"within(d,1,2)", "above(d,2)", "above(d,9)", "each(r)", `both(r,"A")`, `sum(is(r,"B"))`,
	}
	estimates, covariance := make([]float64, len(names)), mat.NewDiagDense(len(names), vec.Filled(len(names), 1))
	for k := range estimates {
		estimates[k] = math.Sqrt(float64(int(1) << k))
	}
	e := check.Must(dyadic.NewEstimates(names, estimates, covariance))
	for asked, places := range map[string][]int{
		"mix(r)": {0, 1}, "mutual:mix(r)": {2}, "times(a:b, factor(c))": {4}, `factor(c,"0")`: {5}, "bins(d,1,2)": {6, 7}, "each(r)": {9},
		"sum(factor(r))": {11}, "above(d, 2.0)": {7}, "mutual:pair(r,B,B)": {2}, `mix(r);pair(r,"B","B");mix(s)`: {0, 1, 3},
	} {
		want := dyadic.Test{DF: len(places)}
		for _, place := range places {
			want.Statistic += float64(int(1) << place)
		}
		check.Near(t, asked, want, check.Must(e.Wald(strings.Split(asked, ";")...)), 1e-9)
	}
	check.Fails(t, check.Err(e.Wald("mix(t)")), dyadic.ErrInput, `no estimate is named "mix(t)"`)
}
