package lasso

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Candidates makes candidate covariates from every attribute of the nodes. It returns the terms, and the nodes
// with the coded attributes (dummies and standardised values) that those terms need. Give these nodes to the
// network, by [dyadic.Network.WithNodes] or when reading it.
//
// A numeric attribute of zeros and ones is categorical, and serves as its own dummy. A text attribute is
// categorical, with a dummy such as "office=Hartford" for each level but the first in byte order. Any other
// attribute is continuous, and is coded in standard deviations from its mean, under a name such as "age_z". If
// numbers are codes of categories, mark them with [dyadic.Nodes.AsCategorical] first; a fit has a
// [NoteCodesAsAmounts] if an unmarked attribute looks like that.
//
// The terms are Sender of every coded attribute, then Receiver of each, and then the measures of homophily for
// each group of attributes: Gaussian of its continuous attributes and Same of its categorical ones. If no groups
// are given, each attribute is a group by itself. The terms serve an undirected network too, on which [Model]
// fits Sum in place of Sender and Receiver.
func Candidates(nodes *dyadic.Nodes, groups ...[]string) (*dyadic.Nodes, []dyadic.Term, error) {
	return Coding{}.Candidates(nodes, groups...)
}

// Coding holds the options of [Candidates].
type Coding struct {
	// Norm gives each group one Sender and one Receiver term, on the Euclidean norm
	// of its coded columns, named as in "age_seniority_norm". This is the paper's
	// choice. It loses the sign of an attribute and merges the levels of a category.
	Norm bool
}

// standardSuffix ends the name of a continuous attribute in standard deviations.
const standardSuffix = "_z"

type coded struct {
	name       string
	values     []float64
	continuous bool
	derived    bool
}

// Candidates is [Candidates] with the options of c.
func (c Coding) Candidates(nodes *dyadic.Nodes, groups ...[]string) (*dyadic.Nodes, []dyadic.Term, error) {
	if len(groups) == 0 {
		for _, name := range nodes.Attributes() {
			groups = append(groups, []string{name})
		}
	}
	if len(groups) == 0 {
		return nil, nil, fail.Input("read a node table with attributes", "the nodes have no attribute to make terms from")
	}
	var senders, receivers, homophily []dyadic.Term
	var attributes []dyadic.Attribute
	used, defined := map[string]bool{}, map[string]bool{}
	for _, group := range groups {
		columns, terms, err := codeGroup(nodes, group)
		if err != nil {
			return nil, nil, err
		}
		for _, term := range terms {
			if !slices.ContainsFunc(homophily, func(t dyadic.Term) bool { return t.String() == term.String() }) {
				homophily = append(homophily, term)
			}
		}
		effects := columns
		if c.Norm {
			effects = []coded{norm(strings.Join(group, "_")+"_norm", columns, nodes.Len())}
		}
		for _, column := range slices.Concat(columns, effects) {
			if !column.derived || defined[column.name] {
				continue
			}
			if slices.Contains(nodes.Attributes(), column.name) {
				return nil, nil, fail.Input("rename it, or pass the nodes as they were read", "the coded attribute %q exists already", column.name)
			}
			defined[column.name], attributes = true, append(attributes, dyadic.Numeric(column.name, column.values))
		}
		for _, column := range effects {
			if !used[column.name] {
				used[column.name], senders, receivers = true, append(senders, dyadic.Sender(column.name)), append(receivers, dyadic.Receiver(column.name))
			}
		}
	}
	nodes, err := nodes.With(attributes...)
	return nodes, slices.Concat(senders, receivers, homophily), err
}

func codeGroup(nodes *dyadic.Nodes, group []string) (columns []coded, homophily []dyadic.Term, err error) {
	var continuous, categorical []string
	for _, name := range group {
		own, err := code(nodes, name)
		if err != nil {
			return nil, nil, err
		}
		if columns = append(columns, own...); len(own) > 0 && own[0].continuous {
			continuous = append(continuous, own[0].name)
		} else {
			categorical = append(categorical, name)
		}
	}
	if continuous != nil {
		homophily = append(homophily, dyadic.Gaussian(continuous[0], continuous[1:]...))
	}
	if categorical != nil {
		homophily = append(homophily, dyadic.Same(categorical[0], categorical[1:]...))
	}
	if homophily == nil {
		return nil, nil, fail.Input("name at least one attribute in each", "a group is empty")
	}
	return columns, homophily, nil
}

func code(nodes *dyadic.Nodes, name string) ([]coded, error) {
	values, err := nodes.Numeric(name)
	known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	// Codes such as 01001 can be read both ways.
	if _, noText := nodes.Categorical(name); err != nil || noText == nil && len(known) > 0 {
		return codeLevels(nodes, name)
	}
	if !slices.ContainsFunc(known, func(v float64) bool { return v != 0 && v != 1 }) {
		return []coded{{name: name, values: values}}, nil
	}
	mean, spread := stat.MeanStdDev(known, nil)
	if !vec.Finite(mean) || math.IsInf(spread, 0) {
		return nil, fail.Input("correct it or mark it as missing", "attribute %q has an infinite or huge value", name)
	}
	varies := slices.Min(known) < slices.Max(known)
	for i, v := range values {
		if values[i] = 0 * v; varies {
			values[i] = (v - mean) / spread
		}
	}
	return []coded{{name + standardSuffix, values, true, true}}, nil
}

func codeLevels(nodes *dyadic.Nodes, name string) ([]coded, error) {
	values, err := nodes.Categorical(name)
	if err != nil {
		return nil, err
	}
	levels := slices.Compact(slices.Sorted(slices.Values(values)))
	if levels[0] == "" {
		levels = levels[1:]
	}
	if len(levels) > mostCoefficients/2 {
		return nil, fail.New(dyadic.ErrTooLarge, "leave it out by naming groups, or merge its rare levels", "attribute %q has %d levels", name, len(levels))
	}
	var columns []coded
	for _, level := range levels[1:] {
		column := coded{name: name + "=" + level, values: make([]float64, len(values)), derived: true}
		for i, v := range values {
			switch v {
			case level:
				column.values[i] = 1
			case "":
				column.values[i] = math.NaN()
			}
		}
		columns = append(columns, column)
	}
	return columns, nil
}

func norm(name string, columns []coded, n int) coded {
	result := coded{name: name, values: make([]float64, n), derived: true}
	for _, column := range columns {
		for i, v := range column.values {
			result.values[i] = math.Hypot(result.values[i], v)
		}
	}
	return result
}
