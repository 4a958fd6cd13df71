package vault

import (
	"bytes"
	"encoding/json"
)

// SealJSON seals a value's JSON form.
func (v *Vault) SealJSON(purpose Purpose, value any) ([]byte, error) {
	var plain bytes.Buffer
	encoder := json.NewEncoder(&plain)
	// Escaping would alter policies' raw configurations, which are compared byte for byte.
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return v.Seal(purpose, plain.Bytes()), nil
}

// OpenJSON reads into value what SealJSON gave.
func (v *Vault) OpenJSON(purpose Purpose, sealed []byte, value any) error {
	plain, err := v.Open(purpose, sealed)
	if err != nil {
		return err
	}
	return json.Unmarshal(plain, value)
}
