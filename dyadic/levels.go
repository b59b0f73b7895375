package dyadic

import "github.com/dyadnet/dyadnet/internal/frame"

func withLevels(kind frame.Kind, name string, levels ...string) Term {
	return newTerm(&frame.Term{Kind: kind, Args: []*frame.Term{frame.Named(name)}, Levels: levels})
}

// Is is 1 if a column has the given level and otherwise 0. In a numeric column
// the level is a number, such as "2". A fit refuses a level that its data lack.
func Is(column, level string) Term { return withLevels(frame.Is, column, level) }

// Both is 1 if both nodes have the given level of attribute x, and otherwise 0.
func Both(x, level string) Term { return withLevels(frame.Both, x, level) }

// LevelPair is 1 if x_i is the level from and x_j is the level to, and otherwise
// 0. In an undirected network either order counts. Its text form is pair(x,"A","B").
func LevelPair(x, from, to string) Term { return withLevels(frame.LevelPair, x, from, to) }

// Factor stands for [Is] of each level of a column. The levels are those in the
// data, in order: as numbers if all are numbers, and otherwise by their bytes.
// Inside [SenderOf], [ReceiverOf], [SumOf] or [DiffOf] it names a node attribute.
//
// A term may stand for at most 2,000 others. It cannot be an outcome.
func Factor(column string) Term { return named(frame.Factor, column) }

// FactorWithReference is [Factor] with one level put first, which makes it the
// reference where one is needed. Its text form is factor(c,"B").
func FactorWithReference(column, level string) Term { return withLevels(frame.Factor, column, level) }

// Each stands for [Both] of each level of attribute x: a separate homophily for each group.
func Each(x string) Term { return named(frame.Each, x) }

// Mix stands for [LevelPair] of each two levels of attribute x: the mixing
// matrix. In an undirected network, and among the terms of a mutual index, the first level is never after the second.
func Mix(x string) Term { return named(frame.Mix, x) }

// Bins stands for [Within] of t from each cut to the next, and [Above] the last.
// The cuts must rise. Values up to the first are the reference.
func Bins(t Term, cut float64, more ...float64) Term {
	return withNumbers(frame.Bins, t, append([]float64{cut}, more...)...)
}
