// Package netio reads nodes and networks from CSV files with a header line.
//
// Use [ReadEdges] for a file that lists links, where an unlisted pair has none,
// and [ReadPairs] for one that lists observations, where an unlisted pair is
// unobserved. A node table from [ReadNodes] brings attributes, and the nodes
// that have no link at all.
//
// Ids are opaque text: NA is Namibia, and 01001 is not 1001. In any other column
// an empty field or NA is a missing value. A column is numeric if all its other
// values are numbers, and text otherwise.
//
// The readers stream: they keep 8 bytes for each value, and not the text.
// Errors are of type [*dyadic.Error], with the line and the column.
package netio
