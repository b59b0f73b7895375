package golden

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
)

// A record is lines of the form "key: words", each with one figure or one group of like figures.
type record struct {
	ctx     context.Context
	samples int // the most entries to keep of a long list
	lines   []string
}

func (r *record) words(key string, words ...string) {
	r.lines = append(r.lines, strings.TrimSpace(key+": "+strings.Join(words, " ")))
}

func (r *record) numbers(key string, values ...float64) {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = strconv.FormatFloat(v, 'g', 9, 64)
	}
	r.words(key, words...)
}

// ok reports whether a call succeeded, and records its failure if not.
func (r *record) ok(key string, err error) bool {
	if e, typed := errors.AsType[*dyadic.Error](err); typed {
		r.words(key+" fails", e.Kind.Error(), "terms", list(e.Terms), "nodes", list(e.Nodes))
	} else if err != nil {
		r.words(key+" fails", "untyped", err.Error())
	}
	return err == nil
}

func digest(text string) string {
	h := fnv.New32a()
	must(h.Write([]byte(text)))
	return fmt.Sprintf("#%08x", h.Sum32())
}

// list spells out a short list, and the start of a long one.
func list(names []string) string {
	if len(names) > 6 {
		return fmt.Sprint(names[:3], " of ", len(names), " ", digest(fmt.Sprint(names)))
	}
	return fmt.Sprint(names)
}

// sample takes entries at even steps, from the first to the last.
func sample[V any](all []V, count int) []V {
	if len(all) <= count {
		return all
	}
	some := make([]V, count)
	for k := range some {
		some[k] = all[k*(len(all)-1)/(count-1)]
	}
	return some
}

// vector records a sample of the finite entries followed by a weighted mean of them all, and a digest of the rest.
func (r *record) vector(key string, values []float64) {
	var mean float64
	var finite []float64
	var odd []string
	for i, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			odd = append(odd, fmt.Sprint(i, v))
		} else {
			finite = append(finite, v)
			mean += v * float64(1+i%7) / float64(4*len(values))
		}
	}
	if len(finite) > 0 {
		r.numbers(key, append(sample(finite, r.samples), mean)...)
	}
	if len(odd) > 0 {
		r.words(key+" not finite", strconv.Itoa(len(odd)), digest(fmt.Sprint(odd)))
	}
}

// matrix is vector for the entries off the diagonal, among at most 60 nodes.
func (r *record) matrix(key string, m mat.Matrix) {
	n, _ := m.Dims()
	var values []float64
	for i := 0; i < n; i += 1 + (n-1)/60 {
		for j := 0; j < n; j += 1 + (n-1)/60 {
			if i != j {
				values = append(values, m.At(i, j))
			}
		}
	}
	r.vector(key, values)
}

// estimates records values and errors, and the rest of the covariance as correlations, which have one scale.
func (r *record) estimates(key string, e *dyadic.Estimates) {
	all := e.All()
	var correlations []float64
	for i, a := range all {
		r.numbers(key+" "+a.Name, a.Value, a.StdErr)
		for j, b := range all[:i] {
			if c := e.Covariance().At(i, j) / a.StdErr / b.StdErr; !math.IsNaN(c) {
				correlations = append(correlations, c)
			}
		}
	}
	if len(correlations) > 0 {
		r.numbers(key+" correlations", append([]float64{1}, correlations...)...)
	}
}

func (r *record) summary(s dyadic.Summary) {
	r.words("summary", s.Model, s.Method, "nodes", strconv.Itoa(s.Nodes), "pairs", strconv.Itoa(s.Pairs))
	r.numbers("loglik aic bic", s.LogLik, s.AIC, s.BIC)
	for _, n := range s.Notes {
		r.words("note "+string(n.Kind), strconv.Itoa(n.Count), "terms", list(n.Terms), "nodes", list(n.Nodes))
	}
}

func (r *record) effects(e *dyadic.Effects) {
	for _, role := range e.Roles() {
		var names []string
		var values, stdErrs []float64
		for _, a := range e.All(role) {
			names, values, stdErrs = append(names, a.Name), append(values, a.Value), append(stdErrs, a.StdErr)
		}
		key := "effects " + string(role)
		r.words(key+" nodes", strconv.Itoa(len(names)), digest(fmt.Sprint(names)))
		r.vector(key, values)
		r.vector(key+" errors", stdErrs)
	}
}

// draws records simulated data: exactly, but for outcomes that are not whole.
func draws[D any](r *record, key string, data D) {
	var nets []*dyadic.Network
	switch data := any(data).(type) {
	case *dyadic.Network:
		nets = append(nets, data)
	case *dyadic.Series:
		for t := range data.Len() {
			nets = append(nets, must(data.Snapshot(t)))
		}
	}
	var exact strings.Builder
	rows := 0
	for _, net := range nets {
		rows += net.Len()
		fmt.Fprintln(&exact, net.Directed(), net.Shape(), net.Nodes().Labels())
		for _, pair := range net.Rows() {
			exact.WriteString(pair.From + " " + pair.To + " ")
		}
		for _, column := range net.Columns() {
			values := must(net.Numeric(column))
			if slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v-coarse(v)) > 0 }) {
				r.vector(key+" "+column, values)
			} else {
				fmt.Fprintln(&exact, column, values)
			}
		}
	}
	r.words(key, "rows", strconv.Itoa(rows), digest(exact.String()))
}

// keys spells the structure of decoded JSON, with the distinct structures of an array's elements.
func keys(value any) string {
	var parts []string
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			parts = append(parts, key+keys(value[key]))
		}
		return "{" + strings.Join(parts, ",") + "}"
	case []any:
		for _, element := range value {
			parts = append(parts, keys(element))
		}
		slices.Sort(parts)
		return "[" + strings.Join(slices.Compact(parts), "") + "]"
	}
	return ""
}

func (r *record) save(fit dyadic.Saver) {
	var file bytes.Buffer
	var decoded any
	if r.ok("save", fit.Save(&file)) && r.ok("save", json.Unmarshal(file.Bytes(), &decoded)) {
		r.words("save", keys(decoded))
	}
}
