package additive

import "context"

// ExcludesSeparation is excludesSeparation.
func (s *Series) ExcludesSeparation(ctx context.Context) bool { return s.excludesSeparation(ctx) }

func (s *Series) Cost() float64 { return s.parts[0].patches.Plan.Cost }
