package listener

import (
	"errors"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/model"
)

// ParseAddress gives the host:port that a typed address means: a port, host:port, or either as a URL.
// A bare port is on loopback, so that nothing is opened to the network unasked.
func ParseAddress(typed string, speaksTLS bool) (string, error) {
	address, err := withoutScheme(model.Trim(norm.NFKC.String(typed)), speaksTLS)
	if err != nil {
		return "", err
	}
	if isNumber(address) {
		address = "127.0.0.1:" + address
	}
	host, port, err := net.SplitHostPort(address)
	host, port = model.Trim(host), model.Trim(port)
	switch {
	case err != nil && strings.Count(address, ":") > 1 && !strings.Contains(address, "["):
		return "", errors.New("an IPv6 address goes in brackets, as in [::1]:8080")
	case err != nil || port == "":
		return "", errors.New("missing port: write it as 8080, 127.0.0.1:8080 or, for every interface, :8080")
	}
	// This also knows the names of services, such as https.
	number, err := net.LookupPort("tcp", port)
	if err != nil {
		return "", errors.New("the port must be a number from 0 to 65535")
	}
	if host, err = listenHost(host); err != nil {
		return "", err
	}
	return net.JoinHostPort(host, strconv.Itoa(number)), nil
}

func withoutScheme(address string, speaksTLS bool) (string, error) {
	scheme, rest, isURL := strings.Cut(address, "://")
	if !isURL {
		return address, nil
	}
	rest = strings.TrimSuffix(rest, "/")
	switch scheme = strings.ToLower(scheme); {
	case scheme != "http" && scheme != "https" && scheme != "tcp":
		return "", errors.New("only http:// and https:// are served")
	case scheme == "https" && !speaksTLS:
		return "", errors.New("https:// needs --tls-cert and --tls-key for this listener")
	case strings.ContainsAny(rest, "/?#@"):
		return "", errors.New("a listener has only a host and a port")
	}
	return rest, nil
}

func listenHost(typed string) (string, error) {
	if typed == "" || typed == "*" {
		return "", nil
	}
	if ip, err := netip.ParseAddr(typed); err == nil {
		return ip.String(), nil
	}
	if host, ok := model.ASCIIHost(typed); ok {
		return host, nil
	}
	return "", errors.New("the host must be an IP address or a host name")
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
