package accountapi

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestBytesThatAnEarlierVersionStoredDoNotBreakTheDownload(t *testing.T) {
	configuration := func(message string) string { return `{"message":"` + message + `","n":9007199254740993}` }
	for stored, want := range map[string]string{"Caf\xe9": "Caf\ufffd", `Caf\uD800`: "Caf\ufffd", `\ud83d\udd11`: "🔑"} {
		var download config
		download.Content.Proxy.PolicyChain = []policy{{Configuration: json.RawMessage(configuration(stored))}}
		if sent, err := encodeJSON(download); err != nil || !strings.Contains(string(sent), configuration(want)) {
			t.Errorf("%q is sent as %q, %v", stored, sent, err)
		}
	}
}
