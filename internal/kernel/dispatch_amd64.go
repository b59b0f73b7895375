//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

func accelerated() []implementation {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	var found []implementation
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		found = append(found, implementation{
			"AVX-512", dotAVX512, mulAVX512, mulAddAVX512, axpyAVX512, affineAVX512, extentAVX512,
			outerSumAVX512, marginsAVX512, crossAVX512, blockAVX512, expAVX512, logAVX512, logisticAVX512, logitAVX512, addSkewAVX512, unpackAVX512,
			dyadStatesAVX512, dyadLikelihoodAVX512, dyadScoreAVX512, dyadCovarianceAVX512, dyadSkewAVX512, addDyadSkewAVX512, dyadMeansAVX512,
			withinAVX512, logitUnitAVX512, dyadLikelihoodUnitAVX512,
		})
	}
	return append(found, implementation{
		"AVX2", dotAVX2, mulAVX2, mulAddAVX2, axpyAVX2, affineAVX2, extentAVX2,
		outerSumAVX2, marginsAVX2, crossAVX2, blockAVX2, expAVX2, logAVX2, logisticAVX2, logitAVX2, addSkewAVX2, unpackAVX2,
		dyadStatesAVX2, dyadLikelihoodAVX2, dyadScoreAVX2, dyadCovarianceAVX2, dyadSkewAVX2, addDyadSkewAVX2, dyadMeansAVX2,
		withinAVX2, logitUnitAVX2, dyadLikelihoodUnitAVX2,
	})
}
