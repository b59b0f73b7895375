package saved

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Report is what a fit prints.
type Report struct {
	Summary      summary    `json:"summary"`
	Words        words      `json:"words"`
	Coefficients *estimates `json:"coefficients"`
	APE          *estimates `json:"ape,omitempty"`
}

type summary struct {
	Method     string `json:"method"`
	Nodes      int    `json:"nodes"`
	Pairs      int    `json:"pairs"`
	LogLik     Number `json:"logLik"`
	AIC        Number `json:"aic"`
	BIC        Number `json:"bic"`
	Iterations int    `json:"iterations"`
	Notes      []note `json:"notes,omitempty"`
	// Specification is nil in older files.
	Specification *specification `json:"specification,omitempty"`
}

type note struct {
	Kind  dyadic.NoteKind `json:"kind"`
	Count int             `json:"count"`
	Nodes []string        `json:"nodes,omitempty"`
	Terms []string        `json:"terms,omitempty"`
	Text  string          `json:"text"`
	Pairs [][2]string     `json:"pairs,omitempty"`
}

type words struct {
	Title     string `json:"title"`
	Outcome   string `json:"outcome"`
	Method    string `json:"method"`
	Sample    string `json:"sample"`
	Errors    string `json:"errors"`
	HideZeros bool   `json:"hideZeros,omitempty"`
}

// NewReport takes an ape that may be nil.
func NewReport(f *result.Description, ape *dyadic.Estimates) Report {
	s := f.Facts
	r := Report{
		summary{s.Method, s.Nodes, s.Pairs, Number(s.LogLik), Number(s.AIC), Number(s.BIC), s.Iterations, nil, newSpecification(f)},
		words{f.Title, f.Outcome, f.Method, f.Sample, f.Errors, f.HideZeros}, newEstimates(f.Estimates), newEstimates(ape),
	}
	for _, n := range s.Notes {
		saved := note{n.Kind, n.Count, n.Nodes, n.Terms, n.Text, nil}
		for _, p := range n.Pairs {
			saved.Pairs = append(saved.Pairs, [2]string{p.From, p.To})
		}
		r.Summary.Notes = append(r.Summary.Notes, saved)
	}
	return r
}

// Open is the inverse of NewReport.
func (r Report) Open(model string) (f result.Description, ape *dyadic.Estimates, err error) {
	s, w := r.Summary, r.Words
	f = result.Description{Title: w.Title, Outcome: w.Outcome, Method: w.Method, Sample: w.Sample, Errors: w.Errors, HideZeros: w.HideZeros, Facts: dyadic.Summary{
		Model: model, Method: s.Method, Nodes: s.Nodes, Pairs: s.Pairs, LogLik: float64(s.LogLik), AIC: float64(s.AIC), BIC: float64(s.BIC), Iterations: s.Iterations,
	}}
	for _, n := range s.Notes {
		opened := dyadic.Note{Kind: n.Kind, Count: n.Count, Nodes: n.Nodes, Terms: n.Terms, Text: n.Text}
		for _, p := range n.Pairs {
			opened.Pairs = append(opened.Pairs, dyadic.Pair{From: p[0], To: p[1]})
		}
		f.Facts.Notes = append(f.Facts.Notes, opened)
	}
	if f.Estimates, err = r.Coefficients.open(); err == nil && r.APE != nil {
		ape, err = r.APE.open()
	}
	if f.Inferred = s.Specification == nil; f.Inferred {
		inferSpecification(&f)
	} else {
		f.Facts.Specification = s.Specification.open()
	}
	return f, ape, err
}

type estimates struct {
	Names  []string `json:"names"`
	Values Numbers  `json:"values"`
	// Covariance has the rows of the lower triangle, for the estimates that have a standard error. The others have an empty row.
	Covariance []Numbers `json:"covariance"`
}

// mostEstimates keeps a short file from giving estimates whose Covariance would be huge.
const mostEstimates = 10_000

func newEstimates(e *dyadic.Estimates) *estimates {
	if e == nil {
		return nil
	}
	saved, covariance := &estimates{}, e.Covariance()
	for a, estimate := range e.All() {
		var row Numbers
		for b := 0; b <= a && !math.IsNaN(estimate.StdErr); b++ {
			if b == a || len(saved.Covariance[b]) > 0 {
				row = append(row, covariance.At(a, b))
			}
		}
		saved.Names, saved.Values, saved.Covariance = append(saved.Names, estimate.Name), append(saved.Values, estimate.Value), append(saved.Covariance, row)
	}
	return saved
}

func (e *estimates) open() (*dyadic.Estimates, error) {
	if e == nil || len(e.Values) != len(e.Names) || len(e.Covariance) != len(e.Names) || len(e.Names) > mostEstimates {
		return nil, Damaged("estimates")
	}
	var known []Numbers
	places := make([]int, len(e.Names))
	for a, row := range e.Covariance {
		if places[a] = len(row) - 1; len(row) == 0 {
			continue
		}
		if known = append(known, row); len(row) != len(known) {
			return nil, Damaged("covariance")
		}
	}
	covariance := vec.SymOf(len(known), func(a, b int) float64 { return known[max(a, b)][min(a, b)] })
	return dyadic.NewEstimates(e.Names, e.Values, &vec.PartialSym{Place: places, Known: covariance})
}

type role struct {
	Role dyadic.Role `json:"role"`
	// Absent lists the positions of the nodes that have no such effect. With two modes they count within the role's own.
	Absent  []int   `json:"absent,omitempty"`
	Values  Numbers `json:"values"`
	StdErrs Numbers `json:"stdErrs"`
}

func newRoles(effects *dyadic.Effects, nodes *frame.Labels) (roles []role) {
	for _, name := range effects.Roles() {
		r := role{Role: name}
		for i, label := range nodes.Mode(design.EndOf(name)).List {
			if e, ok := effects.Get(name, label); ok {
				r.Values, r.StdErrs = append(r.Values, e.Value), append(r.StdErrs, e.StdErr)
			} else {
				r.Absent = append(r.Absent, i)
			}
		}
		roles = append(roles, r)
	}
	return roles
}

func openRoles(roles []role, nodes *frame.Labels) (*dyadic.Effects, error) {
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for _, r := range roles {
		var list []dyadic.Estimate
		for i, label := range nodes.Mode(design.EndOf(r.Role)).List {
			if _, absent := slices.BinarySearch(r.Absent, i); !absent {
				list = append(list, dyadic.Estimate{Name: label})
			}
		}
		if len(r.Values) != len(list) || len(r.StdErrs) != len(list) {
			return nil, Damaged("effects")
		}
		for k := range list {
			list[k].Value, list[k].StdErr = r.Values[k], r.StdErrs[k]
		}
		byRole[r.Role] = list
	}
	return dyadic.NewEffects(byRole)
}
