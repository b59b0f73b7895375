package netio

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func drawText(t *rapid.T, pieces ...string) []byte {
	return []byte(strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 24).Draw(t, "text"), ""))
}

// splitAlike returns whether the quick way took the line.
func splitAlike(t interface{ Fatalf(string, ...any) }, line []byte, separator byte) bool {
	quick, careful := records{separator: separator, most: 8}, records{lines: &lines{ended: true}, separator: separator, most: 8}
	size := quick.splitQuickly(slices.Concat(line, []byte("\r\n and the next line")))
	if careful.splitCarefully(line); size == 0 {
		return false
	}
	// Of a blank line, either may give no field or an empty one.
	blank := strings.Join(slices.Concat(quick.texts(), careful.texts()), "") == ""
	if size != len(line)+2 || careful.err != nil || !blank && !slices.Equal(quick.texts(), careful.texts()) {
		t.Fatalf("%q gives %q after %d bytes, but with care %q and the error %v", line, quick.texts(), size, careful.texts(), careful.err)
	}
	return true
}

func TestQuickAndCarefulSplitsAgree(t *testing.T) {
	taken := 0
	rapid.Check(t, func(t *rapid.T) {
		text := drawText(t, "a", "b", "longer word", ",", ",", ` "x" `, `,"y",`, `"`, " ", "\t", "'=", "é", "\u00a0", "\u3000", "\v")
		for end := range len(text) + 1 {
			for _, separator := range []byte(", \t") {
				if utf8.Valid(text[:end]) && splitAlike(t, text[:end], separator) {
					taken++
				}
			}
		}
	})
	check.Equal(t, "the quick way took lines", true, taken > 100)
}

func FuzzSplit(f *testing.F) {
	f.Add([]byte("a, \"b\",\"c,d\",'=e\u00a0"), byte(','))
	f.Add([]byte("  1\t2  \"3 4\" "), byte(' '))
	f.Fuzz(func(t *testing.T, line []byte, separator byte) {
		if format := (Format{Separator: Mark(separator)}); separator != 0 && format.check() == nil && utf8.Valid(line) && !bytes.ContainsAny(line, "\r\n") {
			splitAlike(t, line, separator)
		}
	})
}

func TestCleanTrimsEverySpace(t *testing.T) {
	for r := range rune(0x3100) {
		for _, text := range []string{string(r) + "abc", "abc" + string(r)} {
			if got := string(clean([]byte(text))); got != strings.TrimSpace(text) {
				t.Errorf("%q becomes %q", text, got)
			}
		}
	}
}

func TestCoveredTextNeedsNoDecoding(t *testing.T) {
	var known inertRunes
	rapid.Check(t, func(t *rapid.T) {
		text := drawText(t, "a", "seven..", "é", "é", "\u02ff", "ж", "中", "😀", "\u1100")
		check.Equal(t, "composed text", true, known.cover(text))
		odd := rapid.SampledFrom([]string{"e\u0301", "\u212b", "\u1100\u1161", "\xc3", "\xa9", "\xc0\x80", "\xed\xa0\x80"}).Draw(t, "odd")
		for at := range len(text) + 1 {
			if spoilt := slices.Concat(text[:at], []byte(odd), text[at:]); known.cover(spoilt) && (!utf8.Valid(spoilt) || !norm.NFC.IsNormal(spoilt)) {
				t.Fatalf("%q passes", spoilt)
			}
		}
	})
}
