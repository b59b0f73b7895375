// Package golden pins what every model returns through the public API, on data
// that its test draws from fixed seeds. It shows that a change leaves results as
// they were, not that they are right.
//
// After a deliberate change, rewrite the cases concerned and read the diff:
//
//	go test ./internal/testkit/golden -run 'TestGolden/betamodel/Beta-Probit' -update
//
// An update keeps the lines that still agree, so the diff holds only what moved.
package golden
