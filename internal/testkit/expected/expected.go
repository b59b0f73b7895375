// Package expected is the table-driven harness for reference fits on real data.
//
// The cases and data are not part of the repository. They are read from the
// directory named by DYADNET_SHARED, or else from "shared" beside the module:
// expected/PACKAGE.json and the files of data/. Without it the tests skip,
// unless CI is "true".
package expected

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dyadnet/dyadnet/dyadic"
)

// A Case is one fit, with the numbers or the error that it must give.
type Case struct {
	Name, Source string
	Data         Data
	Model        json.RawMessage
	Tolerance    float64
	SETolerance  float64 `json:"se_tolerance"`
	Coefficients Table
	// Exactly asks for the coefficients in the order in which they are listed.
	Exactly   bool
	APE       Table
	LogLik    *float64
	MinLogLik *float64 `json:"min_loglik"`
	Error     string
	Extra     map[string]json.RawMessage

	order []string // of the coefficients
}

// keys lists those of a JSON object in their order.
func keys(t *testing.T, object json.RawMessage) (names []string) {
	decoder := json.NewDecoder(bytes.NewReader(object))
	_, err := decoder.Token()
	for err == nil && decoder.More() {
		var name json.Token
		if name, err = decoder.Token(); err == nil {
			names, err = append(names, name.(string)), decoder.Decode(new(json.RawMessage))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return names
}

// A Figure is an estimate and its standard error; nil is not checked.
type Figure [2]*float64

// A Table is figures by name.
type Table map[string]Figure

// A Suite says how one package fits its cases and checks their extra figures.
type Suite[R dyadic.Result] struct {
	// Models has a function for each model type, most simply made with Model.
	Models map[string]Fitter[R]
	// Extras has a check for each key of "extra". A key without one fails. One check serves all keys "kind:argument".
	Extras map[string]Check[R]
}

// A Fitter fits the model of a case on its data.
type Fitter[R dyadic.Result] func(t *testing.T, c *Case) (R, error)

// A Check compares a fit with one extra figure.
type Check[R dyadic.Result] func(t *testing.T, c *Case, fit R, want json.RawMessage)

// Model decodes a model of type M from a case and fits it on the case's network.
func Model[M dyadic.Estimator[*dyadic.Network, R], R dyadic.Result](t *testing.T, c *Case) (R, error) {
	return DecodeModel[M](t, c).Fit(t.Context(), c.Data.Network(t))
}

// Adjusted is Model with a change to the decoded model.
func Adjusted[M dyadic.Estimator[*dyadic.Network, R], R dyadic.Result](change func(*M)) Fitter[R] {
	return func(t *testing.T, c *Case) (R, error) {
		m := DecodeModel[M](t, c)
		change(&m)
		return m.Fit(t.Context(), c.Data.Network(t))
	}
}

// DecodeModel decodes the model of a case. A key that M lacks is a failure.
func DecodeModel[M any](t testing.TB, c *Case) M {
	t.Helper()
	fields := Decode[map[string]json.RawMessage](t, c.Model)
	delete(fields, "type")
	known, err := json.Marshal(fields)
	if err != nil {
		t.Fatal(err)
	}
	return Decode[M](t, known)
}

// Extra makes a Check of a function that takes the decoded figure.
func Extra[R dyadic.Result, T any](check func(t *testing.T, c *Case, fit R, want T)) Check[R] {
	return func(t *testing.T, c *Case, fit R, want json.RawMessage) { check(t, c, fit, Decode[T](t, want)) }
}

// Exactly checks a figure that must be equal.
func Exactly[R dyadic.Result, T any](get func(fit R) T) Check[R] {
	return Extra(func(t *testing.T, _ *Case, fit R, want T) {
		if diff := cmp.Diff(want, get(fit)); diff != "" {
			t.Errorf("(-want +got)\n%s", diff)
		}
	})
}

// Number checks a figure at the case's tolerance.
func Number[R dyadic.Result](get func(fit R) float64) Check[R] {
	return Extra(func(t *testing.T, c *Case, fit R, want float64) { c.CheckNumber(t, "value", get(fit), want) })
}

// Argument returns, within a Check, what follows the colon in its key.
func Argument(t *testing.T) string { return t.Name()[strings.LastIndex(t.Name(), ":")+1:] }

// Decode reads JSON strictly.
func Decode[T any](t testing.TB, text []byte) (value T) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&value); err != nil {
		t.Fatal(err)
	}
	return value
}

