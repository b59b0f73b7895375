package arnet

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Method is an estimator. Initial updates the nodes in turn, and Moments and Projected start from it, so only
// Joint is independent of the order of the nodes.
type Method int

const (
	// Joint (the default) maximises the likelihood over the globals and the locals together, subject to no
	// probability exceeding 1.
	Joint Method = iota
	// Initial is the paper's first estimate. It estimates the globals with all locals held at their starting values,
	// and then updates each local once. It has no standard errors.
	Initial
	// Moments goes on from Initial, matching the locals to each pair's rate of change. It has no standard errors.
	Moments
	// Projected is the paper's final estimate. From Moments, each parameter solves a score equation from which the others are projected out.
	Projected
)

var methods = fail.Enum[Method]{Type: "arnet.Method", Names: []string{"Joint", "Initial", "Moments", "Projected"}}

// String returns the name of the constant.
func (m Method) String() string { return methods.String(m) }

// MarshalText returns the name of the constant.
func (m Method) MarshalText() ([]byte, error) { return methods.Marshal(m) }

// UnmarshalText reads the name of a constant, in any case.
func (m *Method) UnmarshalText(text []byte) error { return methods.Unmarshal(m, text) }

// The roles of the node effects.
const (
	RoleXi  dyadic.Role = "xi"  // a node's factor in the forming of links
	RoleEta dyadic.Role = "eta" // its factor in their dissolving
	RoleNu  dyadic.Role = "nu"  // its factor in DegreeMean
)

// In a directed series, each of those roles is split in two.
const (
	RoleXiSender    dyadic.Role = "xi_sender"    // a node's factor in the forming of links from it
	RoleXiReceiver  dyadic.Role = "xi_receiver"  // and of links to it
	RoleEtaSender   dyadic.Role = "eta_sender"   // its factor in the dissolving of links from it
	RoleEtaReceiver dyadic.Role = "eta_receiver" // and of links to it
	RoleNuSender    dyadic.Role = "nu_sender"    // its factor in DegreeMean for links from it
	RoleNuReceiver  dyadic.Role = "nu_receiver"  // and for links to it
)

func localRoles(change Side, directed bool) []dyadic.Role {
	if directed {
		return [2][]dyadic.Role{{RoleXiSender, RoleXiReceiver}, {RoleEtaSender, RoleEtaReceiver}}[change]
	}
	return [2][]dyadic.Role{{RoleXi}, {RoleEta}}[change]
}

// The notes that this package adds to those of package dyadic.
const (
	// NoteEmptyPeriods counts the periods that have no row in the file, and were taken as snapshots without links.
	NoteEmptyPeriods dyadic.NoteKind = "EmptyPeriods"
	// NoteFixedNodes counts and names the nodes that never form, or never lose, a link. The local for that change is
	// 0, or NaN if the node was never at risk of it.
	NoteFixedNodes dyadic.NoteKind = "FixedNodes"
	// NoteWeakNodes counts and names the nodes whose locals are identified only as products with those of other
	// nodes. A directed fit has none.
	NoteWeakNodes dyadic.NoteKind = "WeakNodes"
	// NoteNegativeGlobals counts and names the globals below zero, which is outside the paper's range.
	NoteNegativeGlobals dyadic.NoteKind = "NegativeGlobals"
	// NoteAboveOne counts the distinct transitions whose fitted probability is above 1.
	NoteAboveOne dyadic.NoteKind = "AboveOne"
	// NoteAtOne counts the distinct transitions that Joint holds at probability 1, which makes standard errors too small.
	NoteAtOne dyadic.NoteKind = "AtOne"
	// NoteShortSeries warns that there are more nodes than time steps, which biases the globals, and counts the time
	// steps. A node of a directed series counts twice. See [Result.Jackknife].
	NoteShortSeries dyadic.NoteKind = "ShortSeries"
	// NoteForecastOnly warns that the coefficients of Degree are barely identified, and should not be interpreted
	// one by one. Its count is 1.
	NoteForecastOnly dyadic.NoteKind = "ForecastOnly"
	// NotePreferJoint warns that the estimate is not a maximum of the likelihood. Its count is 1.
	NotePreferJoint dyadic.NoteKind = "PreferJoint"
	// NoteNoRoot counts the parameters for which Projected found no root.
	NoteNoRoot dyadic.NoteKind = "NoRoot"
	// NoteNoStdErr counts and names the nodes for which Projected gives a local without a standard error.
	NoteNoStdErr dyadic.NoteKind = "NoStdErr"
)

