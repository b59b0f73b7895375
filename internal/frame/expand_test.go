package frame_test

import (
	"math"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func members(net *frame.Network, text string) string {
	var names []string
	for _, member := range must(frame.BindPairs(net).Expand(parse(text))).Members {
		names = append(names, strings.ReplaceAll(member.String(), `"`, ""))
	}
	return strings.Join(names, " ")
}

func TestMembersComeInOrder(t *testing.T) {
	net := newWorld(30, false, 0.1).net
	for text, want := range map[string]string{
		"log(b)":                "log(b)",
		"factor(kind)":          "is(kind,A) is(kind,B) is(kind,C)",
		`factor(kind,"C")`:      "is(kind,C) is(kind,A) is(kind,B)",
		"factor(a)":             "is(a,-2) is(a,-1) is(a,0) is(a,1) is(a,2) is(a,3) is(a,4)",
		"sum(factor(g))":        "sum(is(g,A)) sum(is(g,B)) sum(is(g,C))",
		"each(g)":               "both(g,A) both(g,B) both(g,C)",
		"mix(g)":                "pair(g,A,A) pair(g,A,B) pair(g,A,C) pair(g,B,B) pair(g,B,C) pair(g,C,C)",
		"bins(b,0.5,2,1000000)": "within(b,0.5,2) within(b,2,1000000) above(b,1000000)",
		"times(bins(a,0,1),b,bins(b,1,2))": "times(within(a,0,1),b,within(b,1,2)) times(within(a,0,1),b,above(b,2)) " +
			"times(above(a,1),b,within(b,1,2)) times(above(a,1),b,above(b,2))",
	} {
		check.Equal(t, text, want, members(net, text))
	}
	nodes := check.Must(dyadic.NewNodes([]string{"i", "j", "k"}, dyadic.Categorical("n", []string{"10", "09", "-1"}), dyadic.Categorical("s", []string{"10", "9", "a"})))
	net = frame.Open(check.Must((&dyadic.Builder{Directed: true, Nodes: nodes}).Build()))
	check.Equal(t, "numbers", "both(n,-1) both(n,09) both(n,10)", members(net, "each(n)"))
	check.Equal(t, "bytes", "both(s,10) both(s,9) both(s,a)", members(net, "each(s)"))
}

func TestCodesGiveTheMembers(t *testing.T) {
	for _, directed := range []bool{true, false} {
		net := newWorld(40, directed, 0.1).net
		for _, text := range []string{
			`factor(kind,"B")`, "factor(a)", "each(g)", "mix(g)", "mix(x)", "bins(log(a),0,1)", "sender(factor(g))", "receiver(bins(x,0,2))",
			"reverse(mix(g))", "reverse(times(a,factor(kind)))", "times(2,each(g))", "times(b,mix(g),bins(a,0,2),sum(y))", "sender(times(y,factor(g)))",
		} {
			binder := frame.BindPairs(net)
			e := must(binder.Expand(parse(text)))
			coded := must(binder.Coded(e))
			var bounds []*frame.Bound
			for _, member := range e.Members {
				bounds = append(bounds, must(binder.Covariate(member)))
				check.Equal(t, "membership in "+text, true, e.Term.HasMember(parse(member.String())))
			}
			eachPair(net, coded.Code, func(i, j int, code float64) {
				slot, scale := net.Index.Slot(i, j), 1.0
				if coded.Scale != nil {
					scale = coded.Scale.At(i, j, slot)
				}
				for m := 0; m < len(bounds) && !binder.Skips(i, j); m++ {
					got := one(code == float64(m)) * scale
					if math.IsNaN(code) || math.IsInf(code, 0) {
						got = code + scale
					}
					if want := bounds[m].At(i, j, slot); !alike(want, got) || !alike(code, coded.Code.At(i, j, slot)) {
						t.Fatalf("%s is %v from %d to %d, but the code is %v and the scale %v", e.Members[m], want, i, j, code, scale)
					}
				}
			})
		}
		for _, text := range []string{"b", "sum(factor(g))", "times(each(g),diff(factor(g)))"} {
			check.Equal(t, text+" is exclusive", false, must(frame.BindPairs(net).Expand(parse(text))).Exclusive())
		}
	}
}

func TestExpansionsThatAreRefused(t *testing.T) {
	net := newWorld(70, true, 0).net
	refusal := func(text string) error {
		_, fault := frame.BindPairs(net).Expand(parse(text))
		return (*dyadic.Error)(fault)
	}
	for _, text := range []string{"factor(b)", "mix(y)", "times(each(y),each(y))"} {
		check.Fails(t, refusal(text), dyadic.ErrTooLarge, text, "2,000")
	}
	for text, word := range map[string]string{
		"factor(g)": "sender(factor(g))", "mix(kind)": "factor(kind)", `factor(kind,"D")`: `"A", "B", "C"`, "factor(knid)": `nearest is "kind"`,
	} {
		check.Fails(t, refusal(text), dyadic.ErrInput, word)
	}
}
