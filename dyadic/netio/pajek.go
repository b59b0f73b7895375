package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// mostUnlisted limits the vertices that a count alone brings about.
const mostUnlisted = 5_000_000

// ReadPajek reads a Pajek network (.net), or the first of a project (.paj), as [ReadGML] does.
// The value of a line is the column "weight", and its relation, if any, "relation". Nodes get the attributes x, y, z
// and shape, and one for each partition and vector. Any pairs of a name and a value that follow are attributes
// of the node or the line. A second count after *Vertices, that of the first mode, gives a two-mode network.
func ReadPajek(r io.Reader, f Format) (*dyadic.Network, error) {
	text, err := f.openLines(r)
	if err != nil {
		return nil, err
	}
	p := &pajek{graphFile: graphFile{format: &f}, text: text, count: -1, vertices: map[int]element{}, relations: map[string]string{}, used: map[string]bool{}}
	for line, more := text.next(); more; line, more = text.next() {
		switch p.line, line = text.number, bytes.Trim(line, " \t\x1a"); {
		case len(line) == 0 || line[0] == '%' || line[0] == '#' || bytes.HasPrefix(line, []byte("/*")):
		case line[0] == '*':
			err = cmp.Or(p.endSection(), p.startSection(string(line[1:])))
		default:
			err = p.row(string(line))
		}
		if err != nil {
			return nil, err
		}
	}
	if p.count < 0 && text.err == nil {
		return nil, input.Error(0, 0, "the file has no line *Vertices of a network", "check that it is a Pajek network")
	}
	if err := cmp.Or(text.err, p.endSection()); err != nil {
		return nil, err
	}
	if err := p.addVertices(); err != nil {
		return nil, err
	}
	return p.finish()
}

type pajek struct {
	graphFile
	text      *lines
	line      int
	split     []pajekWord     // of that line
	count     int             // of vertices, or -1
	vertices  map[int]element // with the label as id
	lists     []*pajekList
	relations map[string]string // names by number
	used      map[string]bool   // the relations that have lines
	later     bool              // the first network is over
	backwards bool              // an arc runs from the second mode to the first

	section  string // in lower case, without its star
	relation string
	list     *pajekList // nil outside one
	cells    int        // of a matrix
}

// A pajekList is a partition, a vector or another section with a line *Vertices of its own.
type pajekList struct {
	name   string
	size   int // or -1 before that line
	values []string
}

func (p *pajek) fail(cause, remedy string) error { return input.Error(p.line, 0, cause, remedy) }

func (p *pajek) isValues() bool { return p.section == "partition" || p.section == "vector" }

func (p *pajek) endSection() error {
	var rows, wanted int
	switch {
	case p.section == "matrix" && !p.later && p.count > 0:
		rows, wanted = p.cells/(p.count-p.firstMode), cmp.Or(p.firstMode, p.count)
	case p.isValues() && len(p.list.values) > 0 && p.list.size >= 0:
		rows, wanted = len(p.list.values), p.list.size
	}
	if rows != wanted {
		return p.fail(fmt.Sprintf("*%s has %d rows for %d vertices", p.section, rows, wanted), "check that the file is whole")
	}
	return nil
}

