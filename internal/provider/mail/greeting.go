package mail

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// greeting is the name for EHLO. Strict servers refuse any but a full domain name or an address literal (RFC 5321 section 4.1.4).
func (s *Sender) greeting(ctx context.Context, server model.SMTP) (string, error) {
	for _, name := range []string{s.Hostname, server.From[strings.LastIndex(server.From, "@")+1:]} {
		if domain, ok := fullDomain(name); ok {
			return domain, nil
		}
	}
	// Connecting a UDP socket sends nothing, and shows which of this machine's addresses leads to the server.
	route, err := new(net.Dialer).DialContext(ctx, "udp", net.JoinHostPort(server.Host, server.Port))
	if err != nil {
		return "", err
	}
	defer route.Close()
	own := route.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap().WithZone("")
	if own.Is6() {
		return "[IPv6:" + own.String() + "]", nil
	}
	return "[" + own.String() + "]", nil
}

// fullDomain turns down the names that mean something only on one machine or link.
func fullDomain(name string) (string, bool) {
	domain, valid := model.ASCIIHost(name)
	labels := strings.Split(domain, ".")
	_, notAnAddress := netip.ParseAddr(domain)
	local := labels[0] == "localhost" || slices.Contains([]string{"localhost", "localdomain", "local"}, labels[len(labels)-1])
	return domain, valid && notAnAddress != nil && len(labels) > 1 && !local && !strings.Contains(domain, "_")
}
