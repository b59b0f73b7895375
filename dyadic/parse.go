package dyadic

import "github.com/dyadnet/dyadnet/internal/frame"

// ParseTerm reads a term such as "log(distance)" or "times(same(office),border)".
// It is the inverse of [Term.String], and ignores spaces around names. Anything
// that is not a call is the name of a column, even "a*b". Terms nest at most 100 deep.
func ParseTerm(s string) (Term, error) {
	t, fault := frame.Parse(s)
	if fault != nil {
		return Term{}, (*Error)(fault)
	}
	return newTerm(t), nil
}

// ParseTerms reads terms with commas between them. Blank text has none.
func ParseTerms(s string) ([]Term, error) {
	parsed, fault := frame.ParseList(s)
	if fault != nil {
		return nil, (*Error)(fault)
	}
	var terms []Term
	for _, t := range parsed {
		terms = append(terms, newTerm(t))
	}
	return terms, nil
}