func (p *pajek) startSection(line string) error {
	line = strings.TrimSpace(line)
	end := strings.IndexAny(line+" ", " \t:")
	name, title := strings.ToLower(line[:end]), strings.TrimSpace(line[end:])
	if list := p.list; name == "vertices" && list != nil && list.size < 0 && len(list.values) == 0 {
		var err error
		list.size, _, err = p.counts(title)
		return err
	}
	p.section, p.list, p.relation, p.cells = name, nil, "", 0
	switch name {
	case "vertices":
		return p.startNetwork(title)
	case "partition", "vector":
		title = strings.Join(strings.Fields(strings.ReplaceAll(title, `"`, "")), " ")
		p.list = &pajekList{name: cmp.Or(strings.TrimSuffix(strings.TrimSuffix(title, ".clu"), ".vec"), name), size: -1}
		p.lists = append(p.lists, p.list)
	case "permutation", "cluster", "hierarchy":
		p.list = &pajekList{size: -1}
	case "arcs", "edges", "arcslist", "edgeslist", "matrix":
		if rest, found := strings.CutPrefix(title, ":"); found {
			rest = strings.TrimSpace(rest)
			end := strings.IndexAny(rest+" ", " \t\"")
			number := rest[:end]
			// A relation that has lines keeps its name under a heading that gives only its number.
			if p.relation = strings.Trim(rest[end:], " \t\""); p.relation == "" && p.used[p.relations[number]] {
				p.relation = p.relations[number]
			}
			p.relation = cmp.Or(p.relation, number)
			p.relations[number] = p.relation
		}
	case "events":
		return p.fail("the network is given as events in time", "save it from Pajek with intervals of time")
	}
	return nil
}

// counts reads the number of vertices, and of those in the first mode if there are two.
func (p *pajek) counts(text string) (count, firstMode int, err error) {
	text, _, _ = strings.Cut(text, "%")
	words := append(strings.Fields(text), "", "")
	if count, err = strconv.Atoi(words[0]); err != nil || count < 0 || len(words) > 4 {
		return 0, 0, p.fail("*Vertices must have one count, or two for two modes", "correct it")
	}
	if count > mostUnlisted {
		return 0, 0, input.TooLarge(p.line, "there are over 5,000,000 vertices", "write the network as an edge list")
	}
	if firstMode, err = strconv.Atoi(cmp.Or(words[1], "0")); err != nil || firstMode < 0 || firstMode > count {
		return 0, 0, p.fail(fmt.Sprintf("%.40q is not the size of a first mode among %d vertices", words[1], count), "correct it, or remove it for one mode")
	}
	if firstMode == count {
		firstMode = 0
	}
	return count, firstMode, nil
}

func (p *pajek) startNetwork(counts string) (err error) {
	if p.later = p.count >= 0; p.later {
		p.remark(laterGraphs)
		return nil
	}
	p.count, p.firstMode, err = p.counts(counts)
	return err
}

func (p *pajek) vertex(word string) (int, error) {
	// Pajek marks hidden vertices with a minus sign.
	i, err := strconv.Atoi(strings.TrimPrefix(word, "-"))
	if err != nil || i < 1 || i > p.count {
		return 0, p.fail(fmt.Sprintf("%.40q is not a vertex from 1 to %d", word, max(0, p.count)), "correct it, or the count after *Vertices")
	}
	return i, nil
}

func (p *pajek) row(line string) error {
	var read func([]pajekWord) error
	switch p.section {
	case "vertices":
		read = p.describeVertex
	case "arcs", "edges":
		read = p.describeLine
	case "arcslist", "edgeslist":
		read = p.listLines
	case "matrix":
		read = p.matrixRow
	case "partition", "vector":
		p.list.values = append(p.list.values, strings.Clone(strings.Trim(line[:strings.IndexAny(line+" ", " \t")], `"`)))
		return nil
	default:
		return p.passOver(line)
	}
	if p.later {
		return nil
	}
	words, err := p.words(line)
	if err != nil || len(words) == 0 {
		return err
	}
	return read(words)
}

// passOver takes titles and descriptions, but not what may be links under a misspelt heading.
func (p *pajek) passOver(line string) error {
	switch words := strings.Fields(line); {
	case p.list != nil:
		p.remark("The section *%s of the file was passed over.", p.section)
	case p.later || len(words) < 2 || !columns.IsNumber(words[0]) || !columns.IsNumber(words[1]):
	case p.section == "" || p.section == "network":
		return p.fail("the line stands before *Vertices", "check that the file is a Pajek network")
	default:
		return p.fail(fmt.Sprintf("the section %.40q is not known, and may hold links", "*"+p.section), "correct its name, or remove it")
	}
	return nil
}

