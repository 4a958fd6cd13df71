package threescale

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"
)

func TestACustomFieldNeverStandsInForAStandardOne(t *testing.T) {
	var user User
	err := json.Unmarshal([]byte(`{"id":7,"state":"active","role":"member","Role":"admin","State":"Texas","ID":"A-17","blank":""}`), &user)
	if others := slices.Sorted(maps.Keys(user.OtherFields)); err != nil || user.ID != 7 || user.Role != "member" || user.State != "active" || !slices.Equal(others, []string{"ID", "Role", "State"}) {
		t.Errorf("got %+v, %v", user, err)
	}
}
