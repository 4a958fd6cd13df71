package directory

import (
	"testing"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

func TestAKeysHolderIsFollowedThroughChanges(t *testing.T) {
	d, key, next := New(nil), vault.Digest{1}, vault.Digest{2}
	put := func(id model.ID, digest vault.Digest) {
		d.Apply(Update{Applications: []*Application{{ID: id, ServiceID: id, Keys: []Key{{Digest: digest}}}}})
	}
	expect := func(digest vault.Digest, wantID model.ID, wantShared bool) {
		t.Helper()
		var id model.ID
		application, shared := d.SoleHolder(digest)
		if application != nil {
			id = application.ID
		}
		if id != wantID || shared != wantShared || d.HasKey(digest) != (id != 0 || shared) {
			t.Errorf("got %d and %t, want %d and %t", id, shared, wantID, wantShared)
		}
	}
	d.Apply(Update{Services: []ServiceRecord{{Service: model.Service{ID: 1}}, {Service: model.Service{ID: 2}}}})
	put(1, key)
	put(1, key)
	expect(key, 1, false)
	put(2, key)
	expect(key, 0, true)
	put(1, next)
	expect(key, 2, false)
	d.Apply(Update{DeletedApplications: []model.ID{2}})
	expect(key, 0, false)
	expect(next, 1, false)
}
