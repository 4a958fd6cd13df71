package outbox

import (
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/storage/queries"
)

// ReleaseOrphanedLeases frees the leases of nodes that are no longer connected, and has the worker look for jobs that they left.
func (o *Outbox) ReleaseOrphanedLeases(ctx context.Context) error {
	defer o.Wake()
	const orphaned = "leased_by <> '' AND split_part(leased_by, '/', 1) NOT IN (" + change.ConnectedNodes + ")"
	if found, err := queries.Exists[syncTarget](o.store.Read(ctx).SQL.Where(orphaned)); err != nil || !found {
		return err
	}
	return o.store.Write(ctx, func(tx *change.Tx) error {
		return tx.SQL.Exec("UPDATE sync_targets SET leased_by = '', leased_until = 0 WHERE " + orphaned).Error
	})
}

// ReleaseLeases frees what a killed process had claimed. It is for the start of an installation's only node.
func (o *Outbox) ReleaseLeases(ctx context.Context) error {
	return o.store.Write(ctx, func(tx *change.Tx) error {
		return tx.SQL.Exec("UPDATE sync_targets SET leased_by = '', leased_until = 0 WHERE leased_by <> ''").Error
	})
}