// Model is an autoregressive network model, with coefficients that all pairs share (the globals) and fixed
// effects of the nodes (the locals).
type Model struct {
	// Dynamics are a [Builtin] or the caller's own. Nil is Transitivity.
	Dynamics Dynamics
	Method   Method
	// X are covariates that do not change over time. Each has one coefficient in the formation of links and one in
	// their dissolution, named "form:" and "dissolve:" followed by the term. They may use the attributes of the
	// nodes and the tables of [dyadic.Series.Join]. Like a directed series and unobserved pairs, they need the
	// method Joint, with the dynamics Transitivity or Logistic.
	X []dyadic.Term `json:",omitzero"`
	// StartXi and StartEta are where Initial, and so Moments and Projected, start every local. The default is 0.7.
	StartXi, StartEta float64
	// TauGlobal and TauLocal are the tuning parameters of Projected, for a global and for a local. They scale how
	// much of the other parameters' scores may remain in a projected score. The defaults are 0.3 and 0.05.
	TauGlobal, TauLocal float64
	// TauGlobalGrid and TauLocalGrid, if not empty, take their place. Each parameter then keeps the value that gives it the least variance.
	TauGlobalGrid, TauLocalGrid []float64
	Options                     dyadic.Options
}

const modelName = "arnet.Model"

const advice fail.Advice = "give a longer series, or use dynamics with fewer globals, or GlobalAR"

// settled fills in the defaults, and returns a model that shares no memory with m.
func (m Model) settled() (Model, error) {
	if pointer, ok := m.Dynamics.(*Builtin); pointer != nil {
		m.Dynamics = *pointer
	} else if ok || m.Dynamics == nil {
		m.Dynamics = Transitivity
	}
	m.X = slices.Clone(m.X)
	m.StartXi, m.StartEta = cmp.Or(m.StartXi, 0.7), cmp.Or(m.StartEta, 0.7)
	grid := func(values []float64, single float64) []float64 {
		if len(values) == 0 {
			return []float64{single}
		}
		return slices.Clone(values)
	}
	m.TauGlobalGrid, m.TauLocalGrid = grid(m.TauGlobalGrid, cmp.Or(m.TauGlobal, 0.3)), grid(m.TauLocalGrid, cmp.Or(m.TauLocal, 0.05))
	builtin, _ := m.Dynamics.(Builtin)
	if err := cmp.Or(methods.Check(m.Method), builtins.Check(builtin)); err != nil {
		return m, err
	}
	settings := slices.Concat(m.TauGlobalGrid, m.TauLocalGrid, []float64{m.StartXi, m.StartEta})
	switch globals := m.Dynamics.Globals(); {
	case !vec.Finite(settings...) || slices.Min(settings) <= 0:
		return m, fail.Input("leave a field at zero for its default", "the starts and multipliers must be positive")
	case builtin == Logistic && m.Method != Joint:
		return m, fail.Input("use Method Joint", "Logistic has no locals for %v to estimate", m.Method)
	case m.Dynamics.Order() < 1 || len(m.start()) != len(globals) || !vec.Finite(m.start()...):
		return m, fail.Input("give them an Order of at least 1, and a finite start for each global", "the dynamics are not valid")
	}
	return m, nil
}

// extension names the first thing about the data and the terms that goes beyond the paper's model, if any does.
func extension(directed, complete, terms bool) string {
	switch {
	case directed:
		return "a directed series"
	case !complete:
		return "a series with unobserved pairs"
	case terms:
		return "terms in X"
	}
	return ""
}

// checkExtension refuses one for the dynamics and methods that have none.
func checkExtension(dynamics Dynamics, method Method, extension string) error {
	switch {
	case extension == "":
		return nil
	case !is(dynamics, Transitivity) && !is(dynamics, Logistic):
		return fail.Input("use Transitivity or Logistic", "the dynamics %s cannot take %s", dynamicsName(dynamics), extension)
	case method != Joint:
		return fail.Input("use Method Joint", "the method %v cannot take %s", method, extension)
	}
	return nil
}

func (m Model) start() []float64 {
	if own, ok := m.Dynamics.(interface{ Start() []float64 }); ok {
		return slices.Clone(own.Start())
	}
	return vec.Filled(len(m.Dynamics.Globals()), 1)
}

func is(d Dynamics, builtin Builtin) bool {
	b, ok := d.(Builtin)
	return ok && b == builtin
}

func dynamicsName(d Dynamics) string {
	if named, ok := d.(fmt.Stringer); ok {
		return named.String()
	}
	return fmt.Sprintf("%T", d)
}
