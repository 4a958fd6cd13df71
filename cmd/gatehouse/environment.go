package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"unicode/utf8"

	"gatehouse/internal/model"
)

const (
	byteOrderMark    = "\ufeff"
	adminPasswordVar = "GATEHOUSE_ADMIN_PASSWORD"
)

// tidyEnvironment takes off our variables what a file leaves on them: a byte-order mark, spaces and a line end.
// One that is then empty counts as not set. It runs before the flags' twins are read.
func tidyEnvironment() error {
	for _, entry := range os.Environ() {
		given, raw, _ := strings.Cut(entry, "=")
		// The mark of an env file lands on its first name.
		name := strings.TrimPrefix(given, byteOrderMark)
		if _, set := os.LookupEnv(name); !strings.HasPrefix(name, "GATEHOUSE_") || name != given && set {
			continue
		}
		value, err := tidyVariable(name, raw)
		if err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
		if value == "" {
			err = os.Unsetenv(name)
		} else {
			err = os.Setenv(name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func tidyVariable(name, value string) (string, error) {
	// The shell has dropped its zero bytes, so it can't be decoded any more.
	if strings.HasPrefix(value, "\xff\xfe") || strings.HasPrefix(value, "\xfe\xff") {
		return "", errors.New("comes from a file in UTF-16 or UTF-32: save that as UTF-8")
	}
	switch name {
	case adminPasswordVar:
		// Spaces count in a password. The rest is checked only if it is used.
		return strings.TrimRight(strings.TrimPrefix(value, byteOrderMark), "\r\n"), nil
	case "GATEHOUSE_SECRET_KEY", "GATEHOUSE_ADMIN_TOKEN", "GATEHOUSE_PROVIDER_KEY", "GATEHOUSE_TOKEN",
		"GATEHOUSE_DATABASE", "GATEHOUSE_REDIS", "GATEHOUSE_TO", "GATEHOUSE_FROM":
		if !utf8.ValidString(value) {
			return "", errors.New("is not valid UTF-8: it may come from a file in a code page such as Windows-1252")
		}
		if strings.ContainsAny(model.Trim(value), "\r\n") {
			return "", errors.New("has more than one line")
		}
	}
	return model.Trim(value), nil
}
