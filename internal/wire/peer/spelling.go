package peer

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strings"

	"gatehouse/internal/model"
)

var (
	// openAddress is the start of an IPv4 address, with or without wildcards for the rest.
	openAddress  = regexp.MustCompile(`^(\d{1,3}(?:\.\d{1,3}){0,2})(?:(?:\.[*xX])+|\.)?$`)
	leadingZeros = regexp.MustCompile(`\b0+(\d)`)
)

// CheckRange tells why an entry of an address list is invalid or does not hold what it seems to, with the spelling that was likely meant.
func CheckRange(entry string) error {
	entry = strings.TrimSpace(entry)
	quoted := model.Excerpt(entry, 100)
	ranges, err := ParseRanges([]string{entry})
	switch {
	case err != nil:
		if meant := meantRanges(entry); meant != "" {
			return fmt.Errorf("%q is neither an address nor a CIDR range: write %s", quoted, meant)
		}
		return fmt.Errorf("%q is neither an address nor a CIDR range, such as 192.0.2.7 or 192.0.2.0/24", quoted)
	case len(ranges) == 0:
		return nil
	}
	switch prefix := ranges[0]; {
	case strings.Contains(entry, "%"):
		return fmt.Errorf("%q has a zone, which is not compared: write %s", quoted, prefix.Addr())
	case prefix.Addr().Is4In6():
		return fmt.Errorf("%q holds no IPv4 caller: write %s/%d", quoted, prefix.Addr().Unmap(), min(prefix.Bits(), 32))
	case prefix.Addr().IsUnspecified() && prefix.IsSingleIP():
		return fmt.Errorf("%q is no caller's address: for all of them, write 0.0.0.0/0 and ::/0", quoted)
	case prefix.Bits() == 0 && !prefix.Addr().IsUnspecified():
		return fmt.Errorf("%q holds every address: write %s for this one, or %s for all", quoted, prefix.Addr(), prefix.Masked())
	}
	return nil
}

// meantRanges respells a span, a wildcard, a netmask, a list, a port or leading zeros. It is empty for anything else.
func meantRanges(entry string) string {
	valid := func(entries ...string) bool {
		_, err := ParseRanges(entries)
		return err == nil
	}
	if entry == "*" || entry == "*.*.*.*" {
		return "0.0.0.0/0 and ::/0, each as an entry of its own"
	}
	if open := openAddress.FindStringSubmatch(entry); open != nil {
		parts := strings.Count(open[1], ".") + 1
		if prefix := fmt.Sprint(open[1], strings.Repeat(".0", 4-parts), "/", 8*parts); valid(prefix) {
			return prefix
		}
	}
	if from, to, found := strings.Cut(entry, "-"); found {
		return listOf(cover(strings.TrimSpace(from), strings.TrimSpace(to)))
	}
	parts := strings.FieldsFunc(entry, func(r rune) bool { return strings.ContainsRune(",; \t\r\n", r) })
	if pair := strings.Fields(strings.Replace(entry, "/", " ", 1)); len(pair) == 2 && strings.HasPrefix(pair[1], "255.") {
		if ones, bits := net.IPMask(net.ParseIP(pair[1]).To4()).Size(); bits > 0 && valid(fmt.Sprint(pair[0], "/", ones)) {
			return fmt.Sprint(pair[0], "/", ones)
		}
	}
	if len(parts) <= 20 && valid(parts...) {
		return listOf(parts)
	}
	if address := ParseAddress(entry); address.IsValid() {
		return address.String()
	}
	if plain := leadingZeros.ReplaceAllString(entry, "$1"); valid(plain) {
		return plain
	}
	return ""
}

func listOf(entries []string) string {
	if len(entries) > 1 {
		return strings.Join(entries, ", ") + ", each as an entry of its own"
	}
	return strings.Join(entries, "")
}

// cover gives the fewest CIDR ranges that hold exactly the span. Its end may be a last number alone, as in 10.0.0.1-9.
func cover(from, to string) (ranges []string) {
	if !strings.ContainsAny(to, ".:") {
		to = from[:strings.LastIndexAny(from, ".:")+1] + to
	}
	first, firstErr := netip.ParseAddr(from)
	last, lastErr := netip.ParseAddr(to)
	if firstErr != nil || lastErr != nil || first.BitLen() != last.BitLen() || first.Zone()+last.Zone() != "" {
		return nil
	}
	for first.IsValid() && !last.Less(first) {
		prefix := netip.PrefixFrom(first, 0)
		for prefix.Masked().Addr() != first || last.Less(lastOf(prefix)) {
			prefix = netip.PrefixFrom(first, prefix.Bits()+1)
		}
		ranges, first = append(ranges, prefix.String()), lastOf(prefix).Next()
	}
	return ranges
}

func lastOf(prefix netip.Prefix) netip.Addr {
	bytes := prefix.Addr().AsSlice()
	for bit := prefix.Bits(); bit < 8*len(bytes); bit++ {
		bytes[bit/8] |= 0x80 >> (bit % 8)
	}
	last, _ := netip.AddrFromSlice(bytes)
	return last
}
