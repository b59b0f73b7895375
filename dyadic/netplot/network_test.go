package netplot

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"

	"gonum.org/v1/plot/vg"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func svg(p *plot.Plot) string {
	var file bytes.Buffer
	return check.Must(&file, Write(&file, SVG, p)).String()
}

func shows(t *testing.T, p *plot.Plot, texts map[string]bool) {
	t.Helper()
	image := svg(p)
	for text, want := range texts {
		check.Equal(t, text, want, strings.Contains(image, ">"+text+"<"))
	}
}

// edges takes links such as "a-b".
func edges(b dyadic.Builder, links string) *dyadic.Network {
	for link := range strings.FieldsSeq(links) {
		from, to, _ := strings.Cut(link, "-")
		b.Add(from, to)
	}
	return check.Must(b.Build())
}

func TestLayoutsSetCommunitiesApart(t *testing.T) {
	const count = 160
	rng := rand.New(rand.NewPCG(1, 2))
	var links [][2]int
	for i := range count {
		for j := range i {
			if rng.Float64() < []float64{0.15, 0.005}[(i+j)%2] {
				links = append(links, [2]int{i, j})
			}
		}
	}
	for _, layout := range []Layout{Springs, Isomap} {
		at := check.Must(layout.place(t.Context(), count, links, 0))
		var centres [2]r2.Vec
		for i, p := range at {
			centres[i%2] = r2.Add(centres[i%2], r2.Scale(2.0/count, p))
		}
		for i, p := range at {
			if !(r2.Norm(r2.Sub(p, centres[i%2])) < r2.Norm(r2.Sub(p, centres[1-i%2]))) {
				t.Errorf("%v puts node %d in the other community", layout, i)
			}
		}
	}
}

func TestSmallComponentsDoNotOverlap(t *testing.T) {
	// A star, a path, a triangle, a pair and two isolates.
	links := [][2]int{{0, 1}, {0, 2}, {0, 3}, {4, 5}, {5, 6}, {7, 8}, {8, 9}, {9, 7}, {10, 11}}
	for seed := range uint64(10) {
		at := check.Must(Layout(seed%2).place(t.Context(), 14, links, seed))
		for i, p := range at {
			for j, q := range at[:i] {
				if distance := r2.Norm(r2.Sub(p, q)); !(distance > 0.3) {
					t.Errorf("seed %d: nodes %d and %d are %v apart", seed, i, j, distance)
				}
			}
		}
	}
}

func TestNetwork(t *testing.T) {
	nodes := check.Must(dyadic.NewNodes(strings.Fields("a b c d e f g h i"),
		dyadic.Categorical("team", []string{"red", "red", "blue", "", "red", "red", "red", "red", "red"}),
		dyadic.Categorical("town", strings.Fields("p q r s t u v w w")), dyadic.Numeric("age", []int{10, 11, 12, 13, 14, 15, 16, 17, 30})))
	net := check.Must(edges(dyadic.Builder{Directed: true}, "a-b b-a b-c c-a c-d d-d").WithNodes(nodes))
	effects := check.Must(dyadic.NewEffects(map[dyadic.Role][]dyadic.Estimate{dyadic.RoleNode: {{Name: "a", Value: -1}, {Name: "d", Value: 3}, {Name: "b", Value: math.Inf(1)}}}))
	draw := func(o NetworkOptions) *plot.Plot { return check.Must(Network(t.Context(), net, o)) }
	shows(t, draw(NetworkOptions{Color: "team", Size: effects, LabelTop: 1}),
		map[string]bool{"9 nodes, 5 links": true, "blue": true, "(missing)": true, "(not finite)": true, "-1": true, "3": true, "d": true, "a": false})
	shows(t, draw(NetworkOptions{Color: "town"}), map[string]bool{"w": true, "v": false, "(2 others)": true})
	shows(t, draw(NetworkOptions{Color: "age"}), map[string]bool{"10": true, "20": true, "30": true, "11": false})
	first := svg(draw(NetworkOptions{Seed: 1}))
	check.Equal(t, "seeds", []bool{true, false}, []bool{first == svg(draw(NetworkOptions{Seed: 1})), first == svg(draw(NetworkOptions{Seed: 2}))})

	for word, o := range map[string]NetworkOptions{
		"team, town": {Color: "club"}, "sender": {Size: effects, Role: dyadic.RoleSender}, "LabelTop": {LabelTop: -1}, "Isomap": {Layout: 9}, "flow": {Outcome: dyadic.Column("flow")},
	} {
		check.Fails(t, check.Err(Network(t.Context(), net, o)), dyadic.ErrInput, word)
	}
	check.Fails(t, check.Err(Network(t.Context(), nil, NetworkOptions{})), dyadic.ErrInput)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	check.Equal(t, "cancelled", context.Canceled.Error(), check.Err(Network(ctx, net, NetworkOptions{})).Error())
}

