package netio

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
)

// mostUnlisted limits the vertices that a count alone brings about.
const mostUnlisted = 5_000_000

// ReadPajek reads a Pajek network (.net), or a project (.paj) with one, as
// [ReadGraphML] does. The value of a line is the column "weight", and its relation, if any, "relation". Nodes get the
// attributes x, y, z and shape, any pairs of a name and a value after those, and
// one for each partition and vector. A second count after *Vertices, that of the first mode, gives a two-mode network.
func ReadPajek(r io.Reader, f Format) (*dyadic.Network, error) {
	text, err := f.openLines(r)
	if err != nil {
		return nil, err
	}
	p := &pajek{graphFile: graphFile{format: &f}, records: records{lines: text, separator: ' ', most: mostMatrixNodes}, count: -1}
	for p.next() {
		switch words := p.texts(); {
		case strings.HasPrefix(words[0], "%"):
		case p.section == "" && !strings.HasPrefix(words[0], "*") && !isNumber(words[0]): // a title
		case strings.HasPrefix(words[0], "*"):
			err = cmp.Or(p.endSection(), p.startSection(words))
		default:
			err = p.row(words)
			p.sectionRows++
		}
		if err != nil {
			return nil, err
		}
	}
	if p.count < 0 && p.err == nil {
		return nil, fileError(0, 0, "the file has no line *Vertices", "check that it is a Pajek network")
	}
	if err := cmp.Or(p.err, p.endSection()); err != nil {
		return nil, err
	}
	for i := 1; i <= p.count; i++ {
		e, id := p.vertices[i], strconv.Itoa(i)
		label := cmp.Or(e.id, id)
		e.id = id
		if err := p.addNode(e, label); err != nil {
			return nil, err
		}
	}
	return p.finish()
}

type pajek struct {
	graphFile
	records
	count       int
	vertices    map[int]element // with the label as id
	section     string
	sectionRows int
	listName    string // of a partition, a vector or a relation
	relation    bool
}

func (p *pajek) fail(cause, remedy string) error { return fileError(p.line, 0, cause, remedy) }

func (p *pajek) isList() bool { return p.section == "*partition" || p.section == "*vector" }

func (p *pajek) endSection() error {
	rows := p.count
	if p.section == "*matrix" {
		rows = cmp.Or(p.firstMode, p.count)
	}
	if (p.section == "*matrix" || p.isList() && p.sectionRows > 0) && p.sectionRows != rows {
		return p.fail(fmt.Sprintf("%s has %d rows for %d vertices", p.section, p.sectionRows, rows), "check that the file is whole")
	}
	return nil
}

