package yardstick

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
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
	status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM: 0"
	cat("\nfigures", best, as.numeric(gsub("[^0-9]", "", grep("VmHWM", status, value = TRUE))) * 1024 / 1e6, "\n")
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
	theirs, known := peerCosts[script]
	if !known {
		theirs = timeR(b, library, script, args)
		peerCosts[script] = theirs
	}
	b.ReportMetric(theirs.seconds, library+"-s")
	b.ReportMetric(theirs.megabytes, library+"-MB")
	b.ReportMetric(theirs.seconds/ours, "x-"+library)
}

// A cost has the peak memory of the whole process on Linux, and 0 elsewhere.
type cost struct{ seconds, megabytes float64 }

// peerCosts lets several benchmarks of one run share a slow peer.
var peerCosts = map[string]cost{}

func timeR(b *testing.B, library, script string, args []string) (c cost) {
	command := exec.CommandContext(b.Context(), "Rscript", append([]string{"-"}, args...)...)
	command.Stdin = strings.NewReader(prelude + "suppressMessages(library(" + library + "))\n" + script + "\n")
	out, err := command.CombinedOutput()
	_, figures, _ := strings.Cut(string(out), "\nfigures ")
	if _, parseErr := fmt.Sscan(figures, &c.seconds, &c.megabytes); err != nil || parseErr != nil {
		b.Fatalf("%s: %v\n%s", library, err, out)
	}
	return c
}
