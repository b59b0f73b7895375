package report

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// notes returns the legend, and then each warning once, after the titles of the columns that give it.
func (t Table) notes(summaries []dyadic.Summary, omitted []string) []string {
	legend := "Standard errors in parentheses."
	if t.Level != 0 {
		legend = fmt.Sprintf("%.10g%% confidence intervals in brackets.", 100*t.Level)
	}
	if !t.NoStars {
		legend += " * p < 0.05, ** p < 0.01, *** p < 0.001."
	}
	if len(omitted) > 0 {
		legend += " Not shown: " + phrase.Count(len(omitted), "other term") + "."
	}
	counted := map[dyadic.NoteKind]bool{}
	for _, drop := range drops {
		counted[drop.kind] = true
	}
	var texts frame.Labels
	titles := map[string][]string{}
	for k, s := range summaries {
		for _, note := range s.Notes {
			if !counted[note.Kind] && !t.NoNotes {
				text := withoutAdvice(withoutLabels(note))
				texts.Intern(text)
				titles[text] = append(titles[text], t.title(k))
			}
		}
	}
	notes := []string{legend}
	for _, text := range texts.List {
		notes = append(notes, strings.Join(titles[text], ", ")+": "+text)
	}
	return notes
}

// withoutLabels returns the text of a note without the nodes and pairs that it lists, which mean nothing to
// the reader of a paper. A list that is an aside is cut, and one that the sentence needs becomes a count.
func withoutLabels(note dyadic.Note) string {
	text := note.Text
	replace := func(list, count string) {
		// Submatch 1 is greedy, so that of several places the last is taken.
		list = regexp.QuoteMeta(strings.ToValidUTF8(list, "\ufffd")) + `(?: and [\d,]+ more)?`
		for _, form := range [][2]string{
			{`(?::|, above all|, such as|, with the rows of) ` + list, ""}, {` \(` + list + `\)`, ""}, {` (?:of|for) ()` + list, count},
		} {
			at := regexp.MustCompile(`(?s)^(.*)` + form[0] + `([.,;] |\.?$| to )`).FindStringSubmatchIndex(text)
			if at != nil {
				text = text[:at[len(at)-3]] + form[1] + text[at[len(at)-2]:]
				return
			}
		}
	}
	if len(note.Pairs) > 0 {
		replace(design.PairList(note.Pairs, 0), "a few pairs")
	}
	if len(note.Nodes) > 0 {
		replace(phrase.List(note.Nodes), phrase.Count(len(note.Nodes), "node"))
	}
	return text
}
