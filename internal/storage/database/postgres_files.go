package database

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/jackc/pgx/v5"

	"gatehouse/internal/lib/pemfile"
)

// errPostgresURL stands in for the parser's own errors, which quote the URL.
var errPostgresURL = errors.New("the database's URL must be like postgres://USER:PASSWORD@HOST:5432/NAME, " +
	"with special characters percent-encoded, valid options, and any certificate files readable")

// parseWithTidyFiles lets pgx read certificates and keys however they were saved. It takes them only by path, and reads
// them only while it parses, so for that moment it gets a private copy of a file that needs tidying.
func parseWithTidyFiles(address string) (*pgx.ConnConfig, error) {
	var fault error
	for _, option := range [...]string{"sslrootcert", "sslcert", "sslkey"} {
		path := postgresOption(address, option)
		if path == "" || path == "system" {
			continue
		}
		copyPath, err := tidyCopy(path)
		if err != nil {
			// Not yet a reason to stop: pgx may have no need of the file, or find enough in it.
			fault = cmp.Or(fault, fmt.Errorf("the database's %s %w", option, err))
		}
		if copyPath != "" {
			defer func() { _ = os.Remove(copyPath) }()
			address = withPostgresOption(address, option, copyPath)
		}
	}
	config, err := pgx.ParseConfig(address)
	if err != nil {
		return nil, cmp.Or(fault, errPostgresURL)
	}
	return config, nil
}

// tidyCopy gives no path for a file that will do as it is.
func tidyCopy(path string) (copyPath string, err error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return "", nil // a pipe can be read only once
	}
	tidy, err := pemfile.Read(path)
	if err != nil {
		return "", err
	}
	if !bytes.Contains(tidy, []byte("-----BEGIN")) {
		return "", errors.New("holds no certificate or key in PEM")
	}
	if saved, err := os.ReadFile(path); err == nil && bytes.Equal(bytes.ReplaceAll(saved, []byte("\r\n"), []byte("\n")), tidy) {
		return "", nil
	}
	file, err := os.CreateTemp("", "gatehouse-*.pem")
	if err == nil {
		_, err = file.Write(tidy)
		if err = errors.Join(err, file.Close()); err == nil {
			return file.Name(), nil
		}
		_ = os.Remove(file.Name())
	}
	return "", fmt.Errorf("must be saved as plain UTF-8 without a byte-order mark, since no converted copy can be written: %w", err)
}

// postgresQuery follows libpq, for which a ? in the password does not start the query.
func postgresQuery(address string) (query string, found bool) {
	_, rest, _ := strings.Cut(address, "://")
	if at := strings.IndexAny(rest, "@/"); at >= 0 && rest[at] == '@' {
		rest = rest[at:]
	}
	_, query, found = strings.Cut(rest, "?")
	return query, found
}

// postgresOption is the option's last value in the URL, or else that of its PG variable.
func postgresOption(address, name string) string {
	value := os.Getenv("PG" + strings.ToUpper(name))
	query, _ := postgresQuery(address)
	for pair := range strings.SplitSeq(query, "&") {
		if escaped, found := strings.CutPrefix(pair, name+"="); found {
			value, _ = url.PathUnescape(escaped) // pgx refuses a bad escape
		}
	}
	return value
}

func withPostgresOption(address, name, value string) string {
	if query, found := postgresQuery(address); !found {
		address += "?"
	} else if query != "" && !strings.HasSuffix(query, "&") {
		address += "&"
	}
	return address + name + "=" + strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
}
