// Service fits models and serves their predictions over HTTP, on loopback only.
// It shows how to run the library under a deadline, a memory cap and limits on
// requests. It has no accounts, and keeps its fits in memory.
//
//	POST   /fits                   fit a model to CSV text, and keep the fit
//	GET    /fits/{id}              the saved fit, for the Load of its package
//	POST   /fits/{id}/predictions  predict pairs; the node table of the fit is at hand
//	GET    /fits/{id}/ranking      the ranking that was asked for with the fit, or the default one
//	POST   /fits/{id}/ranking      a ranking, for the betamodel.RankingOptions in the body
//	DELETE /fits/{id}              forget the fit
//
// For example:
//
//	curl localhost:8080/fits -H 'Content-Type: application/json' -d '{
//		"model": "betamodel.BradleyTerry", "spec": {"Prior": 1}, "format": {"Directed": true},
//		"edges": "from,to\nAnn,Bo\nBo,Cy\n"}'
//	curl localhost:8080/fits/ID/predictions -H 'Content-Type: application/json' -d '{
//		"query": [{"from": "Ann", "to": "Cy"}]}'
//	curl localhost:8080/fits/ID/ranking
//
// The page docs/saved-fits.md lists the fields of the requests.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/dyadnet/dyadnet/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var l limits
	flags := flag.NewFlagSet("service", flag.ExitOnError)
	port := flags.Int("port", 8080, "the `port` on 127.0.0.1; 0 picks a free one")
	flags.DurationVar(&l.deadline, "deadline", time.Minute, "the longest `time` for a request")
	flags.Int64Var(&l.memory, "memory", 512<<20, "the most working `bytes` for a fit")
	flags.Int64Var(&l.body, "body", 32<<20, "the most `bytes` in a request")
	flags.Int64Var(&l.stored, "stored", 256<<20, "the most `bytes` of saved fits and their tables")
	flags.IntVar(&l.jobs, "jobs", 2, "the most fits at once, and the most predictions and rankings")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if min(int64(l.deadline), l.memory, l.body, l.stored, int64(l.jobs)) <= 0 {
		return errors.New("every limit must be positive")
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(*port)))
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Listening on http://%s\n", listener.Addr())
	server := &http.Server{Handler: newServer(l), ReadHeaderTimeout: 10 * time.Second, ReadTimeout: l.deadline, WriteTimeout: 2 * l.deadline}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