// Run runs the cases of the named package as subtests.
func (s Suite[R]) Run(t *testing.T, name string) {
	text, err := os.ReadFile(filepath.Join(Dir(t), "expected", name+".json"))
	if err != nil {
		t.Fatal(err)
	}
	cases := Decode[[]*Case](t, text)
	if len(cases) == 0 {
		t.Fatal("there are no cases")
	}
	for at, fields := range Decode[[]map[string]json.RawMessage](t, text) {
		c := cases[at]
		if c.Exactly {
			c.order = keys(t, fields["coefficients"])
		}
		t.Run(c.Name, func(t *testing.T) { s.run(t, c) })
	}
}

var sentinels = map[string]error{
	"ErrInput": dyadic.ErrInput, "ErrCollinear": dyadic.ErrCollinear, "ErrNoEstimate": dyadic.ErrNoEstimate,
	"ErrNotConverged": dyadic.ErrNotConverged, "ErrTooLarge": dyadic.ErrTooLarge,
}

func (s Suite[R]) run(t *testing.T, c *Case) {
	kind := Decode[string](t, Decode[map[string]json.RawMessage](t, c.Model)["type"])
	if s.Models[kind] == nil {
		t.Fatalf("there is no model %q", kind)
	}
	fit, err := s.Models[kind](t, c)
	if c.Error != "" {
		if want := sentinels[c.Error]; want == nil || !errors.Is(err, want) {
			t.Fatalf("got the error %v, want %s", err, c.Error)
		}
		t.Log(err)
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	c.checkResult(t, fit)
	for _, key := range slices.Sorted(maps.Keys(c.Extra)) {
		t.Run(key, func(t *testing.T) {
			kind, _, _ := strings.Cut(key, ":")
			if s.Extras[kind] == nil {
				t.Fatal("there is no check for this figure")
			}
			s.Extras[kind](t, c, fit, c.Extra[key])
		})
	}
}

func (c *Case) checkResult(t *testing.T, fit dyadic.Result) {
	if c.Coefficients != nil {
		c.CheckTable(t, "coefficient", fit.Coefficients(), c.Coefficients)
	}
	if c.Exactly {
		var names []string
		for _, e := range fit.Coefficients().All() {
			names = append(names, e.Name)
		}
		if diff := cmp.Diff(c.order, names); diff != "" {
			t.Errorf("the coefficients (-want +got)\n%s", diff)
		}
	}
	if c.APE != nil {
		ape, err := fit.(dyadic.PartialEffects).APE(context.Background())
		if err != nil {
			t.Fatal(err)
		}
		c.CheckTable(t, "APE", ape, c.APE)
	}
	logLik := fit.Summary().LogLik
	if c.LogLik != nil {
		c.CheckNumber(t, "log-likelihood", logLik, *c.LogLik)
	}
	if c.MinLogLik != nil && !(logLik >= *c.MinLogLik) {
		t.Errorf("log-likelihood %v, want at least %v", logLik, *c.MinLogLik)
	}
}

// CheckNumber compares a number at the case's tolerance.
func (c *Case) CheckNumber(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= c.Tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s: got %.12g, want %.12g", what, got, want)
	}
}

// CheckFigure compares an estimate and its standard error at the case's tolerances.
func (c *Case) CheckFigure(t *testing.T, what string, got dyadic.Estimate, want Figure) {
	t.Helper()
	if want[0] != nil {
		c.CheckNumber(t, what, got.Value, *want[0])
	}
	tolerance := c.SETolerance
	if tolerance == 0 {
		tolerance = 1e-4
	}
	if want[1] != nil && !(math.Abs(got.StdErr-*want[1]) <= tolerance**want[1]) {
		t.Errorf("%s: standard error %.12g, want %.12g", what, got.StdErr, *want[1])
	}
}

// CheckTable wants exactly the estimates of a table.
func (c *Case) CheckTable(t *testing.T, what string, got *dyadic.Estimates, want Table) {
	t.Helper()
	if got.Len() != len(want) {
		t.Errorf("%d of %s, want %d", got.Len(), what, len(want))
	}
	for name, figure := range want {
		estimate, ok := got.Get(name)
		if !ok {
			t.Errorf("there is no %s %q", what, name)
			continue
		}
		c.CheckFigure(t, what+" "+name, estimate, figure)
	}
}

// CheckEffect compares one node effect.
func (c *Case) CheckEffect(t *testing.T, fit dyadic.NodeEffects, role dyadic.Role, node string, want Figure) {
	t.Helper()
	effects, err := fit.Effects(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	got, ok := effects.Get(role, node)
	if !ok {
		t.Fatalf("%s has no effect in the role %s", node, role)
	}
	c.CheckFigure(t, string(role)+" of "+node, got, want)
}