func (p *pajek) listLines(words []pajekWord) error {
	for _, to := range words[1:] {
		if err := p.link(words[0].text, to.text, p.relation, attribute{name: weightColumn, value: "1"}); err != nil {
			return err
		}
	}
	return nil
}

// matrixRow takes a row, or a part of one that runs over several lines.
func (p *pajek) matrixRow(words []pajekWord) error {
	width := p.count - p.firstMode
	if p.firstMode > 0 && len(words) > width && len(words) != p.count && p.cells%width == 0 {
		p.remark("Rows of the matrix have more values than the second mode has vertices, and only the first %d were read.", width)
		words = words[:width]
	}
	if width < 1 || p.cells%width+len(words) > width {
		return p.fail(fmt.Sprintf("the row has %d values for %d vertices", p.cells%max(1, width)+len(words), width), "give each row a value for each vertex")
	}
	for _, word := range words {
		if n, ok := columns.ParseNumber([]byte(word.text)); !ok || n.Value != 0 {
			if err := p.link(strconv.Itoa(p.cells/width+1), strconv.Itoa(p.firstMode+p.cells%width+1), p.relation, attribute{name: weightColumn, value: word.text}); err != nil {
				return err
			}
		}
		p.cells++
	}
	return nil
}

func (p *pajek) link(from, to, relation string, attributes ...attribute) error {
	i, errFrom := p.vertex(from)
	j, errTo := p.vertex(to)
	if err := cmp.Or(errFrom, errTo); err != nil {
		return err
	}
	kind := oneWay
	if strings.HasPrefix(p.section, "edges") {
		kind = bothWays
	}
	switch {
	case p.firstMode == 0:
	case i <= p.firstMode == (j <= p.firstMode):
		return p.fail(fmt.Sprintf("vertices %d and %d are of the same mode", i, j), "remove the line, or the second count after *Vertices")
	case j < i && kind == oneWay:
		if p.backwards = true; p.format.twoMode() {
			return p.fail("the arc runs from the second mode to the first", "list it under *Edges if its direction means nothing")
		}
	}
	if relation != "" {
		p.used[relation] = true
		attributes = slices.Insert(attributes, 1, attribute{name: "relation", value: relation})
	}
	return p.addEdge(element{p.line, strconv.Itoa(i), strconv.Itoa(j), attributes}, kind)
}

// offset returns the vertices before the first that a list describes, if it fits all or one of the modes.
func (p *pajek) offset(list *pajekList) (before int, fits bool) {
	size, second := len(list.values), p.count-p.firstMode
	switch {
	case size == p.count:
		return 0, true
	case p.firstMode == 0 || p.firstMode == second:
		return 0, false
	case size == second:
		return p.firstMode, true
	}
	return 0, size == p.firstMode
}

func (p *pajek) addVertices() error {
	p.lists = slices.DeleteFunc(p.lists, func(list *pajekList) bool {
		_, fits := p.offset(list)
		if !fits && len(list.values) > 0 {
			p.remark("%.80q has %s for %d vertices, and was passed over.", list.name, phrase.Count(len(list.values), "value"), p.count)
		}
		return !fits
	})
	for i := 1; i <= p.count; i++ {
		e := p.vertices[i]
		for _, list := range p.lists {
			a := attribute{name: list.name}
			if before, _ := p.offset(list); i > before && i <= before+len(list.values) {
				a.value = list.values[i-before-1]
			}
			e.attributes = append(e.attributes, a)
		}
		if p.backwards {
			e.attributes = append(e.attributes, attribute{name: "mode", value: strconv.Itoa(1 + min(1, (i-1)/p.firstMode))})
		}
		label := e.id
		e.id = strconv.Itoa(i)
		if err := p.addNode(e, label); err != nil {
			return err
		}
	}
	if p.backwards {
		p.firstMode = 0
		p.remark(`The file has arcs from its second mode to its first, so it was read as one directed network with the attribute "mode".`)
	}
	return nil
}
