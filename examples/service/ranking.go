package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
)

func rank(ctx context.Context, fit result, o betamodel.RankingOptions) (json.RawMessage, error) {
	rated, ok := fit.(*betamodel.Result)
	if !ok {
		return nil, invalid("this model has no ranking", "fit betamodel.BradleyTerry or betamodel.Beta")
	}
	ranking, err := rated.Ranking(ctx, o)
	if errors.Is(err, dyadic.ErrNoData) {
		return nil, fmt.Errorf(`the service keeps no rows, so give these options as "ranking" when you fit: %w`, err)
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(ranking)
}

// ranking answers GET with the ranking that the request for the fit asked for, if it did, and POST with one for the options in its body.
func (s *server) ranking(w http.ResponseWriter, r *http.Request) error {
	stored, err := s.find(r)
	if err != nil {
		return err
	}
	var o betamodel.RankingOptions
	if r.Method == http.MethodPost {
		if err := decode(r.Body, &o); err != nil {
			return err
		}
	} else if stored.ranking != nil {
		return respond(w, http.StatusOK, stored.ranking)
	}
	fit, err := stored.kind.load(bytes.NewReader(stored.file))
	if err != nil {
		return err
	}
	ranking, err := rank(r.Context(), fit, o)
	if err != nil {
		return err
	}
	return respond(w, http.StatusOK, ranking)
}
