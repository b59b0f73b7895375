package netio

import (
	"bytes"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// usualKeys are tried in turn where the caller names no id columns.
var usualKeys = [][2]string{
	{"from", "to"}, {"source", "target"}, {"FromNodeId", "ToNodeId"}, {"src", "dst"},
	{"sender", "receiver"}, {"origin", "destination"}, {"node1", "node2"},
}

// decide finds the layout, moves to the first line of data, and notes what it found in the Format.
func (l *lines) decide(want layout.Shape, mostFields int, keys [][]string, namedKeys bool) (*layout.Reading, error) {
	f := l.format
	sample, whole := l.sample()
	if l.err != nil {
		return nil, l.err
	}
	split := func(text []byte, separator byte) []string { return splitLine(text, separator, mostFields) }
	r, err := layout.Decide(layout.NewSample(sample, whole, split), want, layout.Settings{
		Separator: byte(f.Separator), Header: layout.Header(f.Header), Columns: f.Columns, Keys: keys, NamedKeys: namedKeys,
		Directed: f.Directed, TwoMode: f.twoMode(), ShortRows: f.ShortRows, Lists: f.lists,
	})
	if err != nil {
		return nil, err
	}
	for l.number < r.Above && len(l.queue) > 0 {
		l.next()
	}
	f.Separator, f.Header, f.Columns = Mark(r.Separator), WithHeader, nil
	if !r.HasHeader {
		f.Header, f.Columns, f.Skip = NoHeader, r.Names, l.number
	}
	f.Directed, f.TwoMode = f.Directed || r.Directed, f.TwoMode || r.TwoMode
	return r, nil
}

// sample returns the first lines, and whether they are all. Of a long run of comments at the top it keeps only both ends.
func (l *lines) sample() (sample []layout.Line, whole bool) {
	const kept = 50
	numbered := func(texts [][]byte) (all []layout.Line) {
		for k, text := range texts {
			all = append(all, layout.Line{Text: text, Number: l.number + k + 1})
		}
		return all
	}
	for {
		ahead, whole := l.lookAhead(sampleLines)
		remarks := slices.IndexFunc(ahead, func(line []byte) bool { return !layout.IsRemark(line) && len(bytes.TrimSpace(line)) > 0 })
		if remarks < 0 {
			remarks = len(ahead)
		}
		if whole && remarks < layout.MostLinesAbove-kept || remarks <= 2*kept || l.err != nil {
			return append(sample, numbered(ahead)...), whole
		}
		if sample == nil {
			sample = numbered(ahead[:kept])
		}
		for range remarks - kept {
			l.next()
		}
	}
}

// lists reports whether the node table of one end has an id.
func (f *Format) lists(end frame.End, id string) bool {
	nodes := f.Nodes
	if end == frame.ToEnd {
		nodes = f.ToNodes
	}
	_, ok := nodes.Index(id)
	return ok
}
