package penalized

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// nodePositions is positions for the nodes of the network.
func (s *sample) nodePositions() [][]int {
	if s.Classes == nil {
		return s.positions
	}
	all := make([][]int, s.Sides)
	for role := range all {
		all[role] = slices.Repeat([]int{-1}, s.Net.Nodes.Len())
		for i, class := range s.Classes.Of {
			if class >= 0 {
				all[role][i] = s.positions[role][class]
			}
		}
	}
	return all
}

// reported returns each coefficient that the user sees, as weights on the solver's parameters.
func (s *sample) reported() [][]float64 {
	rows := vec.Zeros(len(s.coefficients), len(s.coefficients)+len(s.effects))
	for k, c := range s.coefficients {
		rows[k][k] = 1 / c.scale
		if c.mutual && s.mutualConstant && !c.constant() {
			rows[len(s.x)][k] = -c.centre / c.scale
		}
	}
	if s.anchor < 0 {
		return rows
	}
	constant := make([]float64, len(s.coefficients)+len(s.effects))
	theta, lambda := s.split(constant)
	lambda[s.positions[0][s.anchor]]++
	lambda[s.positions[s.Sides-1][s.anchor]]++
	for k := range theta {
		theta[k] = -s.centring(k)
	}
	return append([][]float64{constant}, rows...)
}

// centring is what a unit of the solver's coefficient k takes from every B by its term's being centred.
func (s *sample) centring(k int) float64 {
	if c := s.coefficients[k]; !c.mutual {
		return c.centre / c.scale
	}
	return 0
}

// balance moves effects along the null directions until sender and receiver effects have equal sums over the network's nodes.
func (s *sample) balance(lambda []float64) {
	if s.Classes == nil {
		s.groups.Project(lambda)
		return
	}
	// Classes come from an edge list, whose effects form one group.
	excess := 0.0
	for e, f := range s.effects {
		excess += s.groups.Sign[e] * s.Count(f.node) * lambda[e]
	}
	kernel.Axpy(lambda, -excess/float64(s.effectCount()), s.groups.Sign)
}

// uncentredEffects returns the effects for the terms as given, and their response to the solver's coefficients.
func (s *sample) uncentredEffects(at *solution) (lambda []float64, response [][]float64) {
	theta, centred := s.split(at.x)
	lambda = slices.Clone(centred)
	for k, column := range at.response {
		column = slices.Clone(column)
		floats.AddConst(s.centring(k)/2, column)
		floats.AddConst(-theta[k]*s.centring(k)/2, lambda)
		s.balance(column)
		response = append(response, column)
	}
	s.balance(lambda)
	return lambda, response
}

func (e *engine) estimates(ctx context.Context, s *solution) (*dyadic.Estimates, error) {
	rows, names := e.reported(), e.names()
	values := make([]float64, len(rows))
	for k, row := range rows {
		values[k] = kernel.Dot(row, s.x)
	}
	covariance, err := e.deltaMethod(ctx, s, rows)
	if err != nil {
		return nil, err
	}
	if e.anchor >= 0 {
		names = append([]string{design.ConstantName}, names...)
	}
	return result.Estimates(names, values, covariance)
}

func (s *sample) nodeEffects(at *solution, lambda []float64, response [][]float64) (*dyadic.Effects, error) {
	own, row := make([]dyadic.Estimate, len(lambda)), make([]float64, len(response))
	for e, f := range s.effects {
		value, variance := lambda[e], s.Count(f.node)*at.inverse.At(e, e)
		for k := range row {
			row[k] = response[k][e]
		}
		if s.anchor >= 0 {
			base := s.positions[f.role][s.anchor]
			value, variance = value-lambda[base], variance+at.inverse.At(base, base)
			for k := range row {
				row[k] -= response[k][base]
			}
			if e == base {
				variance = 0
			}
		}
		own[e] = dyadic.Estimate{Value: value, StdErr: math.Sqrt(variance + vec.Form(row, at.covariance, row))}
	}
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for role, positions := range s.nodePositions() {
		for i, e := range positions {
			if e >= 0 {
				own[e].Name = s.Net.Nodes.List[i]
				byRole[s.roles[role]] = append(byRole[s.roles[role]], own[e])
			}
		}
	}
	return dyadic.NewEffects(byRole)
}
