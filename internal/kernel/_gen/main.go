// Command _gen writes the assembly of package kernel for one instruction set.
// Each kernel is described once, in terms of the operations in vector.go.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	name := flag.String("isa", "", "instruction set: AVX2 or AVX512")
	flag.Parse()
	lanes, ok := map[string]int{"AVX2": 4, "AVX512": 8}[*name]
	if !ok {
		log.Fatalf("unknown instruction set %q", *name)
	}
	build.ConstraintExpr("amd64,!purego")
	g := newGenerator(*name, lanes)
	g.sliceKernels()
	g.gridKernels()
	g.elementaryKernels()
	g.logitKernels()
	g.dyadKernels()
	g.writeConstants()
	build.Generate()
}
