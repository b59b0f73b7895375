package report

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// Format is a way to write a table. The layouts are for people, and may change.
type Format int

const (
	// Text is aligned with spaces.
	Text Format = iota
	// Markdown is a table as GitHub and Pandoc read it.
	Markdown
	// LaTeX is a tabular above its notes, in one box. It needs no package unless [Table.Booktabs] is set.
	// Letters beyond Latin need a Unicode engine.
	LaTeX
	// HTML is a table element without styles.
	HTML
	// CSV is for spreadsheets. Text that one would take for a formula gets an apostrophe
	// before it, and standard errors stand in square brackets, since round ones mean a minus there.
	CSV
)

var formats = fail.Enum[Format]{Type: "report.Format", Names: []string{"Text", "Markdown", "LaTeX", "HTML", "CSV"}}

// String returns the name of the constant.
func (f Format) String() string { return formats.String(f) }

// MarshalText returns the name of the constant.
func (f Format) MarshalText() ([]byte, error) { return formats.Marshal(f) }

// UnmarshalText reads the name of a constant, in any case.
func (f *Format) UnmarshalText(text []byte) error { return formats.Unmarshal(f, text) }

// Write writes the table in a format.
func (t Table) Write(w io.Writer, format Format) error {
	g, err := t.grid()
	if err = cmp.Or(err, formats.Check(format)); err != nil {
		return err
	}
	if w == nil {
		return fail.Input("pass an open file", "the writer is nil")
	}
	if format == CSV {
		return csv.NewWriter(w).WriteAll(g.records())
	}
	_, err = io.WriteString(w, [...]func(grid) string{Text: grid.text, Markdown: grid.markdown, LaTeX: grid.latex, HTML: grid.html}[format](g))
	return err
}

// String returns the table as Text, or why there is none.
func (t Table) String() string {
	g, err := t.grid()
	if err != nil {
		return err.Error()
	}
	return strings.TrimSuffix(g.text(), "\n")
}

// oneLine puts spaces for line ends and other control characters.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func spell(rows [][]cell, write func(c cell) string) [][]string {
	spelled := make([][]string, len(rows))
	for r, row := range rows {
		for _, c := range row {
			c.text = oneLine(c.text)
			spelled[r] = append(spelled[r], write(c))
		}
	}
	return spelled
}

func (g grid) text() string {
	rows := spell(slices.Concat(g.sections...), func(c cell) string {
		if c.number && strings.ContainsAny(c.text, ")]") {
			return c.text + "  "
		}
		return fmt.Sprintf("%s%-3s", c.text, c.stars)
	})
	lines, width := strings.Split(phrase.Table(rows), "\n"), 0
	for _, line := range lines {
		width = max(width, utf8.RuneCountInString(line))
	}
	var b strings.Builder
	for _, section := range g.sections {
		b.WriteString(strings.Join(lines[:len(section)], "\n") + "\n" + strings.Repeat("-", width) + "\n")
		lines = lines[len(section):]
	}
	for _, note := range g.notes {
		b.WriteString(phrase.Wrap(oneLine(note), "  ") + "\n")
	}
	return b.String()
}

func replacer(special string, replace func(c string) string, more ...string) *strings.Replacer {
	for _, c := range strings.Split(special, "") {
		more = append(more, c, replace(c))
	}
	return strings.NewReplacer(more...)
}

var (
	markdownEscapes = replacer("\\`*_[]|~$#@^", func(c string) string { return `\` + c }, "<", "&lt;", ">", "&gt;", "&", "&amp;")
	latexEscapes    = replacer("&%$#_{}", func(c string) string { return `\` + c }, `\`, `\textbackslash{}`, "~", `\textasciitilde{}`, "^", `\textasciicircum{}`,
		"<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`, "[", "{[}", "*", "{*}", "--", "-{}-", `"`, `\texttt{"}`, "`", `\textasciigrave{}`)
)

func (g grid) markdown() string {
	rows := spell(slices.Concat(g.sections...), func(c cell) string { return markdownEscapes.Replace(c.text + c.stars) })
	rows = slices.Insert(rows, 1, append([]string{":--"}, slices.Repeat([]string{"--:"}, len(rows[0])-1)...))
	var b strings.Builder
	for _, row := range rows {
		b.WriteString("| " + strings.Join(row, " | ") + " |\n")
	}
	for _, note := range g.notes {
		b.WriteString("\n" + markdownEscapes.Replace(oneLine(note)) + "\n")
	}
	return b.String()
}

var exponent = regexp.MustCompile(`e\+?(-?)0*(\d+)`)

// latex measures the tabular in a box, so that the notes are set to its width and do not stretch a column.
func (g grid) latex() string {
	top, middle, bottom := `\hline`, `\hline`, `\hline`
	if g.booktabs {
		top, middle, bottom = `\toprule`, `\midrule`, `\bottomrule`
	}
	var sections, notes []string
	for _, section := range g.sections {
		var b strings.Builder
		for _, row := range spell(section, latexCell) {
			b.WriteString(strings.Join(row, " & ") + ` \\` + "\n")
		}
		sections = append(sections, b.String())
	}
	for _, note := range g.notes {
		notes = append(notes, latexEscapes.Replace(oneLine(note))+`\par`)
	}
	return strings.Join([]string{
		`{\sbox0{%`, `\begin{tabular}{l` + strings.Repeat("c", len(g.sections[0][0])-1) + "}",
		top, strings.Join(sections, middle+"\n") + bottom, `\end{tabular}}%`,
		`\begin{minipage}{\wd0}\usebox0\par\smallskip\footnotesize\raggedright`, strings.Join(notes, "\n"), `\end{minipage}}`, "",
	}, "\n")
}

func latexCell(c cell) string {
	switch {
	case !c.number:
		return latexEscapes.Replace(c.text)
	case c.stars != "":
		c.stars = `\rlap{$^{` + c.stars + `}$}`
	}
	return "$" + exponent.ReplaceAllString(c.text, `\times10^{$1$2}`) + "$" + c.stars
}

func (g grid) html() string {
	var b strings.Builder
	b.WriteString("<table>\n")
	for k, section := range g.sections {
		group, tag := "tbody", "td"
		if k == 0 {
			group, tag = "thead", "th"
		}
		b.WriteString("<" + group + ">\n")
		for _, row := range spell(section, func(c cell) string {
			if c.stars != "" {
				c.stars = "<sup>" + c.stars + "</sup>"
			}
			return "<" + tag + ">" + html.EscapeString(c.text) + c.stars + "</" + tag + ">"
		}) {
			b.WriteString("<tr>" + strings.Join(row, "") + "</tr>\n")
		}
		b.WriteString("</" + group + ">\n")
	}
	b.WriteString("<tfoot>\n")
	for _, note := range g.notes {
		fmt.Fprintf(&b, "<tr><td colspan=\"%d\">%s</td></tr>\n", len(g.sections[0][0]), html.EscapeString(note))
	}
	return b.String() + "</tfoot>\n</table>\n"
}

func (g grid) records() [][]string {
	brackets := strings.NewReplacer("(", "[", ")", "]")
	records := spell(slices.Concat(g.sections...), func(c cell) string {
		if c.number || strings.Trim(c.text, "(0123456789)") == "" {
			c.text = brackets.Replace(c.text)
		}
		return phrase.Inert(c.text + c.stars)
	})
	for k, note := range g.notes {
		if k == 0 {
			note = strings.Replace(note, "parentheses", "brackets", 1)
		}
		records = append(records, append([]string{phrase.Inert(note)}, make([]string, len(records[0])-1)...))
	}
	return records
}
