package model

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"
)

var (
	// addressFilter is an IPv4 address with wildcards.
	addressFilter = regexp.MustCompile(`^(\*\.)*\d[\d*]*(\.[\d*]+)+$`)
	addressSpan   = regexp.MustCompile(`^(\d+\.){3}\d+-[\d.]+$`)
	// addressStart is a part of an IPv4 address, with or without an x for the rest.
	addressStart = regexp.MustCompile(`^(\d{1,3}(?:\.\d{1,3}){1,2})(?:(?:\.[xX])+|\.)?$`)
	severalHosts = regexp.MustCompile(`^[^?]*\.[^?]*[,;|\s][^?]*\.`)
	dots         = regexp.MustCompile(`\.\.+`)
)

// ReferrerFilterDoubt says why a filter would not admit what it seems to, or is empty. It continues "the filter".
func ReferrerFilterDoubt(filter string) string {
	if prefix, err := netip.ParsePrefix(filter); err == nil || addressSpan.MatchString(filter) {
		example := "192.0.2.*"
		if octets := prefix.Bits() / 8; prefix.Addr().Is4() && prefix.Bits()%8 == 0 && octets > 0 && octets < 4 {
			example = strings.Join(strings.Split(filter, ".")[:octets], ".") + ".*"
		}
		return "takes no range of addresses, only * for any run of characters, as in " + example
	}
	if start := addressStart.FindStringSubmatch(filter); start != nil {
		return fmt.Sprintf("is only a part of an address: use %s.*", start[1])
	}
	if severalHosts.MatchString(filter) {
		return "takes one host: add a filter for each"
	}
	meant := dots.ReplaceAllString(strings.Trim(strings.ReplaceAll(filter, `\.`, "."), "^$"), ".")
	if rest, found := strings.CutPrefix(meant, "."); found {
		meant = "*." + strings.TrimLeft(rest, "*.")
	}
	if meant != filter && referrerFilterFormat.MatchString(meant) {
		return "would match no host, since * is its only wildcard: use " + meant
	}
	return ""
}

// MatchReferrerHost is MatchReferrer for the host of a Referer header. A filter such as 192.0.2.* admits addresses
// only, or anyone could name a host 192.0.2.example.com.
func MatchReferrerHost(filter, host string) bool {
	filter = strings.ToLower(strings.TrimSuffix(filter, "."))
	if !MatchReferrer(filter, host) {
		return false
	}
	if strings.HasSuffix(filter, "*") && addressFilter.MatchString(filter) {
		_, err := netip.ParseAddr(host)
		return err == nil
	}
	return true
}

// asciiFilter gives a filter's labels as a browser sends them. One that holds a wildcard has no such spelling.
func asciiFilter(filter string) string {
	labels := strings.Split(filter, ".")
	for i, label := range labels {
		if mapped, ok := ASCIILabels(label); ok && !isASCII(label) && !strings.ContainsAny(label, "*:/") {
			labels[i] = mapped
		}
	}
	return strings.Join(labels, ".")
}
