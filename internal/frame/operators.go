package frame

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// Kind says how a term gets its value.
type Kind uint8

// The kinds of term.
const (
	FromColumn Kind = iota
	FromMatrix
	FromFunc
	// Number is written as a column is, and so refuses a network that has its namesake.
	Number

	Sender
	Receiver
	Sum
	Product
	Diff
	AbsDiff
	Same
	Gaussian
	Min
	Max
	Euclid
	Km
	Both
	LevelPair

	Log
	Abs
	Positive
	Times
	Plus
	Minus
	Ratio
	Pow
	Sqrt
	Exp
	Log1p
	Asinh
	Above
	Within
	Is
	Reverse

	Factor
	Each
	Mix
	Bins

	// Expansions make the rest, and users cannot write them.

	known
	never
	levelCode
	eachCode
	mixCode
	binCode
	crossCode

	kindCount
)

// String is the name of the function.
func (k Kind) String() string { return operators[k].name }

// Nests reports whether the kind is one of the transforms that the first format of saved fits knows.
func (k Kind) Nests() bool { return k == Log || k == Abs || k == Positive }

// Own reports whether the values are the caller's own.
func (k Kind) Own() bool { return k == FromMatrix || k == FromFunc }

// Slopes returns f and t for a term that is f x_i + t x_j, and two zeros for any other.
func (k Kind) Slopes() (from, to float64) { return operators[k].slopes[0], operators[k].slopes[1] }

// An operand is what the arguments of a function are.
type operand uint8

const (
	values       operand = iota // terms of pairs, or inside a function of two nodes, of nodes
	quantities                  // the same, or numbers
	pairValues                  // terms of pairs
	nodeValues                  // terms of nodes
	category                    // the name of a column, or inside a function of two nodes, of an attribute
	nodeCategory                // the name of an attribute
)

// mostOperands bounds a sum or product, each of whose steps is a level of recursion.
const mostOperands = 1000

// A span is the least and the greatest count of something.
type span struct{ least, most int }

var (
	one, two             = span{1, 1}, span{2, 2}
	oneOrMore, twoOrMore = span{1, math.MaxInt}, span{2, mostOperands}
)

func (s span) has(count int) bool { return s.least <= count && count <= s.most }

// An operator is all that is known of a function: how it is written, checked, expanded and evaluated.
type operator struct {
	name, usage           string // usage is a model of the text between the brackets
	operand               operand
	args, numbers, levels span
	internal              bool

	// A function of one or two values has value, which sees only finite ones. More than two are taken from the left.
	value func(x, y float64, k []float64) float64
	// plane, if not nil, is value for whole planes.
	plane func(dst, x, y, k []float64)
	// logarithmic says that a value outside the domain is -Inf, where others have +Inf.
	logarithmic bool

	// A function of two nodes has pair, for vectors x over the nodes.
	pair func(x [][]float64, k []float64) valueAt
	// row, if not nil, is pair for one node and a run of others. If finish is not nil, it follows on the whole plane.
	row       func(dst []float64, r run)
	finish    func(dst, x []float64)
	symmetric bool
	slopes    [2]float64

	// A function of a category has level: its value for the level at a place among those of the term, or at -1.
	level func(place int) float64

	expand  func(x *expander, t *Term, onNodes bool) (*Expansion, *Fault) // of a function that stands for several
	member  func(t, member *Term) bool                                    // whether such a function could stand for a term
	spreads bool                                                          // its arguments may expand
}

// ofNodes reports whether the arguments belong to nodes.
func (o *operator) ofNodes() bool { return o.operand == nodeValues || o.operand == nodeCategory }

func (o *operator) ofCategory() bool { return o.operand == category || o.operand == nodeCategory }

var operators [kindCount]operator

