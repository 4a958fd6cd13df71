package writer

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/storage/vault"
)

const digestSize = len(vault.Digest{})

// markDigests is the content of a mark, stored as JSON.
type markDigests struct {
	Parts map[imported.Part][]byte `json:"parts"`
	// FirstFormat has the parts that no run has compared since version 1.0.0 stored them.
	FirstFormat map[imported.Part][]byte `json:"first_format,omitempty"`
	Keys        [][]byte                 `json:"keys,omitempty"`
}

// firstFormatParts is the order in which version 1.0.0 joined a mark's digests. An application's keys follow.
func firstFormatParts(kind markKind) []imported.Part {
	return map[markKind][]imported.Part{
		markService:     {imported.SettingsPart, imported.TokenPart, imported.MetricsPart, imported.DraftPart, imported.StagingPart, imported.ProductionPart},
		markPlan:        {imported.SettingsPart, imported.LimitsPart},
		markAccount:     {imported.SettingsPart, imported.StatePart},
		markUser:        {imported.SettingsPart, imported.StatePart},
		markApplication: {imported.SettingsPart, imported.StatePart, imported.PlanPart, imported.FiltersPart},
	}[kind]
}

var errDamagedMark = errors.New("its import mark is damaged")

func (m *importMark) decode() (d markDigests, err error) {
	d.Parts = map[imported.Part][]byte{}
	if bytes.HasPrefix(m.Digests, []byte(`{"parts":{`)) {
		if json.Unmarshal(m.Digests, &d) != nil || slices.ContainsFunc(d.Keys, func(key []byte) bool { return len(key) != digestSize }) {
			return d, errDamagedMark
		}
		return d, nil
	}
	parts, digests := firstFormatParts(m.Kind), slices.Collect(slices.Chunk(m.Digests, digestSize))
	if len(m.Digests)%digestSize != 0 || len(digests) < len(parts) {
		return d, errDamagedMark
	}
	d.FirstFormat, d.Keys = map[imported.Part][]byte{}, digests[len(parts):]
	for n, part := range parts {
		d.FirstFormat[part] = digests[n]
	}
	return d, nil
}

// blankDigest matches no text, so the next run that meets the part brings it.
func blankDigest() []byte { return make([]byte, digestSize) }

// blank tells whether the part was not blank already.
func (d *markDigests) blank(part imported.Part) bool {
	already := bytes.Equal(d.Parts[part], blankDigest()) || bytes.Equal(d.FirstFormat[part], blankDigest())
	d.Parts[part] = blankDigest()
	delete(d.FirstFormat, part)
	return !already
}
