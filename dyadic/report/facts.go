package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// drops are the notes that count something left out. The values of NoteKind are stable.
var drops = []struct {
	kind  dyadic.NoteKind
	label string
}{
	{dyadic.NoteSelfLoops, "Self-loops dropped"}, {dyadic.NoteRepeatedRows, "Repeated rows merged"},
	{dyadic.NoteMissingValues, "Pairs with missing values"}, {dyadic.NoteHalfObserved, "Half-observed dyads dropped"},
	{dyadic.NoteUnobservedNodes, "Unobserved nodes dropped"}, {"Trimmed", "Nodes trimmed"}, {"NoTrials", "Rows without trials dropped"},
	{"UninformativeRows", "Uninformative rows dropped"}, {"FewPairs", "Nodes with few pairs dropped"},
	{"NoWeight", "Rows without weight dropped"}, {"Aliased", "Aliased terms dropped"},
}

// facts returns the rows below the estimates.
func (t Table) facts(summaries []dyadic.Summary) (rows [][]cell) {
	words := func(label string, get func(dyadic.Summary) string) {
		rows = append(rows, t.row(label, func(k int) cell { return cell{text: get(summaries[k])} })...)
	}
	number := func(label string, digits int, get func(dyadic.Summary) float64) {
		rows = append(rows, t.row(label, func(k int) cell {
			if v := get(summaries[k]); !math.IsNaN(v) {
				return cell{text: strconv.FormatFloat(v, 'f', digits, 64), number: true}
			}
			return cell{}
		})...)
	}
	count := func(label string, get func(dyadic.Summary) int) {
		number(label, 0, func(s dyadic.Summary) float64 { return cmp.Or(float64(get(s)), math.NaN()) })
	}
	words("Model", func(s dyadic.Summary) string {
		return cmp.Or(s.Specification.Model, strings.TrimSuffix(s.Model, ".Model"))
	})
	words("Method", func(s dyadic.Summary) string { return cmp.Or(s.Specification.Method, s.Method) })
	var effects frame.Labels
	for _, s := range summaries {
		for _, name := range s.Specification.FixedEffects {
			effects.Intern(name)
		}
	}
	for _, name := range effects.List {
		words(capital(name+" fixed effects"), func(s dyadic.Summary) string { return hasEffects(s.Specification, name) })
	}
	if len(effects.List) == 0 {
		words("Fixed effects", func(s dyadic.Summary) string { return hasEffects(s.Specification, "") })
	}
	count("Rank", func(s dyadic.Summary) int { return s.Specification.Rank })
	words("Standard errors", func(s dyadic.Summary) string { return errorWords(s.Specification.Errors) })
	count("Nodes", func(s dyadic.Summary) int { return s.Nodes })
	// Beside a model of rows, pairs are called observations too, except in a series, which observes each of them many times.
	anyRows := slices.ContainsFunc(summaries, countsRows)
	for k, label := range []string{"Pairs", "Observations"} {
		count(label, func(s dyadic.Summary) int {
			if observations := anyRows && s.Specification.TimeSteps == 0; observations != (k == 1) {
				return 0
			}
			return s.Pairs
		})
	}
	count("Links", func(s dyadic.Summary) int { return s.Specification.Links })
	count("Time steps", func(s dyadic.Summary) int { return s.Specification.TimeSteps })
	for _, drop := range drops {
		if slices.ContainsFunc(summaries, func(s dyadic.Summary) bool { _, ok := s.Note(drop.kind); return ok }) {
			number(drop.label, 0, func(s dyadic.Summary) float64 { note, _ := s.Note(drop.kind); return float64(note.Count) })
		}
	}
	number("Log-likelihood", 2, func(s dyadic.Summary) float64 { return s.LogLik })
	number("AIC", 1, func(s dyadic.Summary) float64 { return s.AIC })
	number("BIC", 1, func(s dyadic.Summary) float64 { return s.BIC })
	return rows
}

// countsRows is true of the models whose rows may repeat a pair, as those of a panel or of games do.
func countsRows(s dyadic.Summary) bool {
	return s.Model == "betamodel.Directed" || s.Model == "betamodel.BradleyTerry"
}

func capital(text string) string {
	letters := []rune(text)
	return strings.ToUpper(string(letters[0])) + string(letters[1:])
}

// hasEffects is empty for a result that does not say what it is.
func hasEffects(s dyadic.Specification, name string) string {
	switch {
	case slices.Contains(s.FixedEffects, name):
		return "Yes"
	case s.Model == "":
		return ""
	}
	return "No"
}

func errorWords(e dyadic.Errors) string {
	words := map[dyadic.ErrorKind]string{
		dyadic.Model: "Model-based", dyadic.Robust: "Robust", dyadic.Dyad: "Clustered by dyad", dyadic.Node: "Dyadic-robust", dyadic.Cluster: "Clustered by " + e.Column,
	}[e.Kind]
	if e.Uncorrected && e.Kind >= dyadic.Robust {
		words += ", uncorrected"
	}
	return words
}
