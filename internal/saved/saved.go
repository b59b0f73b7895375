// Package saved is the file format of fits, which docs/saved-fits.md describes.
// Its JSON names are a promise: a change needs a new version, and a way to read the old.
package saved

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/result"
)

const (
	formatName = "dyadnet fit"
	version    = 2 // the newest that Read takes
)

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Model   string `json:"model"`
}

type file[P any] struct {
	header
	Report
	Nodes      []string `json:"nodes,omitempty"`
	ToNodes    []string `json:"toNodes,omitempty"` // the second mode, if there are two
	Effects    []role   `json:"effects,omitempty"`
	Parameters *P       `json:"parameters"`
}

// Contents are a fit as a model sees it. P is what else its predictions need.
type Contents[P any] struct {
	Fit        result.Description
	APE        *dyadic.Estimates // nil if not computed
	Nodes      *frame.Labels     // nil if there is no parameter for a node
	Effects    *dyadic.Effects
	Parameters P
	// Version is the oldest format version whose readers understand the fit, and 0 means 1. A reader
	// skips the fields that it does not know, so a fit that it would then misread needs a newer one.
	Version int
}

// Write saves a fit as one line of JSON.
func (c Contents[P]) Write(w io.Writer) error {
	if w == nil {
		return fail.Input("pass an open file", "the writer is nil")
	}
	nodes := cmp.Or(c.Nodes, &frame.Labels{})
	for _, e := range c.Fit.Estimates.All() {
		if !utf8.ValidString(e.Name) {
			return fail.Input("rename it", "the term %q is not in UTF-8, which JSON needs", e.Name)
		}
	}
	if at := slices.IndexFunc(nodes.List, func(label string) bool { return !utf8.ValidString(label) }); at >= 0 {
		return fail.Input("rename it", "the label %q is not in UTF-8, which JSON needs", nodes.List[at])
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	f := file[P]{header{formatName, max(1, c.Version), c.Fit.Facts.Model}, NewReport(&c.Fit, c.APE), nodes.Mode(frame.FromEnd).List, nil, newRoles(c.Effects, nodes), &c.Parameters}
	if nodes.TwoMode() {
		f.ToNodes, f.Version = nodes.Mode(frame.ToEnd).List, max(f.Version, 2)
	}
	return encoder.Encode(f)
}

// Damaged is the error for a file whose parts do not fit together.
func Damaged(what string) error {
	return fail.Input("save the fit again", "the saved fit is damaged in its %s", what)
}

// NoData is the error of a method that a loaded fit cannot serve.
func NoData(method, remedy string) error {
	return fail.New(dyadic.ErrNoData, cmp.Or(remedy, "fit the model again"), "%s needs the data, which a saved fit does not hold", method)
}

// NoAPE is NoData for partial effects.
func NoAPE() error { return NoData("APE", "call APE before Save") }

func unreadable(err error) error {
	failure := fail.Input("check that it is a whole saved fit", "cannot read the fit: %.200v", err)
	if failure.Err = err; errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		failure.Cause = "the saved fit is empty or cut short"
	}
	return failure
}

// Read loads a fit of a model of the given package.
func Read[P any](r io.Reader, pkg string) (c Contents[P], err error) {
	if r == nil {
		return c, fail.Input("pass an open file", "the reader is nil")
	}
	text, err := readJSON(r)
	if err != nil {
		return c, err
	}
	var f file[P]
	// The header comes first, since a later version may have other fields.
	switch err := json.Unmarshal(text, &f.header); {
	case err != nil || f.Format != formatName || f.Version < 1:
		return c, fail.Input("pass a file that Save wrote", "the JSON is not a saved fit")
	case f.Version > version:
		return c, fail.Input("update dyadnet", "the fit was saved in format version %d, and this release reads up to %d", f.Version, version)
	case !strings.HasPrefix(f.Model, pkg+"."):
		return c, fail.Input("use the Load of that package", "the fit is of %.40s, not of package %s", f.Model, pkg)
	}
	if err := json.Unmarshal(text, &f); err != nil {
		return c, unreadable(err)
	}
	if f.Parameters == nil {
		return c, Damaged("parameters")
	}
	var modes [2]frame.Labels
	for end, labels := range [][]string{f.Nodes, f.ToNodes} {
		for i, label := range labels {
			if modes[end].Intern(label) != i {
				return c, Damaged("nodes")
			}
		}
	}
	if c.Nodes, c.Parameters = &modes[frame.FromEnd], *f.Parameters; len(f.ToNodes) > 0 {
		c.Nodes = frame.JoinLabels(c.Nodes, &modes[frame.ToEnd])
	}
	if c.Fit, c.APE, err = f.Open(f.Model); err != nil {
		return c, err
	}
	c.Effects, err = openRoles(f.Effects, c.Nodes)
	return c, err
}

// Coefficients returns the values of a fit, whose names must be these.
func Coefficients(fit result.Description, names []string) ([]float64, error) {
	all := fit.Estimates.All()
	if !slices.EqualFunc(all, names, func(e dyadic.Estimate, name string) bool { return e.Name == name }) {
		return nil, Damaged("coefficients")
	}
	values := make([]float64, len(all))
	for k, e := range all {
		values[k] = e.Value
	}
	return values, nil
}
