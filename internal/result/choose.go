package result

import (
	"math"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// Unselected reports whether the lasso left a term out, which gives it 0 and no standard error.
func Unselected(e dyadic.Estimate) bool { return e.Value == 0 && math.IsNaN(e.StdErr) }

func hasStdErr(estimates *dyadic.Estimates) bool {
	return slices.ContainsFunc(estimates.All(), func(e dyadic.Estimate) bool { return !math.IsNaN(e.StdErr) })
}

// ChooseTerms splits the names that several fits have between those to show and the rest. It shows those of keep in
// their order, or else all, less those of omit. A name that ends in * stands for all that begin with the rest of it.
func ChooseTerms(fits []*dyadic.Estimates, keep, omit []string) (shown, omitted []string, err error) {
	var all frame.Labels
	for _, estimates := range fits {
		for _, e := range estimates.All() {
			all.Intern(e.Name)
		}
	}
	kept, dropped := &all, &frame.Labels{}
	if len(keep) > 0 {
		kept, err = matchTerms(&all, keep)
	}
	if err == nil {
		dropped, err = matchTerms(&all, omit)
	}
	if err != nil {
		return nil, nil, err
	}
	has := func(names *frame.Labels, name string) bool { _, ok := names.Position(name); return ok }
	shown = slices.DeleteFunc(slices.Clone(kept.List), func(name string) bool { return has(dropped, name) })
	return shown, slices.DeleteFunc(slices.Clone(all.List), func(name string) bool { return has(kept, name) && !has(dropped, name) }), nil
}

func matchTerms(all *frame.Labels, patterns []string) (*frame.Labels, error) {
	var matched frame.Labels
	for _, pattern := range patterns {
		prefix, open := strings.CutSuffix(pattern, "*")
		_, exact := all.Position(pattern)
		found := false
		for _, name := range all.List {
			if name == pattern || open && !exact && strings.HasPrefix(name, prefix) {
				matched.Intern(name)
				found = true
			}
		}
		if !found {
			return nil, fail.OnTerms(fail.Input("end a name in * for all that begin so; the names are: "+phrase.List(all.List), "no estimate is named %q", pattern), pattern)
		}
	}
	return &matched, nil
}
