// Package netio reads and writes nodes and networks.
//
// Use [ReadEdges] for a file that lists links, where an unlisted pair has none,
// [ReadPairs] for one that lists observations, where an unlisted pair is
// unobserved, and [ReadSeries] for links with times. A node table from
// [ReadNodes] brings attributes, and the nodes that have no link at all.
// [ReadAdjacency] and [ReadMatrix] read square matrices, and [ReadGraphML],
// [ReadGML] and [ReadPajek] the files of network tools.
//
// The separator, the marks in numbers, the encoding, gzip, and any title or comments
// above the header are detected. A [Format] shows and overrides what was found. A doubt
// that does not stop the reading becomes a note of the kind [dyadic.NoteReading] in a fit.
//
// Ids are opaque text: NA is Namibia, and 01001 is not 1001. In any other column an empty
// field, a lone point, or a word such as NA, NULL or #N/A is a missing value. A column is numeric
// if all its other values are numbers, or all are true, false, yes, no, 0 or 1. Any other is text,
// which keeps its spelling, and using it as a number is an error that gives the line at fault.
//
// The readers stream: they keep 8 bytes for each value, and not the text. A Format can
// cancel them, limit their cores and follow their progress. Other errors are of type
// [*dyadic.Error], with the line and the column. They are of the kind
// [dyadic.ErrTooLarge] beyond 16 MiB in a line, 20,000 columns, 64 levels of
// nesting or Format.MaxBytes, and otherwise of the kind [dyadic.ErrInput].
package netio
