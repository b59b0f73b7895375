package report_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/report"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

func footnotes(fit dyadic.Result) string {
	_, notes, _ := strings.Cut(strings.Join(strings.Fields(report.New(fit).String()), " "), "0.001. (1): ")
	return notes
}

func TestFootnotesGiveNoAdvice(t *testing.T) {
	for text, want := range map[string]string{
		"It varies 6.0 times as much. So errors are small. Set NodeEffects.":         "It varies 6.0 times as much. So errors are small.",
		"It is biased. Use Jackknife. It is worst in a and b.":                       "It is biased. It is worst in a and b.",
		"Took 2 as empty. If a period is longer, set netio.Format.Width; if not so.": "Took 2 as empty.",
		"It is biased. penalized.Directed with Method Conditional has no such bias.": "It is biased.",
		"It is sparse; Method Conditional does not. ProfileInterval is safer.":       "It is sparse; the conditional logit does not.",
		"Set aside 2 terms. If nodes differ, the errors are too small.":              "Set aside 2 terms. If nodes differ, the errors are too small.",
	} {
		check.Equal(t, text, want, footnotes(fitOf("a", []float64{1}, []float64{1}, dyadic.Note{Text: text})))
	}
}

// Real notes show when a change of their wording gets past the patterns.
func TestFootnotesOfRealFitsHaveNoGoNames(t *testing.T) {
	goName := regexp.MustCompile(`[a-z][A-Z]|Calibrated|Method |Auto `)
	ctx, x := t.Context(), []dyadic.Term{dyadic.Same("group")}
	sparse := testnet.Sparse(150, 1, true)
	for _, fit := range []dyadic.Result{
		check.Must(penalized.Directed{X: x}.Fit(ctx, sparse)),
		check.Must(lasso.Model{Outcome: dyadic.Column("link"), X: x}.Fit(ctx, testnet.Dense(40).Draw().Network())),
		check.Must(eigenreg.Model{Outcome: dyadic.Column("link"), X: x}.Fit(ctx, testnet.Recipe{Nodes: 30, Seed: 1}.Draw().Network())),
	} {
		if notes := footnotes(fit); !goName.MatchString(strings.Join(notesOf(fit), " ")) || notes == "" || goName.MatchString(notes) {
			t.Errorf("the notes %q became %q", notesOf(fit), notes)
		}
	}
}

func notesOf(fit dyadic.Result) (texts []string) {
	for _, note := range fit.Summary().Notes {
		texts = append(texts, note.Text)
	}
	return texts
}
