package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// A table has designs with the same columns. It is printed with a design to a column.
type table struct {
	title, about string
	designs      []design
}

type tally struct{ figures, checked, off int }

func (t table) quick() table {
	t.designs = slices.DeleteFunc(slices.Clone(t.designs), func(d design) bool { return d.quickRuns == 0 })
	for k := range t.designs {
		t.designs[k].runs = t.designs[k].quickRuns
	}
	return t
}

func (t table) print(ctx context.Context, out io.Writer, seed uint64, total *tally) error {
	rows, reasons := [][]string{{""}, {"---"}, {"replications"}}, []string(nil)
	for _, f := range t.designs[0].figures {
		rows = append(rows, []string{f.column})
	}
	for _, d := range t.designs {
		all, err := d.run(ctx, t.title, seed)
		if err != nil {
			return fmt.Errorf("%s, %s: %w", t.title, d.name, err)
		}
		cells := []string{d.name, "---", fmt.Sprint(d.runs)}
		for _, f := range d.figures {
			v := f.judge(all)
			total.figures, total.checked, total.off = total.figures+1, total.checked+int(indicator(v.checked)), total.off+int(indicator(v.off))
			if f.known != "" && !slices.Contains(reasons, f.known) {
				reasons = append(reasons, f.known)
			}
			cells = append(cells, f.cell(v, d.runs, slices.Index(reasons, f.known)))
		}
		for k, cell := range cells {
			rows[k] = append(rows[k], cell)
		}
	}
	fmt.Fprintf(out, "### %s\n\n%s\n\n", t.title, t.about)
	for _, row := range rows {
		fmt.Fprintf(out, "| %s |\n", strings.Join(row, " | "))
	}
	for k, why := range reasons {
		fmt.Fprintf(out, "\n<sup>%c</sup> %s\n", 'a'+k, why)
	}
	_, err := fmt.Fprintln(out)
	return err
}

func (f figure) cell(v verdict, runs, reason int) string {
	text := "none"
	if !math.IsNaN(v.value) {
		digits := int(max(0, min(4, math.Ceil(-math.Log10(v.error)+0.3))))
		if v.error == 0 {
			digits = 0
		}
		if text = fmt.Sprintf("%.*f ±%.*f", digits, v.value, digits, v.error); v.count < runs {
			text += fmt.Sprintf(" of %d", v.count)
		}
	}
	if f.published.text != "" {
		text += " (" + f.published.text + ")"
	}
	if f.reference.text != "" {
		text += " [" + f.reference.text + "]"
	}
	if reason >= 0 {
		text += fmt.Sprintf("<sup>%c</sup>", 'a'+reason)
	}
	if v.off {
		text += " **off**"
	}
	return text
}
