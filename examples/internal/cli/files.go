package cli

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	_ "github.com/dyadnet/dyadnet/dyadic/netio/parquet" // each of these lets the table readers take its format
	_ "github.com/dyadnet/dyadnet/dyadic/netio/stata"
	_ "github.com/dyadnet/dyadnet/dyadic/netio/xlsx"
)

const aboutFiles = "A file may be CSV, Stata, Excel, Parquet, GraphML, GML or Pajek."

// A reader is one of netio's Read functions.
type reader[D any] = func(io.Reader, netio.Format) (D, error)

// Network reads the files that the flags name.
func (f *Flags) Network() (*dyadic.Network, error) {
	if f.pairs != "" {
		return load(f, f.pairs, netio.ReadPairs, relisted(netio.ReadPairs))
	}
	return load(f, f.edges, netio.ReadEdges, func(graph *dyadic.Network, format netio.Format) (*dyadic.Network, error) {
		if graph.Directed() == format.Directed {
			return graph, nil
		}
		return relisted(netio.ReadEdges)(graph, format)
	})
}

// Series reads the edge list as a timed one.
func (f *Flags) Series() (*dyadic.Series, error) {
	return load(f, f.edges, netio.ReadSeries, relisted(netio.ReadSeries))
}

// A converter makes of a graph what a flag asks for.
type converter[D any] = func(*dyadic.Network, netio.Format) (D, error)

// relisted reads the edges of a graph as the rows of a table, so that a flag means the same for every kind of file.
func relisted[D any](readTable reader[D]) converter[D] {
	return func(graph *dyadic.Network, format netio.Format) (data D, err error) {
		if format.Directed && !graph.Directed() {
			return data, errors.New("the graph is undirected, and the model needs directed pairs; see -help for an undirected model")
		}
		var table bytes.Buffer
		if err := netio.WriteNetwork(&table, graph); err != nil {
			return data, err
		}
		if format.From, format.To, format.Nodes = "", "", graph.Nodes(); graph.TwoMode() {
			format.ToNodes = graph.ToNodes()
		}
		return readTable(&table, format)
	}
}

func load[D any](f *Flags, path string, readTable reader[D], convert converter[D]) (data D, err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	format := f.Format
	if format.Context = ctx; f.nodes != "" {
		format.Nodes, err = read(f.nodes, netio.Format{Context: ctx, Sheet: f.nodeSheet, MaxBytes: format.MaxBytes},
			func(r io.Reader, format netio.Format) (*dyadic.Nodes, error) { return format.ReadNodes(r, f.id) },
			func(graph *dyadic.Network, _ netio.Format) (*dyadic.Nodes, error) { return graph.Nodes(), nil })
		if err != nil {
			return data, err
		}
	}
	return read(path, format, readTable, convert)
}

func read[D any](path string, format netio.Format, readTable reader[D], convert converter[D]) (data D, err error) {
	file, err := os.Open(path)
	if err != nil {
		return data, err
	}
	defer file.Close()
	if r, start := peek(file); graphReader(start) == nil {
		data, err = readTable(r, format)
	} else {
		asInFile := format
		asInFile.Directed = false
		var graph *dyadic.Network
		if graph, err = graphReader(start)(r, asInFile); err == nil {
			data, err = convert(graph, format)
		}
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return data, err
}

// peek returns a reader of the whole file, and its start after gzip. Any fault is left for the next reader to meet.
func peek(file *os.File) (r io.Reader, start []byte) {
	const size = 64 << 10
	// Formats that are read from the end stream only from the file itself, and not from a buffer or a pipe.
	whole, source := io.Reader(file), bufio.NewReaderSize(io.NewSectionReader(file, 0, size), size)
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		source.Reset(file)
		whole = source
	}
	start, _ = source.Peek(size)
	if unpacked, err := gzip.NewReader(bytes.NewReader(start)); err == nil {
		start, _ = io.ReadAll(io.LimitReader(unpacked, size))
	}
	return whole, start
}

var (
	graphML = regexp.MustCompile(`^\x{feff}?\s*(?s:<[?!].*)?<(\w+:)?graphml\b`)
	gml     = regexp.MustCompile(`(?i)^\x{feff}?(\s|#.*\n|\w+\s+("[^"]*"|[\d.]+))*graph\s*\[`)
	pajek   = regexp.MustCompile(`(?i)^\x{feff}?(\s|[%#].*\n)*\*(vertices|network)\s`)
)

// graphReader returns the reader of a graph file, or nil for a table. It goes by content, since edge lists are named .net too.
func graphReader(start []byte) reader[*dyadic.Network] {
	switch {
	case graphML.Match(start):
		return netio.ReadGraphML
	case gml.Match(start):
		return netio.ReadGML
	case pajek.Match(start):
		return netio.ReadPajek
	}
	return nil
}
