package netplot

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// printable puts spaces for control characters and for the others that XML forbids. Bytes that are not UTF-8 become U+FFFD.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '\ufffe' || r == '\uffff' {
			return ' '
		}
		return r
	}, text)
}

// A textGuard sees all text on its way to an image, and so also what the caller has added to a plot.
type textGuard struct {
	vg.CanvasWriterTo
	format Format
	err    error // about the first text that could not be drawn
}

// FillString draws one line of text.
func (c *textGuard) FillString(face font.Face, at vg.Point, text string) {
	// An SVG leaves the letters to its viewer, but a PNG sets those of one font side by side from the left.
	if text = printable(text); c.format == PNG {
		text = norm.NFC.String(strings.Map(visible, text))
		letters := []rune(text)
		if k := slices.IndexFunc(letters, func(r rune) bool { return needsLayout(r) || !hasGlyph(face, r) }); k >= 0 && c.err == nil {
			c.err = fail.Input("use SVG, which shows every script", "a PNG cannot show the character %q of %q", letters[k], text)
		}
	}
	c.CanvasWriterTo.FillString(face, at, text)
}

// visible drops the marks that have no shape of their own.
func visible(r rune) rune {
	if unicode.In(r, unicode.Cf, unicode.Variation_Selector) {
		return -1
	}
	return r
}

func hasGlyph(face font.Face, r rune) bool {
	glyph, err := face.Face.GlyphIndex(nil, r)
	return err == nil && glyph != 0
}

// needsLayout is true of scripts that run from the right, and of the vowel signs of South Asia, which change places with their letters.
func needsLayout(r rune) bool {
	properties, _ := bidi.LookupRune(r)
	return properties.Class() == bidi.R || properties.Class() == bidi.AL || unicode.Is(unicode.Mc, r)
}
