package main

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"slices"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
)

// A storedFit is what Save wrote, and what its predictions need. It holds none of the outcomes.
type storedFit struct {
	kind    kind
	file    []byte
	ranking json.RawMessage // nil unless the request asked for one
	*backdrop
}

func (f storedFit) size() int64 { return int64(len(f.file)+len(f.ranking)) + f.bytes }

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

type note struct {
	Kind  dyadic.NoteKind `json:"kind"`
	Count int             `json:"count"`
	Text  string          `json:"text"`
}

type fitResponse struct {
	ID           string          `json:"id"`
	Coefficients []estimate      `json:"coefficients"`
	Summary      string          `json:"summary"`
	Notes        []note          `json:"notes"`
	Ranking      json.RawMessage `json:"ranking,omitempty"`
}

func (s *server) fit(w http.ResponseWriter, r *http.Request) error {
	var request struct {
		Model      string
		Spec       json.RawMessage
		Calibrated bool
		Ranking    *betamodel.RankingOptions
		tables
	}
	if err := decode(r.Body, &request); err != nil {
		return err
	}
	kind, known := kinds[request.Model]
	if !known {
		return invalid(fmt.Sprintf("there is no model %.40q", request.Model), fmt.Sprint("use one of ", slices.Sorted(maps.Keys(kinds))))
	}
	fit, kept, err := kind.fit(r.Context(), request.Spec, &request.tables, dyadic.Options{MaxMemory: s.memory})
	if err == nil && request.Calibrated {
		fit, err = calibrate(r.Context(), fit)
	}
	var ranking json.RawMessage
	if err == nil && request.Ranking != nil {
		ranking, err = rank(r.Context(), fit, *request.Ranking)
	}
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := fit.Save(&file); err != nil {
		return err
	}
	response := fitResponse{ID: rand.Text(), Summary: fit.String(), Coefficients: []estimate{}, Notes: []note{}, Ranking: ranking}
	for _, n := range fit.Summary().Notes {
		response.Notes = append(response.Notes, note{n.Kind, n.Count, n.Text})
	}
	for _, e := range fit.Coefficients().All() {
		response.Coefficients = append(response.Coefficients, estimate{e.Name, number(e.Value), number(e.StdErr)})
	}
	if err := s.store(response.ID, storedFit{kind, file.Bytes(), ranking, kept}); err != nil {
		return err
	}
	return respond(w, http.StatusCreated, response)
}

func (s *server) store(id string, fit storedFit) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.used+fit.size() > s.stored {
		return errFull
	}
	s.fits[id], s.used = fit, s.used+fit.size()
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
	if fit, ok := s.fits[r.PathValue("id")]; ok {
		s.used -= fit.size()
	}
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
	if request.hasNoRows() && request.Query == nil {
		return invalid("there is nothing to predict", `give a "query", or rows in "edges" or "pairs"`)
	}
	filled := request.tables
	fit.fill(&filled)
	predicted, err := fit.kind.predict(r.Context(), fit.file, &filled, request.Query)
	if errors.Is(err, dyadic.ErrInput) {
		// The rows may name nodes that the kept tables lack, which matters only if a term reads those.
		request.Format.Directed, request.Format.TwoMode = filled.Format.Directed, filled.Format.TwoMode
		if alone, failure := fit.kind.predict(r.Context(), fit.file, &request.tables, request.Query); failure == nil {
			predicted, err = alone, nil
		} else if request.hasNoRows() {
			err = fmt.Errorf(`with no rows in "edges", "pairs" or "series": %w`, err)
		}
	}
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
