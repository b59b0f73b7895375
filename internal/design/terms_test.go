package design_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
)

func TestLevelsThatAFitNeverSaw(t *testing.T) {
	read := func(nodes, rows string) *frame.Network {
		format := netio.Format{Directed: true, Nodes: check.Must(netio.ReadNodes(strings.NewReader("id,g\n"+nodes), "id"))}
		return frame.Open(check.Must(netio.ReadPairs(strings.NewReader("from,to,c\n"+rows), format)))
	}
	seen := read("a,A\nb,B\nc,Z\n", "a,b,no\nb,c,yes\nc,a,maybe\n")
	other := read("a,A\nb,B\nc,N\n", "a,b,yes\nb,c,no\nc,a,yes\n")
	nan := math.NaN()
	for _, c := range []struct {
		text  string
		empty []int
		want  []float64 // from a to b, b to c and c to a, when member m has the coefficient m + 1
	}{
		{"factor(c)", nil, []float64{3, 2, 3}},
		{"factor(c)", []int{1}, []float64{3, nan, 3}},
		{"sender(factor(g))", nil, []float64{1, 2, nan}},
		{"each(g)", nil, []float64{0, nan, nan}},
		{"mix(g)", []int{0, 4}, []float64{2, nan, nan}},
		{"mix(g)", []int{1}, []float64{nan, nan, nan}},
		{"times(factor(c),receiver(factor(g)))", nil, []float64{8, nan, 7}},
	} {
		e, fault := frame.BindPairs(seen).Expand(frame.Open(check.Must(dyadic.ParseTerm(c.text))))
		check.Equal(t, "expanded", true, fault == nil)
		var opener saved.Opener
		reopen := func(terms []*frame.Term) (opened []dyadic.Term) {
			for _, term := range terms {
				opened = append(opened, opener.Term(saved.NewTerm(*frame.Wrap[dyadic.Term](term))))
			}
			return check.Must(opened, opener.Err)
		}
		weights := vec.Filled(len(e.Members), 1)
		for m := range weights {
			weights[m] += float64(m)
		}
		members, of := design.Terms(reopen(e.Members), "", false), &design.Expansion{Guards: reopen(e.Guards(c.empty))}
		for m := range members {
			members[m].Of = of
		}
		sum := check.Must(design.BindLinear(t.Context(), other, members, weights))
		check.EqualWithNaNs(t, c.text, c.want, []float64{sum.At(0, 1), sum.At(1, 2), sum.At(2, 0)})
	}
}

func TestComputedAttributesMergeNodes(t *testing.T) {
	net := testnet.Sparse(200, 3, true)
	ranks := make([]int, 200)
	for i := range ranks {
		ranks[i] = i
	}
	net = check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("rank", ranks)))))
	terms := check.Must(dyadic.ParseTerms(`times(2,same(above(rank,99)),reverse(sender(is(rank,"7"))))`))
	spec := design.Spec{Terms: design.Terms(terms, "", false), Merge: design.EqualAttributes}
	d := check.Must(design.Bind(check.Must(job.New(t.Context(), dyadic.Options{})), frame.Open(net), spec))
	check.Equal(t, "classes", []float64{99, 1, 100}, d.Classes.Counts)
}

// The rounding in the sums of the common levels is far more than a share of a rare level's own.
func TestARareLevelIsTheReference(t *testing.T) {
	net := frame.Open(check.Must(netio.ReadPairs(strings.NewReader("from,to,c\na,b,0\nb,c,1\nc,a,2\n"), netio.Format{Directed: true})))
	members := check.Must(design.Expand(frame.BindPairs(net), design.Terms([]dyadic.Term{dyadic.Factor("c")}, "", false)))
	for common := 1e7; common < 1e9; common *= 1.5 {
		counts := []float64{1, common, math.Floor(common / 3)}
		gram := mat.NewDiagDense(3, counts)
		residual := vec.SymOf(3, func(a, b int) float64 { return gram.At(a, b) - counts[a]*counts[b]/floats.Sum(counts) })
		check.Equal(t, "kept", []int{1, 2}, check.Must(design.Choose(t.Context(), members, residual, gram, nil)).Kept)
	}
}
