package usage

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/redis/rueidis"

	"gatehouse/internal/lib/pemfile"
	"gatehouse/internal/model"
)

// No error in this file quotes the URL: with one character unescaped, a password can end up in any part of it.
const (
	redisOptionNames = "addr, master_set, sentinel_username, sentinel_password, sentinel_tls, ca_file, cert_file, key_file, tls_server_name, " +
		"skip_verify, db, client_name, protocol"
	sentinelPort = "26379"
)

var errRedisURL = errors.New("the URL must look like redis://user:password@host:6379/0 or rediss://..., with special characters percent-encoded")

// redisTarget is what a URL says.
type redisTarget struct {
	// server lacks an address if the sentinels know it.
	server rueidis.ClientOption
	// sentinel has the sentinels' addresses, and masterSet the name by which they know the primary.
	sentinel  rueidis.ClientOption
	masterSet string
	// hasUnknownOptions is no error, since a URL may be shared with other programs.
	hasUnknownOptions bool
}

func parseRedisURL(typed string) (t redisTarget, err error) {
	parsed, query, err := splitRedisURL(model.Trim(typed))
	if err != nil {
		return t, err
	}
	for name, values := range query {
		if !slices.Contains(strings.Split(redisOptionNames, ", "), name) {
			if t.hasUnknownOptions = true; strings.Contains(name+strings.Join(values, ""), "@") {
				return t, errRedisURL
			}
		}
	}
	if t.server, err = rueidis.ParseURL(parsed.String()); err != nil || t.server.SelectDB < 0 {
		return t, errors.New("the URL's database must be a number, as in redis://host:6379/0, and its options must have valid values")
	}
	t.server.DisableRetry, t.server.DisableCache, t.server.AlwaysPipelining = true, true, true
	t.server.PipelineMultiplex = -1 // one connection to each server makes the longest pipelines
	t.server.Dialer.Timeout, t.server.ConnWriteTimeout = redisTimeout, 2*redisTimeout
	if err := cmp.Or(checkRedisAddresses(t.server.InitAddress), configureRedisTLS(t.server.TLSConfig, query)); err != nil {
		return t, err
	}
	return t, t.findSentinels(parsed, query)
}

func splitRedisURL(typed string) (*url.URL, url.Values, error) {
	parsed, err := url.Parse(typed)
	if err != nil || parsed.Scheme != "redis" && parsed.Scheme != "rediss" || !strings.Contains(typed, "://") || parsed.Opaque != "" ||
		strings.Contains(typed, "#") || strings.Contains(parsed.Path, "@") {
		return nil, nil, errRedisURL
	}
	// In a password, a + is itself.
	query, err := url.ParseQuery(strings.ReplaceAll(parsed.RawQuery, "+", "%2B"))
	if err != nil {
		return nil, nil, errRedisURL
	}
	return parsed, query, nil
}

func checkRedisAddresses(addresses []string) error {
	for _, address := range addresses {
		host, port, _ := net.SplitHostPort(address)
		withoutZone, _, _ := strings.Cut(host, "%")
		_, validHost := model.ASCIIHost(withoutZone)
		if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 || !validHost {
			return errors.New("each address in the URL must be one host, with a port from 1 to 65535: name further ones as ?addr=HOST:PORT&addr=HOST:PORT")
		}
	}
	return nil
}

func (t *redisTarget) findSentinels(parsed *url.URL, query url.Values) error {
	if t.masterSet, t.server.Sentinel.MasterSet = query.Get("master_set"), ""; t.masterSet == "" {
		if slices.ContainsFunc(slices.Collect(maps.Keys(query)), func(name string) bool { return name == "master_set" || strings.HasPrefix(name, "sentinel_") }) {
			return errors.New("for Sentinel the URL needs master_set=NAME, the name by which the sentinels know the primary")
		}
		return nil
	}
	if t.server.TLSConfig != nil {
		// Left empty, it is the host of each address.
		t.server.TLSConfig.ServerName = query.Get("tls_server_name")
	}
	t.server.ForceSingleClient = true
	t.sentinel, t.server.InitAddress = t.server, nil
	t.sentinel.Username, t.sentinel.Password, t.sentinel.SelectDB = query.Get("sentinel_username"), query.Get("sentinel_password"), 0
	for i, typed := range append([]string{parsed.Host}, query["addr"]...) {
		if _, port, _ := net.SplitHostPort(typed); port == "" {
			host, _, _ := net.SplitHostPort(t.sentinel.InitAddress[i])
			t.sentinel.InitAddress[i] = net.JoinHostPort(host, sentinelPort)
		}
	}
	if !query.Has("sentinel_tls") {
		return nil
	}
	encrypted, err := model.ParseBool(query.Get("sentinel_tls"))
	switch {
	case err != nil:
		return fmt.Errorf("sentinel_tls %w", err)
	case !encrypted:
		t.sentinel.TLSConfig = nil
	case t.sentinel.TLSConfig == nil:
		return errors.New("sentinel_tls needs a URL that starts with rediss://")
	}
	return nil
}

// configureRedisTLS takes nil for a URL without TLS.
func configureRedisTLS(config *tls.Config, query url.Values) error {
	if config == nil {
		for _, name := range []string{"ca_file", "cert_file", "key_file", "tls_server_name"} {
			if query.Has(name) {
				return fmt.Errorf("%s needs a URL that starts with rediss://", name)
			}
		}
		return nil
	}
	config.ServerName = cmp.Or(query.Get("tls_server_name"), config.ServerName)
	if query.Has("ca_file") {
		authorities, err := readPEM(query, "ca_file")
		if config.RootCAs = x509.NewCertPool(); err != nil || !config.RootCAs.AppendCertsFromPEM(authorities) {
			return cmp.Or(err, errors.New("ca_file holds no certificate in PEM"))
		}
	}
	if query.Has("cert_file") != query.Has("key_file") {
		return errors.New("cert_file and key_file are needed together")
	}
	if query.Has("cert_file") {
		certificate, certificateErr := readPEM(query, "cert_file")
		key, keyErr := readPEM(query, "key_file")
		if err := cmp.Or(certificateErr, keyErr); err != nil {
			return err
		}
		pair, err := tls.X509KeyPair(certificate, key)
		if err != nil {
			return fmt.Errorf("cert_file and key_file: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return nil
}

func readPEM(query url.Values, option string) ([]byte, error) {
	content, err := pemfile.Read(query.Get(option))
	if err != nil {
		return nil, fmt.Errorf("%s %w", option, err)
	}
	return content, nil
}

// addresses are those in the URL.
func (t *redisTarget) addresses() string {
	return strings.Join(slices.Concat(t.server.InitAddress, t.sentinel.InitAddress), ", ")
}

// explain words a failure for the log. A server that does not know a command repeats its arguments, passwords among them.
func explain(err error) string {
	text := err.Error()
	if before, _, repeats := strings.Cut(text, ", with args beginning with"); repeats {
		text = before
	}
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		text += " (the URL can name a private CA as ca_file, and the name on the certificate as tls_server_name)"
	}
	return text
}
