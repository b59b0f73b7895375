package cli

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"

	"github.com/dyadnet/dyadnet/dyadic/netplot"
)

// A Picture collects plots for the file that -plot names.
type Picture struct {
	path   string
	format netplot.Format
	plots  []*plot.Plot
	err    error
}

func (p *Picture) setPath(path string) error {
	p.path = path
	return p.format.UnmarshalText([]byte(strings.TrimPrefix(filepath.Ext(path), ".")))
}

// Wanted reports whether -plot was given.
func (p *Picture) Wanted() bool { return p.path != "" }

// Add takes the results of a function of netplot.
func (p *Picture) Add(next *plot.Plot, err error) {
	p.plots, p.err = append(p.plots, next), cmp.Or(p.err, err)
}

// Write writes the plots, or returns the first error among them.
func (p *Picture) Write() error {
	var image bytes.Buffer
	if err := cmp.Or(p.err, netplot.Write(&image, p.format, p.plots...)); err != nil {
		return err
	}
	return os.WriteFile(p.path, image.Bytes(), 0o600)
}
