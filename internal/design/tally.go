package design

import "slices"

// A tally counts the links between classes, in a table of all cells or a list of all links, whichever is smaller.
type tally struct {
	classes int
	table   []uint32
	list    []int64 // of cells
}

func newTally(classes, links int) *tally {
	if float64(classes)*float64(classes) <= 2*float64(links) {
		return &tally{classes: classes, table: make([]uint32, classes*classes)}
	}
	return &tally{classes: classes, list: make([]int64, 0, links)}
}

func (t *tally) add(a, b int32) {
	if cell := int64(a)*int64(t.classes) + int64(b); t.table != nil {
		t.table[cell]++
	} else {
		t.list = append(t.list, cell)
	}
}

// each visits the cells that have a link, in order.
func (t *tally) each(visit func(a, b, links int)) {
	for cell, links := range t.table {
		if links > 0 {
			visit(cell/t.classes, cell%t.classes, int(links))
		}
	}
	slices.Sort(t.list)
	first := 0
	for at, cell := range t.list {
		if at+1 == len(t.list) || t.list[at+1] != cell {
			visit(int(cell/int64(t.classes)), int(cell%int64(t.classes)), at+1-first)
			first = at + 1
		}
	}
}
