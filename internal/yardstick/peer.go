package yardstick

import (
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// The script of a peer gets its arguments as args, and wraps the call to time in
// timed(). A call is repeated while that is cheap, and its best time counts.
const prelude = `
args <- commandArgs(TRUE)
timed <- function(call) {
	call <- substitute(call); best <- Inf; total <- 0
	while (total < 5) {
		took <- system.time(suppressWarnings(eval(call, globalenv())))[["elapsed"]]
		best <- min(best, took); total <- total + took + 0.05
	}
	cat("\nseconds", best, "\n")
}
`

// Peer times a script that calls an installed R package, after a benchmark's
// loop, and reports how many times faster the loop was. It does so only if
// DYADNET_PEERS lists the package.
func Peer(b *testing.B, library, script string, args ...string) {
	if !slices.Contains(strings.Split(os.Getenv("DYADNET_PEERS"), ","), library) {
		return
	}
	ours := b.Elapsed().Seconds() / float64(b.N)
	theirs, known := peerSeconds[script]
	if !known {
		theirs = timeR(b, library, script, args)
		peerSeconds[script] = theirs
	}
	b.ReportMetric(theirs, library+"-s")
	b.ReportMetric(theirs/ours, "x-"+library)
}

// peerSeconds lets several benchmarks of one run share a slow peer.
var peerSeconds = map[string]float64{}

func timeR(b *testing.B, library, script string, args []string) float64 {
	command := exec.CommandContext(b.Context(), "Rscript", append([]string{"-"}, args...)...)
	command.Stdin = strings.NewReader(prelude + "suppressMessages(library(" + library + "))\n" + script + "\n")
	out, err := command.CombinedOutput()
	_, figure, _ := strings.Cut(string(out), "\nseconds ")
	figure, _, _ = strings.Cut(figure, " ")
	seconds, parseErr := strconv.ParseFloat(figure, 64)
	if err != nil || parseErr != nil {
		b.Fatalf("%s: %v\n%s", library, err, out)
	}
	return seconds
}
