package yardstick

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

// The script of a peer gets its arguments as args, and wraps the call to time in
// timed(). The best of three calls counts, as it does on our side.
const prelude = `
args <- commandArgs(TRUE)
timed <- function(call) {
	call <- substitute(call); best <- Inf
	for (run in 1:3) best <- min(best, system.time(suppressWarnings(eval(call, globalenv())))[["elapsed"]])
	status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM: 0"
	cat("\nfigures", best, as.numeric(gsub("[^0-9]", "", grep("VmHWM", status, value = TRUE))) * 1024 / 1e6, "\n")
}
`

// Peer times some work and a script that calls an installed R package, each as the best of three runs after a collection
// of garbage, and reports how many times faster the work was. It does so only if DYADNET_PEERS lists the package.
func Peer(b *testing.B, work func(), library, script string, args ...string) {
	if !slices.Contains(strings.Split(os.Getenv("DYADNET_PEERS"), ","), library) {
		return
	}
	ours := math.Inf(1)
	for range 3 {
		runtime.GC()
		start := time.Now()
		work()
		ours = min(ours, time.Since(start).Seconds())
	}
	theirs, known := peerCosts[script]
	if !known {
		theirs = timeR(b, library, script, args)
		peerCosts[script] = theirs
	}
	b.ReportMetric(ours, "best-s")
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
