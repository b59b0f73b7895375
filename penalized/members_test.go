package penalized_test

import (
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// The errors of the expansion come from one pass, and those of its members from differences.
func TestExpansionsMergeEqualNodes(t *testing.T) {
	// Undirected has links enough that its errors need no further step.
	for directed, degree := range map[bool]float64{true: 4, false: 14} {
		net, groups := testnet.Sparse(700, degree, directed), make([]int, 700)
		for i := range groups {
			groups[i] = i % 4
		}
		net = check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("group", groups)))))
		fit := func(text string) result {
			if directed {
				return check.Must(penalized.Directed{X: terms(text)}.Fit(t.Context(), net))
			}
			return check.Must(penalized.Undirected{X: terms(text)}.Fit(t.Context(), net))
		}
		expanded := fit("mix(group)")
		var members []string
		for _, e := range expanded.Coefficients().All() {
			members = append(members, e.Name)
		}
		check.Equal(t, "merged", true, expanded.Merged())
		check.Near(t, "coefficients", fit(strings.Join(members, ",")).Coefficients().All(), expanded.Coefficients().All(), 1e-6)
	}
}
