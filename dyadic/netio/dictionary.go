package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// dictionaryTable reads networkx's edge list, whose rows are two ids and a dictionary such as {'weight': 2}.
// Its columns are the keys in the first lines.
type dictionaryTable struct {
	text      *lines
	separator byte
	names     frame.Labels
	late      string // a key that came too late to have a column
}

func newDictionaryTable(text *lines, separator byte, keys []string) *dictionaryTable {
	t := &dictionaryTable{text: text, separator: separator}
	// No key of a dictionary can be taken for an id.
	t.names.Intern(keys[0])
	t.names.Intern(keys[1])
	for _, line := range text.queue {
		_, entries, _ := t.split(line)
		for _, entry := range entries {
			if len(t.names.List) < input.MostColumns {
				t.names.Intern(t.columnFor(entry[0]))
			}
		}
	}
	return t
}

func (t *dictionaryTable) columnFor(key string) string {
	if key == "" || slices.Contains(t.names.List[:2], key) {
		return key + "_attribute"
	}
	return key
}

func (t *dictionaryTable) Fields() (fields []input.Field) {
	for _, name := range t.names.List {
		fields = append(fields, input.Field{Name: name})
	}
	return fields
}

func (t *dictionaryTable) Next(batch *input.Batch) error {
	row := make([]string, len(t.names.List))
	for size := 0; !batch.IsFull(size); {
		line, ok := t.text.next()
		if !ok {
			return cmp.Or(t.text.err, io.EOF)
		}
		ids, entries, ok := t.split(line)
		if !ok && (len(bytes.TrimSpace(line)) == 0 || layout.IsRemark(line)) {
			continue
		}
		if !ok {
			return fileError(t.text.number, 0, "the line is not two ids and their attributes in braces, as networkx writes them", "if ids hold spaces, write the file with a tab as the delimiter")
		}
		clear(row)
		copy(row, ids)
		for _, entry := range entries {
			if at, known := t.names.Position(t.columnFor(entry[0])); known {
				row[at] = entry[1]
			} else {
				t.late = cmp.Or(t.late, entry[0])
			}
		}
		for k, text := range row {
			batch.Columns[k].Texts.Add([]byte(text))
		}
		batch.Rows, size = batch.Rows+1, size+len(line)
	}
	return nil
}

func (t *dictionaryTable) remarks() []string {
	if t.late == "" {
		return nil
	}
	return []string{fmt.Sprintf("The attribute %.80q was not read, since none of the file's first %s has it.", t.late, phrase.Count(sampleLines, "line"))}
}

// split returns the ids of a line, and each key with its value.
func (t *dictionaryTable) split(line []byte) (ids []string, entries [][2]string, ok bool) {
	start, rest, opened := bytes.Cut(line, []byte{t.separator, '{'})
	body, closed := strings.CutSuffix(strings.TrimSpace(string(rest)), "}")
	if ids = splitLine(start, t.separator, 2); !opened || !closed || len(ids) != 2 {
		return nil, nil, false
	}
	for body != "" {
		var entry [2]string
		if entry[0], body, ok = cutPython(body, ':'); !ok {
			return nil, nil, false
		}
		entry[1], body, _ = cutPython(body, ',')
		entries = append(entries, entry)
	}
	return ids, entries, true
}

// cutPython returns the value before the first mark that is outside all quotes and brackets, as a CSV file would spell it.
func cutPython(text string, mark byte) (value, rest string, found bool) {
	var quote byte
	end := 0
	for depth := 0; end < len(text) && (quote != 0 || depth > 0 || text[end] != mark); end++ {
		switch c := text[end]; {
		case quote != 0 && c == '\\':
			end++
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '\'' || c == '"':
			quote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		}
	}
	value, rest, found = strings.TrimSpace(text[:min(end, len(text))]), text[min(end+1, len(text)):], end < len(text)
	if scalar, isNumPy := strings.CutPrefix(value, "np."); isNumPy {
		// As in np.float64(2.5) and np.True_.
		value = strings.TrimRight(scalar[strings.IndexByte(scalar, '(')+1:], ")_")
	}
	switch last := len(value) - 1; {
	case value == "None":
		value = ""
	case last > 0 && (value[0] == '\'' || value[0] == '"') && value[last] == value[0]:
		value = value[1:last]
		if plain, err := strconv.Unquote(`"` + strings.NewReplacer(`\\`, `\\`, `\'`, `'`, `"`, `\"`).Replace(value) + `"`); err == nil {
			value = strings.ToValidUTF8(plain, "\ufffd")
		}
	}
	return value, rest, found
}
