package report

import (
	"regexp"
	"strings"
)

// The wording of notes is matched here, and not marked where they are made, since saved fits hold only their text.
var (
	sentenceEnd = regexp.MustCompile(`\. (?:[A-Z]|penalized\.)`)
	advice      = regexp.MustCompile(`^(?:Set|Use|Prefer|Try|Check|Compare|Mark|Put|Spell|Give|Predict and simulate|If .*, (?:set|use|name|read|pass|remove|write)|` +
		`Errors of the kind|ProfileInterval|penalized\.Directed) `)
	// plainWords cuts advice that ends a sentence, and spells out the Go names of estimators.
	plainWords = strings.NewReplacer(
		": check them, or use a logarithm", "",
		"; for the effect of a variable, use Predict on altered data", "",
		"; Method Conditional of package penalized does", "; the conditional logit does",
		"; Method Conditional does", "; the conditional logit does",
		"Auto chose LeastSquares:", "Interactive effects were chosen from the data:",
		"Auto chose Additive:", "Additive effects were chosen from the data:",
		"Auto chose OLS:", "OLS was chosen from the data:",
		": LeastSquares failed:", ": the fit with interactive effects failed:",
		", but Additive would absorb", ", but additive effects would absorb",
		"Projected does not reach", "The projected-score estimator does not reach",
		"Moments stopped because", "The method of moments stopped because",
		"The globals of Degree are", "The coefficients of the degree model are",
	)
)

// withoutAdvice keeps what a note says of the estimates, and drops what it tells the analyst to do, which
// means nothing to the reader of a paper. The first sentence always stays, so no warning is lost.
func withoutAdvice(text string) string {
	var kept []string
	for text != "" {
		sentence := text
		text = ""
		if end := sentenceEnd.FindStringIndex(sentence); end != nil {
			sentence, text = sentence[:end[0]+1], sentence[end[0]+2:]
		}
		if kept == nil || !advice.MatchString(sentence) {
			kept = append(kept, sentence)
		}
	}
	return plainWords.Replace(strings.Join(kept, " "))
}
