package additive

import "context"

// ExcludesSeparation is excludesSeparation.
func (s *Series) ExcludesSeparation(ctx context.Context) bool { return s.excludesSeparation(ctx) }
