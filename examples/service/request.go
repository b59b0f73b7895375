package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
)

// tables are CSV texts: one of edges, pairs and series, and perhaps nodes.
type tables struct {
	Format                      netio.Format
	NodeFormat                  *netio.Format // if the node table is spelled otherwise
	Nodes, Edges, Pairs, Series string
}

func invalid(cause, remedy string) error {
	return &dyadic.Error{Kind: dyadic.ErrInput, Cause: cause, Remedy: remedy}
}

func readTable[D any](t tables, text string, read func(io.Reader, netio.Format) (D, error)) (data D, err error) {
	if text == "" || len(text) != len(t.Edges)+len(t.Pairs)+len(t.Series) {
		return data, invalid("the data do not suit the model", `give "series" for arnet, and otherwise one of "edges" and "pairs"`)
	}
	// Text that came in JSON is UTF-8, whatever file it was taken from.
	if t.Format.Encoding = netio.UTF8; t.Nodes != "" {
		if t.Format.Nodes, err = t.nodes(); err != nil {
			return data, fmt.Errorf("in the nodes: %w", err)
		}
	}
	return read(strings.NewReader(text), t.Format)
}

// nodes reads the node table in the request's format, without what describes the columns of the other table.
func (t tables) nodes() (*dyadic.Nodes, error) {
	f := t.Format
	if f.Header, f.Columns = netio.DetectHeader, nil; t.NodeFormat != nil {
		f = *t.NodeFormat
	}
	f.Encoding = netio.UTF8
	nodes, err := f.ReadNodes(strings.NewReader(t.Nodes), "")
	if err != nil && t.NodeFormat == nil && (f.Separator != 0 || f.Skip != 0) {
		f.Separator, f.Skip = 0, 0
		return f.ReadNodes(strings.NewReader(t.Nodes), "")
	}
	return nodes, err
}

func (t tables) network() (*dyadic.Network, error) {
	if t.Pairs != "" {
		return readTable(t, t.Pairs, netio.ReadPairs)
	}
	return readTable(t, t.Edges, netio.ReadEdges)
}

func (t tables) series() (*dyadic.Series, error) { return readTable(t, t.Series, netio.ReadSeries) }

// wholeEscapes matches the escapes of JSON that could be taken for half of a surrogate pair, and are not.
var (
	wholeEscapes = regexp.MustCompile(`(?i)\\\\|\\ud[89ab]..\\ud[c-f]..`)
	halfEscape   = regexp.MustCompile(`(?i)\\ud[89a-f]`)
)

// decode refuses an unknown field, which is most likely a misspelt one. It also refuses broken
// characters, since package json would put the same one for them all, and so make one node of two.
func decode[T any](r io.Reader, into *T) error {
	var text json.RawMessage
	source := bufio.NewReader(r)
	if first, _, err := source.ReadRune(); err == nil && first != '\ufeff' {
		_ = source.UnreadRune() // it was just read
	}
	err := json.NewDecoder(source).Decode(&text)
	if err == nil && (!utf8.Valid(text) || halfEscape.Match(text) && halfEscape.Match(wholeEscapes.ReplaceAll(text, nil))) {
		return invalid("the request is not valid UTF-8, or escapes half of a character", "convert the data to UTF-8 before you send them")
	}
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(into)
	}
	if _, explained := errors.AsType[*dyadic.Error](err); err != nil && !explained {
		return &dyadic.Error{Kind: dyadic.ErrInput, Cause: "cannot read the JSON: " + err.Error(), Err: err}
	}
	return err
}
