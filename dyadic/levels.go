package dyadic

import "github.com/dyadnet/dyadnet/internal/frame"

func withLevels(kind frame.Kind, name string, levels ...string) Term {
	return newTerm(&frame.Term{Kind: kind, Args: []*frame.Term{frame.Named(name)}, Levels: levels})
}

// Is is the dummy for one level (value) of a column: 1 if the column has that level, and otherwise 0. In a
// numeric column the level is a number, such as "2". A fit refuses a level that its data lack.
func Is(column, level string) Term { return withLevels(frame.Is, column, level) }

// Both is 1 if both nodes have the given level of attribute x, and otherwise 0.
func Both(x, level string) Term { return withLevels(frame.Both, x, level) }

// LevelPair is 1 if x_i is the level from and x_j is the level to, and otherwise
// 0. In an undirected network either order counts. Its text form is pair(x,"A","B").
func LevelPair(x, from, to string) Term { return withLevels(frame.LevelPair, x, from, to) }

// Factor expands into a dummy, [Is], for each level of a column. The levels are the values in the data, sorted
// as numbers if all are numbers, and otherwise by their bytes. Where a reference level is needed, a fit leaves
// out the first. Inside [SenderOf], [ReceiverOf], [SumOf] or [DiffOf], Factor names a node attribute.
//
// A term may expand into at most 2,000 others. Such a term cannot be an outcome.
func Factor(column string) Term { return named(frame.Factor, column) }

// FactorWithReference is [Factor] with one level put first, which makes it the
// reference where one is needed. Its text form is factor(c,"B").
func FactorWithReference(column, level string) Term { return withLevels(frame.Factor, column, level) }

// Each expands into a dummy, [Both], for each level of attribute x, so that each group has its own homophily.
func Each(x string) Term { return named(frame.Each, x) }

// Mix expands into a dummy, [LevelPair], for each two levels of attribute x: the cells of the mixing matrix. In
// an undirected network, and among the covariates of reciprocity, the order of the two levels does not matter,
// and each cell appears once, with the earlier level first.
func Mix(x string) Term { return named(frame.Mix, x) }

// Bins expands into dummies for ranges of t: [Within] from each cut to the next, and [Above] the last. The cuts
// must rise. Values up to the first cut are the reference.
func Bins(t Term, cut float64, more ...float64) Term {
	return withNumbers(frame.Bins, t, append([]float64{cut}, more...)...)
}
