package main

import (
	"context"
	"encoding/json"
	"errors"
	"mime"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/dyadnet/dyadnet/dyadic"
)

type limits struct {
	deadline             time.Duration
	memory, body, stored int64
	jobs                 int
}

type server struct {
	limits
	mutex sync.Mutex
	fits  map[string]storedFit
	used  int64
}

func newServer(l limits) http.Handler {
	s, mux := &server{limits: l, fits: map[string]storedFit{}}, http.NewServeMux()
	mux.Handle("POST /fits", s.handle(s.limit(s.fit)))
	mux.Handle("POST /fits/{id}/predictions", s.handle(s.limit(s.predict)))
	ranking := s.handle(s.limit(s.ranking))
	mux.Handle("GET /fits/{id}/ranking", ranking)
	mux.Handle("POST /fits/{id}/ranking", ranking)
	mux.Handle("GET /fits/{id}", s.handle(s.get))
	mux.Handle("DELETE /fits/{id}", s.handle(s.remove))
	return mux
}

var (
	errNotLocal = errors.New("the host is not this machine")
	errNotJSON  = errors.New("the content type must be application/json")
	errBusy     = errors.New("the server is busy; try again")
	errFull     = errors.New("the store is full; delete a fit")
	errNoFit    = errors.New("no fit has this id")
)

// statuses is in order, since an error can be of two kinds.
var statuses = []struct {
	kind error
	code int
}{
	{context.DeadlineExceeded, http.StatusGatewayTimeout}, {dyadic.ErrTooLarge, http.StatusRequestEntityTooLarge}, {dyadic.ErrInput, http.StatusBadRequest},
	{dyadic.ErrCollinear, http.StatusUnprocessableEntity}, {dyadic.ErrNoEstimate, http.StatusUnprocessableEntity}, {dyadic.ErrNotConverged, http.StatusUnprocessableEntity},
	{errNotLocal, http.StatusForbidden}, {errNotJSON, http.StatusUnsupportedMediaType}, {errBusy, http.StatusTooManyRequests},
	{errFull, http.StatusInsufficientStorage}, {errNoFit, http.StatusNotFound}, {dyadic.ErrNoData, http.StatusConflict},
}

func status(err error) int {
	if _, tooLong := errors.AsType[*http.MaxBytesError](err); tooLong {
		return http.StatusRequestEntityTooLarge
	}
	for _, s := range statuses {
		if errors.Is(err, s.kind) {
			return s.code
		}
	}
	return http.StatusInternalServerError
}

type handler func(w http.ResponseWriter, r *http.Request) error

// isLocal keeps out web pages that point their own name at this machine.
func isLocal(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}

func (s *server) handle(next handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), s.deadline)
		defer cancel()
		r, err := r.WithContext(ctx), errNotLocal
		if r.Body = http.MaxBytesReader(w, r.Body, s.body); isLocal(r.Host) {
			err = next(w, r)
		}
		if err != nil {
			_ = respond(w, status(err), map[string]string{"error": err.Error()}) // the client has gone if this fails
		}
	}
}

// limit takes a place before the body is read, so that waiting requests hold no memory.
func (s *server) limit(next handler) handler {
	places := make(chan struct{}, s.jobs)
	return func(w http.ResponseWriter, r *http.Request) error {
		if content, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); r.Method == http.MethodPost && content != "application/json" {
			return errNotJSON
		}
		select {
		case places <- struct{}{}:
			defer func() { <-places }()
			return next(w, r)
		default:
			w.Header().Set("Retry-After", "1")
			return errBusy
		}
	}
}

func respond[T any](w http.ResponseWriter, code int, body T) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_, err = w.Write(append(text, '\n'))
	return err
}
