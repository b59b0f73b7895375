// Package kernel holds the vector kernels that every pass over pairs is made
// of. Each has a plain Go twin, and on amd64 an AVX2+FMA and an AVX-512 form
// generated from _gen. The widest form that the CPU supports is chosen at
// start; the purego build tag leaves only the twins. These serve every other
// processor, so they are tuned too: they cut their slices to one length before
// a loop, which lets the compiler drop the bounds checks.
//
// Slices may have any length and alignment. The first argument sets the
// length, and the others must be at least as long. A destination may be one
// of the inputs in the kernels with a single destination, and nowhere else.
package kernel

//go:generate go run -C _gen . -isa AVX2 -pkg kernel -out ../avx2_amd64.s -stubs ../avx2_amd64.go
//go:generate go run -C _gen . -isa AVX512 -pkg kernel -out ../avx512_amd64.s -stubs ../avx512_amd64.go
