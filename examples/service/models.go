package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

type result interface {
	dyadic.Result
	dyadic.Saver
	fmt.Stringer
}

// A kind is one model, without the types of its data and its result.
type kind struct {
	fit     func(ctx context.Context, spec json.RawMessage, t *tables, o dyadic.Options) (result, *backdrop, error)
	load    func(io.Reader) (result, error)
	predict func(ctx context.Context, file []byte, t *tables, query []dyadic.Pair) (predicted, error)
}

type predicted struct {
	mat.Matrix
	nodes, toNodes *dyadic.Nodes // of the rows and of the columns
	query          []dyadic.Pair
	rows           []float64 // nil unless the query is the rows, and the model predicts each by its own terms, as games need
}

func newKind[M dyadic.Estimator[D, R], D networkOrSeries, R interface {
	result
	dyadic.Predictor[D]
}, Own any](_ M, read func(*tables) (D, error), load func(io.Reader, ...Own) (R, error)) kind {
	return kind{
		fit: func(ctx context.Context, spec json.RawMessage, t *tables, o dyadic.Options) (result, *backdrop, error) {
			var model M
			if len(spec) > 0 {
				if err := decode(bytes.NewReader(spec), &model); err != nil {
					return nil, nil, err
				}
			}
			// Every model has this field, and the server's limits replace the request's.
			reflect.ValueOf(&model).Elem().FieldByName("Options").Set(reflect.ValueOf(o))
			data, err := read(t)
			if err != nil {
				return nil, nil, err
			}
			fit, err := model.Fit(ctx, data)
			return fit, newBackdrop(t, data), err
		},
		load: func(r io.Reader) (result, error) { return load(r) },
		predict: func(ctx context.Context, file []byte, t *tables, query []dyadic.Pair) (p predicted, err error) {
			data, err := read(t)
			if err != nil {
				return p, err
			}
			if p.query, err = completeQuery(data, query); err != nil {
				return p, err
			}
			fit, err := load(bytes.NewReader(file))
			if err != nil {
				return p, err
			}
			if games, ok := any(fit).(interface {
				PredictRows(context.Context, D) ([]float64, error)
			}); ok && query == nil {
				if p.rows, err = games.PredictRows(ctx, data); err != nil {
					return p, err
				}
			}
			p.nodes, p.toNodes = data.Nodes(), data.Nodes()
			if net, ok := any(data).(*dyadic.Network); ok && net.TwoMode() {
				p.toNodes = net.ToNodes()
			}
			p.Matrix, err = fit.Predict(ctx, data)
			return p, err
		},
	}
}

// calibrate must come before Save, since a loaded fit cannot be calibrated.
func calibrate(ctx context.Context, fit result) (result, error) {
	switch fit := fit.(type) {
	case *penalized.Result:
		return fit.Calibrated(ctx)
	case *lasso.Result:
		return fit.Calibrated(ctx)
	}
	return nil, invalid("only the fits of penalized and lasso can be calibrated", `leave out "calibrated"`)
}

// mostSeriesNodes bounds a forecast's memory, since a loaded fit has the default MaxMemory.
const mostSeriesNodes = 2000

// completeQuery puts the rows of a network in place of no query.
func completeQuery(data networkOrSeries, query []dyadic.Pair) ([]dyadic.Pair, error) {
	net, isNetwork := data.(*dyadic.Network)
	switch {
	case !isNetwork && (query == nil || data.Nodes().Len() > mostSeriesNodes):
		return nil, invalid("a forecast needs a query, and at most 2,000 nodes", `list pairs in "query", as {"from": "a", "to": "b"}`)
	case query == nil:
		for _, pair := range net.Rows() {
			query = append(query, pair)
		}
	}
	return query, nil
}

var kinds = map[string]kind{
	"penalized.Reciprocal":   newKind(penalized.Reciprocal{}, (*tables).network, penalized.Load),
	"penalized.Directed":     newKind(penalized.Directed{}, (*tables).network, penalized.Load),
	"penalized.Undirected":   newKind(penalized.Undirected{}, (*tables).network, penalized.Load),
	"betamodel.Beta":         newKind(betamodel.Beta{}, (*tables).network, betamodel.Load),
	"betamodel.Directed":     newKind(betamodel.Directed{}, (*tables).network, betamodel.Load),
	"betamodel.BradleyTerry": newKind(betamodel.BradleyTerry{}, (*tables).network, betamodel.Load),
	"eigenreg.Model":         newKind(eigenreg.Model{}, (*tables).network, eigenreg.Load),
	"lasso.Model":            newKind(lasso.Model{}, (*tables).network, lasso.Load),
	"arnet.Model":            newKind(arnet.Model{}, (*tables).series, arnet.Load),
}