// The table is set here since its functions refer back to it.
func init() {
	operators = [kindCount]operator{
		Sender:   {name: "sender", usage: "x", operand: nodeValues, args: one, pair: senderAt, row: senderRow, slopes: [2]float64{1, 0}, spreads: true},
		Receiver: {name: "receiver", usage: "x", operand: nodeValues, args: one, pair: receiverAt, row: receiverRow, slopes: [2]float64{0, 1}, spreads: true},
		Sum:      {name: "sum", usage: "x", operand: nodeValues, args: one, pair: sumAt, row: sumRow, slopes: [2]float64{1, 1}, spreads: true, symmetric: true},
		Diff:     {name: "diff", usage: "x", operand: nodeValues, args: one, pair: diffAt, row: diffRow, slopes: [2]float64{1, -1}, spreads: true},
		Product:  {name: "product", usage: "x", operand: nodeValues, args: one, pair: productAt, row: productRow, symmetric: true},
		AbsDiff:  {name: "absdiff", usage: "x", operand: nodeValues, args: one, pair: absDiffAt, row: absDiffRow, symmetric: true},
		Same:     {name: "same", usage: "x,...", operand: nodeValues, args: oneOrMore, pair: sameAt, row: sameRow, symmetric: true},
		Gaussian: {name: "gaussian", usage: "x,...", operand: nodeValues, args: oneOrMore, pair: gaussianAt, row: negativeSquaresRow, finish: kernel.Exp, symmetric: true},
		Min:      {name: "min", usage: "x", operand: nodeValues, args: one, pair: minAt, row: minRow, symmetric: true},
		Max:      {name: "max", usage: "x", operand: nodeValues, args: one, pair: maxAt, row: maxRow, symmetric: true},
		Euclid:   {name: "euclid", usage: "x,y,...", operand: nodeValues, args: oneOrMore, pair: euclidAt, row: negativeSquaresRow, finish: rootOfNegative, symmetric: true},
		Km:       {name: "km", usage: "lat,lon", operand: nodeValues, args: two, pair: kmAt, symmetric: true},

		Both:      {name: "both", usage: `x,"A"`, operand: nodeCategory, args: one, levels: one, level: isListed, pair: productAt, row: productRow, symmetric: true},
		LevelPair: {name: "pair", usage: `x,"A","B"`, operand: nodeCategory, args: one, levels: two, level: isListed, pair: levelPairAt, row: levelPairRow},
		Is:        {name: "is", usage: `c,"A"`, operand: category, args: one, levels: one, level: isListed},

		Log:      {name: "log", usage: "t", args: one, value: logOf, plane: logPlane, logarithmic: true},
		Abs:      {name: "abs", usage: "t", args: one, value: absOf, plane: absPlane},
		Positive: {name: "positive", usage: "t", args: one, value: positiveOf, plane: positivePlane},
		Times:    {name: "times", usage: "t,u,...", operand: quantities, args: twoOrMore, value: timesOf, plane: timesPlane, spreads: true},
		Plus:     {name: "plus", usage: "t,u,...", operand: quantities, args: twoOrMore, value: plusOf, plane: plusPlane},
		Minus:    {name: "minus", usage: "t,u", operand: quantities, args: two, value: minusOf, plane: minusPlane},
		Ratio:    {name: "ratio", usage: "t,u", operand: quantities, args: two, value: ratioOf, plane: ratioPlane},
		Pow:      {name: "pow", usage: "t,2", args: one, numbers: one, value: powOf, plane: powPlane},
		Sqrt:     {name: "sqrt", usage: "t", args: one, value: of(math.Sqrt), plane: sqrtPlane},
		Exp:      {name: "exp", usage: "t", args: one, value: of(math.Exp), plane: expPlane},
		Log1p:    {name: "log1p", usage: "t", args: one, value: of(math.Log1p), plane: log1pPlane, logarithmic: true},
		Asinh:    {name: "asinh", usage: "t", args: one, value: of(math.Asinh)},
		Above:    {name: "above", usage: "t,5", args: one, numbers: one, value: aboveOf, plane: abovePlane},
		Within:   {name: "within", usage: "t,100,500", args: one, numbers: two, value: withinOf, plane: withinPlane},
		Reverse:  {name: "reverse", usage: "t", operand: pairValues, args: one, spreads: true},

		Factor: {name: "factor", usage: `c`, operand: category, args: one, levels: span{0, 1}, expand: (*expander).factor, member: memberOfKind(Is)},
		Each:   {name: "each", usage: "x", operand: nodeCategory, args: one, expand: (*expander).each, member: memberOfKind(Both)},
		Mix:    {name: "mix", usage: "x", operand: nodeCategory, args: one, expand: (*expander).mix, member: memberOfKind(LevelPair)},
		Bins:   {name: "bins", usage: "t,100,500,...", args: one, numbers: oneOrMore, expand: (*expander).bins, member: memberOfBins},

		// The guards are 0, but NaN at a level that is not listed, and where the argument is not 0.
		known: {name: "known", internal: true, operand: category, args: one, levels: oneOrMore, level: knownLevel},
		never: {name: "never", internal: true, operand: pairValues, args: one, value: neverOf},

		// The codes number the member of an expansion that is 1, or are -1.
		levelCode: {name: "levelcode", internal: true, operand: category, args: one, levels: oneOrMore, level: placeOfLevel},
		eachCode:  {name: "eachcode", internal: true, operand: nodeValues, args: one, pair: eachCodeAt, row: eachCodeRow, symmetric: true},
		mixCode:   {name: "mixcode", internal: true, operand: nodeValues, args: one, numbers: one, pair: mixCodeAt, row: mixCodeRow},
		binCode:   {name: "bincode", internal: true, args: one, numbers: oneOrMore, value: binCodeOf},
		crossCode: {name: "crosscode", internal: true, args: two, numbers: one, value: crossCodeOf},
	}
}

// call is a model of the text form.
func (o *operator) call() string { return o.name + "(" + o.usage + ")" }
