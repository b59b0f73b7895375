package netio

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// checkFloatIDs finds a column that pandas turned to floats, which would split each node in two.
func (e *ends) checkFloatIDs() error {
	labels := e.builder.Nodes.List
	for k, column := range [][]int32{e.builder.From, e.builder.To} {
		if len(column) == 0 || slices.ContainsFunc(column, func(i int32) bool { return !strings.HasSuffix(labels[i], ".0") }) {
			continue
		}
		for row, i := range column {
			whole := strings.TrimSuffix(labels[i], ".0")
			if _, both := e.builder.Nodes.Position(whole); both && e.format.Nodes == nil {
				return fileError(e.places.Line(row), e.layout.Keys[k]+1, fmt.Sprintf("the ids of one column end in .0, and both %q and %q occur", labels[i], whole),
					"write both columns alike")
			}
		}
	}
	return nil
}

// rounded is how a spreadsheet or R saves a long number, and abbreviated how R writes 100000.
var rounded, abbreviated = regexp.MustCompile(`^\d([.,]\d{1,14})?[Ee]\+(1[1-9]|2\d)$`), regexp.MustCompile(`^\d(\.\d+)?e\+\d\d$`)

// checkExponents finds ids that were saved as numbers, which merges nodes or splits them. A node table vouches for its own.
func (e *ends) checkExponents(mode frame.End) error {
	nodes := e.builder.NodesAt(mode)
	for i := 0; i < nodes.Len() && !e.builder.Fixed(mode); i++ {
		label := nodes.List[i]
		if len(label) < len("1e+05") || label[len(label)-3] != '+' {
			continue
		}
		if rounded.MatchString(label) {
			return e.atNode(mode, i, fmt.Sprintf("the id %q is a long number that a spreadsheet or R has rounded", label), "save the ids as text, or list this one in a node table")
		}
		number, _ := columns.ParseNumber([]byte(label))
		whole := strconv.FormatFloat(number.Value, 'f', -1, 64)
		if _, both := nodes.Position(whole); both && abbreviated.MatchString(label) {
			return e.atNode(mode, i, fmt.Sprintf("both %q and %q occur as ids", label, whole), "write all ids in full, or list both in a node table")
		}
	}
	return nil
}

// remarkOnLookalikes points to two ids that differ only in their spaces, in characters that are not seen, or in case.
func (e *ends) remarkOnLookalikes() {
	nodes, met := e.builder.Nodes, map[string]string{}
	// Among very many ids, which no one has typed, case is part of the code.
	typed := nodes.Len() <= 20_000 && !e.format.twoMode()
	for _, label := range nodes.List {
		if !typed && isASCII([]byte(label)) && !strings.Contains(label, "  ") {
			continue
		}
		seen := strings.Join(strings.Fields(strings.Map(dropUnseen, norm.NFKC.String(label))), " ")
		if typed {
			seen = strings.ToLower(seen)
		}
		other, twice := met[seen]
		if _, plain := nodes.Position(seen); plain && seen != label {
			other, twice = seen, true
		}
		if twice {
			e.remark("The ids %+.80q and %+.80q look alike, and were read as two nodes. Spell them alike if they are one.", other, label)
			return
		}
		if seen != label {
			met[seen] = label
		}
	}
}

// dropUnseen removes a soft hyphen, a space without width, a mark of direction or of byte order, and the like.
func dropUnseen(r rune) rune {
	if unicode.Is(unicode.Cf, r) {
		return -1
	}
	return r
}

// atNode puts an error where a node is first named.
func (e *ends) atNode(mode frame.End, i int, cause, remedy string) error {
	b := e.builder
	for row := 0; ; row++ {
		for end, named := range [2]int32{b.From[row], b.To[row]} {
			if int(named) == i && (frame.End(end) == mode || !b.TwoMode()) {
				return fileError(e.places.Line(row), e.layout.Keys[end]+1, cause, remedy)
			}
		}
	}
}
