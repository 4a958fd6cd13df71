package model

import (
	"errors"
	"strings"
)

// ParseBool reads the usual spellings of yes and no. Its error continues a field's name.
func ParseBool(typed string) (bool, error) {
	switch strings.ToLower(Trim(typed)) {
	case "true", "t", "1", "on", "yes":
		return true, nil
	case "false", "f", "0", "off", "no":
		return false, nil
	default:
		return false, errors.New("must be true or false")
	}
}