func TestModesThatShareLabelsKeepTheirEffects(t *testing.T) {
	effects := check.Must(dyadic.NewEffects(map[dyadic.Role][]dyadic.Estimate{dyadic.RoleSender: {{Name: "1", Value: 5}, {Name: "2", Value: 6}}, dyadic.RoleReceiver: {{Name: "1", Value: 7}}}))
	net := edges(dyadic.Builder{TwoMode: true}, "1-1 2-1")
	values, _, err := effectsOf(net, effects, "")
	check.Equal(t, "effects", []float64{5, 6, 7}, check.Must(values, err))
	shows(t, check.Must(Network(t.Context(), net, NetworkOptions{Size: effects})), map[string]bool{"3 nodes, 2 links": true, "second mode": true})
}

func TestNetworksTooLargeToDraw(t *testing.T) {
	for word, c := range map[string]struct {
		nodes, reach int
		layout       Layout
	}{"2,000": {2001, 1, Springs}, "500": {501, 1, Isomap}, "50,000": {1000, 51, Springs}} {
		var b dyadic.Builder
		for k := range c.nodes * c.reach {
			b.Add(strconv.Itoa(k%c.nodes), strconv.Itoa((k+1+k/c.nodes)%c.nodes))
		}
		check.Fails(t, check.Err(Network(t.Context(), check.Must(b.Build()), NetworkOptions{Layout: c.layout})), dyadic.ErrTooLarge, word)
	}
}

func TestCompare(t *testing.T) {
	fits := []Fit{
		{Title: "first", Estimates: check.Must(dyadic.NewEstimates([]string{"(constant)", "x", "unselected"}, []float64{-900, 1, 0}, nil))},
		{Estimates: check.Must(dyadic.NewEstimates([]string{"y", "x"}, []float64{2, math.Inf(1)}, nil))},
	}
	p := check.Must(Compare(fits, CompareOptions{Omit: []string{"(constant)"}, Labels: map[string]string{"y": "why"}, Level: 0.9}))
	shows(t, p, map[string]bool{
		"first": true, "(2)": true, "x": true, "why": true, "(constant)": false, "unselected": false, "estimate, with 90% interval": true, "(1 value not finite, and not shown)": true,
	})
	check.Equal(t, "the axis starts at zero", 0.0, p.X.Min)
	for _, err := range []error{
		check.Err(Compare(nil, CompareOptions{})), check.Err(Compare([]Fit{{}}, CompareOptions{})), check.Err(Compare(fits, CompareOptions{Level: 95})),
		check.Err(Compare(fits, CompareOptions{Terms: []string{"z"}})), check.Err(Compare(fits, CompareOptions{Omit: []string{"*"}})),
	} {
		check.Fails(t, err, dyadic.ErrInput)
	}
}

func TestTimeAxesShowDates(t *testing.T) {
	day := func(k int) time.Time { return time.Date(2020, 1, 1+k, 0, 0, 0, 0, time.UTC) }
	for want, name := range map[string]func(k int) string{
		"date: 6.0 2020-01-13, 13.0 2020-01-27":                          func(k int) string { return day(2 * k).Format(time.DateOnly) },
		"date (from Unix time, in UTC): 0.0 2020-01, 7.8 2020-02":        func(k int) string { return fmt.Sprint(day(4 * k).Unix()) },
		"date (from Unix time, in UTC): 5.0 2020-01-06, 12.0 2020-01-13": func(k int) string { return fmt.Sprint(day(k).UnixMilli()) },
		"date: 0.0 2020-01, 6.0 2020-07, 12.0 2021-01":                   func(k int) string { return day(0).AddDate(0, k, 0).Format("2006-01") },
		"period: 0.0 1990, 5.0 1995":                                     func(k int) string { return fmt.Sprint(1990 + k) },
	} {
		var periods, marks []string
		for k := range 36 {
			periods = append(periods, name(k))
		}
		title, ticks := timeAxis(periods)
		for _, tick := range ticks {
			marks = append(marks, fmt.Sprintf("%.1f %s", tick.Value, tick.Label))
		}
		if got := title + ": " + strings.Join(marks, ", "); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLabelsMakeWayForEachOther(t *testing.T) {
	box := vg.Rectangle{Min: vg.Point{X: -10}, Max: vg.Point{X: 10, Y: 4}}
	var taken []vg.Rectangle
	for _, want := range []vg.Point{{Y: 3}, {Y: -7}, {X: 13, Y: -2}, {X: -13, Y: -2}, {Y: 3}} {
		check.Equal(t, "place", want, placeLabel(box, vg.Point{}, 3, taken))
		taken = append(taken, box.Add(want))
	}
}
