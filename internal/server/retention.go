package server

import (
	"context"
	"errors"
	"time"
)

// applyRetention rolls statistics up, prunes the audit log and rotates aged signing keys, at the start and then daily, until ctx ends.
func (s *Server) applyRetention(ctx context.Context) {
	daily := time.NewTicker(24 * time.Hour)
	defer daily.Stop()
	for {
		err := errors.Join(s.usage.Reports.RollUp(ctx, s.config.Now()), s.core.AuditLog.Prune(ctx))
		if err != nil && ctx.Err() == nil {
			s.config.Log.Error("old statistics and audit entries could not be tidied, which is tried again tomorrow", "error", err)
		}
		if err := s.core.SigningKeys.RotateAged(ctx); err != nil && ctx.Err() == nil {
			s.config.Log.Error("aged signing keys could not be rotated, which is tried again tomorrow", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-daily.C:
		}
	}
}
