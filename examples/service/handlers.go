package main

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
)

// A storedFit is what Save wrote, which holds none of the data.
type storedFit struct {
	kind kind
	file []byte
}

// number is null in JSON where it is not finite.
func number(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

type estimate struct {
	Name   string   `json:"name"`
	Value  *float64 `json:"value"`
	StdErr *float64 `json:"stdErr"`
}

type fitResponse struct {
	ID           string     `json:"id"`
	Coefficients []estimate `json:"coefficients"`
	Summary      string     `json:"summary"`
}

func (s *server) fit(w http.ResponseWriter, r *http.Request) error {
	var request struct {
		Model string
		Spec  json.RawMessage
		tables
	}
	if err := decode(r.Body, &request); err != nil {
		return err
	}
	kind, known := kinds[request.Model]
	if !known {
		return invalid(fmt.Sprintf("there is no model %.40q", request.Model), fmt.Sprint("use one of ", slices.Sorted(maps.Keys(kinds))))
	}
	fit, err := kind.fit(r.Context(), request.Spec, request.tables, dyadic.Options{MaxMemory: s.memory})
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := fit.Save(&file); err != nil {
		return err
	}
	response := fitResponse{ID: rand.Text(), Summary: fit.String(), Coefficients: []estimate{}}
	for _, e := range fit.Coefficients().All() {
		response.Coefficients = append(response.Coefficients, estimate{e.Name, number(e.Value), number(e.StdErr)})
	}
	if err := s.store(response.ID, storedFit{kind, file.Bytes()}); err != nil {
		return err
	}
	return respond(w, http.StatusCreated, response)
}

func (s *server) store(id string, fit storedFit) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.used+int64(len(fit.file)) > s.stored {
		return errFull
	}
	s.fits[id], s.used = fit, s.used+int64(len(fit.file))
	return nil
}

func (s *server) find(r *http.Request) (storedFit, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	fit, ok := s.fits[r.PathValue("id")]
	if !ok {
		return fit, errNoFit
	}
	return fit, nil
}

func (s *server) get(w http.ResponseWriter, r *http.Request) error {
	fit, err := s.find(r)
	if err != nil {
		return err
	}
	return respond(w, http.StatusOK, json.RawMessage(fit.file))
}

func (s *server) remove(w http.ResponseWriter, r *http.Request) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.used -= int64(len(s.fits[r.PathValue("id")].file))
	delete(s.fits, r.PathValue("id"))
	w.WriteHeader(http.StatusNoContent)
	return nil
}

type prediction struct {
	From  string   `json:"from"`
	To    string   `json:"to"`
	Value *float64 `json:"value"`
}

// predict answers for the pairs of the query, or without one for the rows of the network.
func (s *server) predict(w http.ResponseWriter, r *http.Request) error {
	var request struct {
		tables
		Query []dyadic.Pair
	}
	fit, err := s.find(r)
	if err != nil {
		return err
	}
	if err := decode(r.Body, &request); err != nil {
		return err
	}
	predicted, err := fit.kind.predict(r.Context(), fit.file, request.tables, request.Query)
	if err != nil {
		return err
	}
	predictions := make([]prediction, len(predicted.query))
	for k, pair := range predicted.query {
		i, hasFrom := predicted.nodes.Index(pair.From)
		j, hasTo := predicted.toNodes.Index(pair.To)
		if !hasFrom || !hasTo {
			return invalid(fmt.Sprintf("the data lack a node of the pair %.40q, %.40q", pair.From, pair.To), `list it in "nodes"`)
		}
		predictions[k] = prediction{pair.From, pair.To, number(predicted.At(i, j))}
		if predicted.rows != nil {
			predictions[k].Value = number(predicted.rows[k])
		}
	}
	return respond(w, http.StatusOK, predictions)
}