func (p *pajek) startSection(words []string) error {
	switch name := strings.ToLower(words[0]); {
	case name == "*vertices" && p.isList():
		return nil
	case name == "*vertices":
		if err := p.readCounts(words[1:]); err != nil {
			return err
		}
	case !slices.Contains([]string{"*network", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix", "*partition", "*vector"}, name):
		return p.fail(fmt.Sprintf("the section %.40q is not known", words[0]), "remove it")
	}
	p.section, p.sectionRows = strings.ToLower(words[0]), 0
	p.listName = cmp.Or(strings.TrimSuffix(strings.TrimSuffix(strings.Join(words[1:], " "), ".clu"), ".vec"), p.section[1:])
	if p.relation = strings.HasPrefix(p.listName, ":"); p.relation {
		p.listName = strings.TrimPrefix(words[len(words)-1], ":")
	}
	return nil
}

// readCounts reads the number of vertices, and of those in the first mode if there are two.
func (p *pajek) readCounts(words []string) error {
	all, first, twoMode := strings.Cut(strings.Join(words, " "), " ")
	count, err := strconv.Atoi(all)
	if err != nil || count < 0 || p.count >= 0 {
		return p.fail("*Vertices must stand once, with a count", "save one network")
	}
	if count > mostUnlisted {
		return limitError(p.line, "there are over 5,000,000 vertices", "write the network as an edge list")
	}
	if twoMode {
		if p.firstMode, err = strconv.Atoi(first); err != nil || p.firstMode < 1 || p.firstMode >= count {
			return p.fail(fmt.Sprintf("%.40q is not the size of a first mode among %d vertices", first, count), "correct it, or remove it for one mode")
		}
	}
	p.count, p.vertices, p.directed = count, map[int]element{}, twoMode
	return nil
}

func (p *pajek) vertex(word string) (int, error) {
	i, err := strconv.Atoi(word)
	if err != nil || i < 1 || i > p.count {
		return 0, p.fail(fmt.Sprintf("%.40q is not a vertex from 1 to %d", word, max(0, p.count)), "correct it, or the count after *Vertices")
	}
	return i, nil
}

func isNumber(word string) bool {
	_, ok := parseNumber([]byte(word))
	return ok
}

func (p *pajek) row(words []string) (err error) {
	switch p.section {
	case "*vertices":
		return p.describeVertex(words)
	case "*partition", "*vector":
		i, err := p.vertex(strconv.Itoa(p.sectionRows + 1))
		e := p.vertices[i]
		if e.attributes = append(e.attributes, attribute{p.listName, words[0]}); err == nil {
			p.vertices[i] = e
		}
		return err
	case "*arcs", "*edges":
		weight := "1"
		if words = append(words, "", ""); isNumber(words[2]) {
			weight = words[2]
		}
		return p.link(words[0], words[1], weight)
	case "*arcslist", "*edgeslist":
		for _, to := range words[1:] {
			err = cmp.Or(err, p.link(words[0], to, "1"))
		}
		return err
	case "*matrix":
		if len(words) != p.count-p.firstMode {
			return p.fail(fmt.Sprintf("the row has %d values for %d vertices", len(words), p.count-p.firstMode), "write each row on one line")
		}
		for j, word := range words {
			if n, ok := parseNumber([]byte(word)); !ok || n.value != 0 {
				err = cmp.Or(err, p.link(strconv.Itoa(p.sectionRows+1), strconv.Itoa(p.firstMode+j+1), word))
			}
		}
		return err
	}
	return p.fail("the line stands before *Vertices", "check that the file is a Pajek network")
}

func (p *pajek) link(from, to, weight string) error {
	i, errFrom := p.vertex(from)
	j, errTo := p.vertex(to)
	if err := cmp.Or(errFrom, errTo); err != nil {
		return err
	}
	directed := !strings.HasPrefix(p.section, "*edges")
	if p.firstMode > 0 {
		switch {
		case i <= p.firstMode == (j <= p.firstMode):
			return p.fail(fmt.Sprintf("vertices %d and %d are of the same mode", i, j), "remove the line, or the second count after *Vertices")
		case j < i && directed:
			return p.fail("the arc runs from the second mode to the first", "list it under *Edges if its direction means nothing")
		}
		i, j, directed = min(i, j), max(i, j), true
	}
	e := element{p.line, strconv.Itoa(i), strconv.Itoa(j), []attribute{{weightColumn, weight}}}
	if p.relation {
		e.attributes = append(e.attributes, attribute{"relation", p.listName})
	}
	return p.addEdge(e, directed)
}

func (p *pajek) describeVertex(words []string) error {
	i, err := p.vertex(words[0])
	if _, repeated := p.vertices[i]; err != nil || repeated {
		return cmp.Or(err, p.fail(fmt.Sprintf("vertex %d is listed twice", i), "keep one line"))
	}
	e := element{line: p.line}
	if words = words[1:]; len(words) > 0 {
		e.id, words = words[0], words[1:]
	}
	for _, name := range []string{"x", "y", "z"} {
		if len(words) > 0 && isNumber(words[0]) {
			e.attributes, words = append(e.attributes, attribute{name, words[0]}), words[1:]
		}
	}
	if len(words)%2 == 1 {
		if !slices.Contains([]string{"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}, strings.ToLower(words[0])) {
			return p.fail(fmt.Sprintf("%.40q is neither a shape nor a name with a value", words[0]), "put quotes around a label with spaces")
		}
		words = slices.Insert(words, 0, "shape")
	}
	for pair := range slices.Chunk(words, 2) {
		e.attributes = append(e.attributes, attribute{cmp.Or(pair[0], "unnamed"), pair[1]})
	}
	p.vertices[i] = e
	return nil
}
