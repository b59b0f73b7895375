package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// tables are CSV texts: one of edges, pairs and series, and perhaps nodes.
type tables struct {
	Format                      netio.Format
	Nodes, Edges, Pairs, Series string
}

func invalid(cause, remedy string) error {
	return &dyadic.Error{Kind: dyadic.ErrInput, Cause: cause, Remedy: remedy}
}

func readTable[D any](t tables, text string, read func(io.Reader, netio.Format) (D, error)) (data D, err error) {
	if text == "" || len(text) != len(t.Edges)+len(t.Pairs)+len(t.Series) {
		return data, invalid("the data do not suit the model", `give "series" for arnet, and otherwise one of "edges" and "pairs"`)
	}
	if t.Nodes != "" {
		if t.Format.Nodes, err = netio.ReadNodes(strings.NewReader(t.Nodes), ""); err != nil {
			return data, fmt.Errorf("in the nodes: %w", err)
		}
	}
	return read(strings.NewReader(text), t.Format)
}

func (t tables) network() (*dyadic.Network, error) {
	if t.Pairs != "" {
		return readTable(t, t.Pairs, netio.ReadPairs)
	}
	return readTable(t, t.Edges, netio.ReadEdges)
}

func (t tables) series() (*dyadic.Series, error) { return readTable(t, t.Series, netio.ReadSeries) }

type result interface {
	dyadic.Result
	dyadic.Saver
	fmt.Stringer
}

// A kind is one model, without the types of its data and its result.
type kind struct {
	fit     func(ctx context.Context, spec json.RawMessage, t tables, o dyadic.Options) (result, error)
	predict func(ctx context.Context, file []byte, t tables, query []dyadic.Pair) (predicted, error)
}

type predicted struct {
	mat.Matrix
	nodes *dyadic.Nodes
	query []dyadic.Pair
	rows  []float64 // nil unless the query is the rows, and the model predicts each by its own terms, as games need
}

func newKind[M dyadic.Estimator[D, R], D interface{ Nodes() *dyadic.Nodes }, R interface {
	result
	dyadic.Predictor[D]
}, Own any](_ M, read func(tables) (D, error), load func(io.Reader, ...Own) (R, error)) kind {
	return kind{
		fit: func(ctx context.Context, spec json.RawMessage, t tables, o dyadic.Options) (result, error) {
			var model M
			if len(spec) > 0 {
				if err := decode(bytes.NewReader(spec), &model); err != nil {
					return nil, err
				}
			}
			// Every model has this field, and the server's limits replace the request's.
			reflect.ValueOf(&model).Elem().FieldByName("Options").Set(reflect.ValueOf(o))
			data, err := read(t)
			if err != nil {
				return nil, err
			}
			return model.Fit(ctx, data)
		},
		predict: func(ctx context.Context, file []byte, t tables, query []dyadic.Pair) (p predicted, err error) {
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
			p.nodes = data.Nodes()
			p.Matrix, err = fit.Predict(ctx, data)
			return p, err
		},
	}
}

// mostSeriesNodes bounds a forecast's memory, since a loaded fit has the default MaxMemory.
const mostSeriesNodes = 2000

// completeQuery puts the rows of a network in place of no query.
func completeQuery[D interface{ Nodes() *dyadic.Nodes }](data D, query []dyadic.Pair) ([]dyadic.Pair, error) {
	net, isNetwork := any(data).(*dyadic.Network)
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
	"penalized.Reciprocal":   newKind(penalized.Reciprocal{}, tables.network, penalized.Load),
	"penalized.Directed":     newKind(penalized.Directed{}, tables.network, penalized.Load),
	"penalized.Undirected":   newKind(penalized.Undirected{}, tables.network, penalized.Load),
	"betamodel.Beta":         newKind(betamodel.Beta{}, tables.network, betamodel.Load),
	"betamodel.Directed":     newKind(betamodel.Directed{}, tables.network, betamodel.Load),
	"betamodel.BradleyTerry": newKind(betamodel.BradleyTerry{}, tables.network, betamodel.Load),
	"eigenreg.Model":         newKind(eigenreg.Model{}, tables.network, eigenreg.Load),
	"lasso.Model":            newKind(lasso.Model{}, tables.network, lasso.Load),
	"arnet.Model":            newKind(arnet.Model{}, tables.series, arnet.Load),
}

// decode refuses an unknown field, which is most likely a misspelt one.
func decode[T any](r io.Reader, into *T) error {
	decoder := json.NewDecoder(r)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if _, explained := errors.AsType[*dyadic.Error](err); err != nil && !explained {
		return &dyadic.Error{Kind: dyadic.ErrInput, Cause: "cannot read the JSON: " + err.Error(), Err: err}
	}
	return err
}
