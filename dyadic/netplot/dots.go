package netplot

import (
	"cmp"
	"image/color"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

const keyRadius vg.Length = 4

// modes returns the one or two sets of nodes, in the order of the dots.
func modes(net *dyadic.Network) []*dyadic.Nodes {
	if net.TwoMode() {
		return []*dyadic.Nodes{net.Nodes(), net.ToNodes()}
	}
	return []*dyadic.Nodes{net.Nodes()}
}

// attribute returns the values of all nodes as text, with "" for a missing one, and as numbers unless some are text.
func attribute(net *dyadic.Network, name string) (texts []string, numbers []float64, err error) {
	var known []string
	numeric := true
	for _, nodes := range modes(net) {
		known = append(known, nodes.Attributes()...)
		values, notNumbers := nodes.Numeric(name)
		if notNumbers != nil {
			values = slices.Repeat([]float64{math.NaN()}, nodes.Len())
		}
		words, notText := nodes.Categorical(name)
		if notText != nil {
			words = make([]string, nodes.Len())
			for i, v := range values {
				if vec.Finite(v) {
					words[i] = strconv.FormatFloat(v, 'g', 12, 64)
				}
			}
		}
		texts, numbers, numeric = append(texts, words...), append(numbers, values...), numeric && (notNumbers == nil || notText != nil)
	}
	if !slices.Contains(known, name) {
		return nil, nil, fail.Input("the attributes are: "+phrase.List(known), "the nodes have no attribute %q to colour them by", name)
	}
	if !numeric {
		numbers = nil
	}
	return texts, numbers, nil
}

func colorDots(f *figure, dots []dot, net *dyadic.Network, name string) error {
	if name == "" {
		if first := net.Nodes().Len(); net.TwoMode() {
			colorLevels(f, dots, append(slices.Repeat([]string{"first mode"}, first), slices.Repeat([]string{"second mode"}, len(dots)-first)...), nil)
		}
		return nil
	}
	texts, numbers, err := attribute(net, name)
	if err != nil {
		return err
	}
	f.legend(name)
	if values := slices.Compact(sortedFinite(numbers)); len(values) > len(palette) {
		colorScale(f, dots, numbers, values[0], values[len(values)-1])
	} else {
		colorLevels(f, dots, texts, numbers)
	}
	for i, text := range texts {
		if text == "" {
			dots[i].color = pale
		}
	}
	if slices.Contains(texts, "") {
		f.legend("(missing)", dot{color: pale, radius: keyRadius})
	}
	return nil
}

func sortedFinite(values []float64) []float64 {
	return slices.DeleteFunc(slices.Sorted(slices.Values(values)), func(v float64) bool { return !vec.Finite(v) })
}

// colorLevels takes numbers, which may be nil, to order the legend.
func colorLevels(f *figure, dots []dot, texts []string, numbers []float64) {
	counts, values := map[string]int{}, map[string]float64{}
	for i, text := range texts {
		if counts[text]++; numbers != nil {
			values[text] = numbers[i]
		}
	}
	delete(counts, "")
	levels := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	if len(levels) > len(palette) {
		levels = levels[:len(palette)-1]
	}
	slices.SortFunc(levels, func(a, b string) int { return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(a, b)) })
	for k, level := range levels {
		f.legend(level, dot{color: palette[k], radius: keyRadius})
	}
	if rest := len(counts) - len(levels); rest > 0 {
		f.legend("("+phrase.Count(rest, "other")+")", dot{color: grey, radius: keyRadius})
	}
	for i, text := range texts {
		dots[i].color = grey
		if k := slices.Index(levels, text); k >= 0 {
			dots[i].color = palette[k]
		}
	}
}

// share says how far a value lies from low to high. Halving keeps the differences finite.
func share(v, low, high float64) float64 {
	if low == high {
		return 0.5
	}
	return (v/2 - low/2) / (high/2 - low/2)
}

// colorScale runs from yellow through green to dark blue, so that it also darkens steadily in print.
func colorScale(f *figure, dots []dot, numbers []float64, low, high float64) {
	shade := func(s float64) color.Color {
		blend := func(a, b, c float64) uint8 { return uint8(a*(1-s)*(1-s) + 2*b*s*(1-s) + c*s*s) }
		return color.RGBA{blend(240, 0, 40), blend(200, 190, 20), blend(40, 150, 100), 255}
	}
	for i, v := range numbers {
		if vec.Finite(v) {
			dots[i].color = shade(share(v, low, high))
		}
	}
	for _, s := range []float64{0, 0.5, 1} {
		f.legend(strconv.FormatFloat(low*(1-s)+high*s, 'g', 4, 64), dot{color: shade(s), radius: keyRadius})
	}
}

// effectsOf returns an effect for each dot, or NaN, and what to call them.
func effectsOf(net *dyadic.Network, effects *dyadic.Effects, chosen dyadic.Role) (values []float64, title string, err error) {
	roles, role := effects.Roles(), cmp.Or(chosen, dyadic.RoleSender)
	if len(roles) == 1 && chosen == "" {
		role = roles[0]
	}
	if !slices.Contains(roles, role) {
		var names []string
		for _, r := range roles {
			names = append(names, string(r))
		}
		return nil, "", fail.Input("set Size to the effects of a fit, and Role to one of theirs: "+phrase.List(names), "no effects have the role %q", role)
	}
	if title = string(role); role != dyadic.RoleNode {
		title += " effect"
	}
	if net.TwoMode() && chosen == "" {
		title = "effect"
	}
	for mode, nodes := range modes(net) {
		// The modes may share labels, so each looks only in its own role.
		own := role
		if net.TwoMode() {
			own = []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver}[mode]
		}
		for _, label := range nodes.Labels() {
			e, ok := effects.Get(own, label)
			if !ok || chosen != "" && own != chosen {
				e.Value = math.NaN()
			}
			values = append(values, e.Value)
		}
	}
	return values, title, nil
}

func sizeDots(f *figure, dots []dot, net *dyadic.Network, effects *dyadic.Effects, role dyadic.Role) error {
	if effects == nil && role == "" {
		return nil
	}
	values, title, err := effectsOf(net, effects, role)
	if err != nil {
		return err
	}
	finite := sortedFinite(values)
	if len(finite) == 0 {
		return fail.Input("pass the effects of a fit to this network", "none of its nodes has a finite effect")
	}
	low, high, usual := finite[0], finite[len(finite)-1], dots[0].radius
	radius := func(s float64) vg.Length { return usual * vg.Length(math.Sqrt(0.1+2.2*s)) }
	for i, v := range values {
		if d := &dots[i]; vec.Finite(v) {
			d.weight, d.radius = v, radius(share(v, low, high))
		} else {
			d.weight, d.radius, d.hollow = math.Inf(-1), 0.6*usual, true
		}
	}
	f.legend(title)
	for _, v := range slices.Compact([]float64{low, low/2 + high/2, high}) {
		f.legend(strconv.FormatFloat(v, 'g', 3, 64), dot{color: grey, radius: radius(share(v, low, high))})
	}
	if len(finite) < len(values) {
		f.legend("(not finite)", dot{color: grey, radius: 0.6 * usual, hollow: true})
	}
	return nil
}
