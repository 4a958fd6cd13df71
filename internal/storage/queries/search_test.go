package queries

import (
	"cmp"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

func TestASearchIsPagedAsAnyListIs(t *testing.T) {
	db, err := database.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), time.Now)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	const size = 10
	accounts := make([]model.Account, 2*(searchLookahead+2*size))
	for i := range accounts {
		accounts[i].SearchName = []string{"odd", "even"}[i%2]
	}
	accounts[4].SearchName = "rare"
	if err := db.Writer.CreateInBatches(accounts, 500).Error; err != nil {
		t.Fatal(err)
	}
	lastPage := len(accounts) / 2 / size
	for _, search := range []string{"odd", "even", "rare", "none"} {
		for _, number := range []int{0, 1, 2, 3, lastPage, lastPage + 1} {
			for _, newestFirst := range []bool{false, true} {
				paging := model.Paging{Number: number, Size: size}
				const condition = "search_name = ? OR org_name = ?"
				want, wantErr := Paged[model.Account](db.Reader.Where(condition, search, search), IDOrder(newestFirst), paging)
				got, err := PagedSearch[model.Account](db.Reader.Where(condition, search, search), search, newestFirst, paging)
				if err := cmp.Or(wantErr, err); err != nil {
					t.Fatal(err)
				}
				if counted := max(number, 1)*size + searchLookahead; want.Total > counted {
					want.Total, want.More = counted, true
				}
				if got.Total != want.Total || got.More != want.More || got.Paging != want.Paging || len(got.Items)+len(want.Items) > 0 && !reflect.DeepEqual(got.Items, want.Items) {
					t.Errorf("%q, page %d, newest first %t: got %+v, want %+v", search, number, newestFirst, got, want)
				}
			}
		}
	}
}
