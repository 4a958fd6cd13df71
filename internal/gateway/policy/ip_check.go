package policy

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

type ipCheckConfig struct {
	CheckType string   `json:"check_type" label:"Kind of list" options:"whitelist blacklist" is:"required"`
	IPs       []string `json:"ips" label:"Addresses" is:"long" hint:"Addresses or CIDR ranges, IPv4 or IPv6."`
	Sources   []string `json:"client_ip_sources" label:"Take the address from" options:"X-Forwarded-For X-Real-IP proxy_protocol_addr last_caller" hint:"The first that has one; with none chosen, last_caller. Headers count only from --trusted-proxies."`
	ErrorMsg  string   `json:"error_msg" label:"Message to refused callers" default:"IP address not allowed"`
}

type ipCheck struct {
	Passive
	config  ipCheckConfig
	listed  peer.Ranges
	proxies peer.Proxies
}

func ipCheckKind() Kind {
	return configured(Kind{
		Name: "ip_check", Label: "IP check", BeforeAPIcast: true,
		Summary: "Admits or refuses callers by their address.",
	}, func(config ipCheckConfig, setting Setting) (Policy, error) {
		listed, err := peer.ParseRanges(config.IPs)
		if err != nil {
			return nil, invalid("ips", "has a bad entry: %v", err)
		}
		if config.IPs == nil {
			return nil, invalid("ips", model.Blank)
		}
		if len(config.Sources) == 0 {
			config.Sources = []string{"last_caller"}
		}
		return &ipCheck{config: config, listed: listed, proxies: setting.Proxies}, nil
	})
}

func (c ipCheckConfig) review(r review) {
	for _, entry := range c.IPs {
		if err := peer.CheckRange(entry); err != nil {
			r.doubt("ips", "has a bad entry: %v", err)
		}
	}
	if len(c.IPs) > 0 && model.Trim(strings.Join(c.IPs, "")) == "" {
		r.doubt("ips", model.Blank)
	}
	if len(c.Sources) > 0 && !slices.ContainsFunc(c.Sources, func(source string) bool { return source != "proxy_protocol_addr" }) {
		r.doubt("client_ip_sources", "never gives an address, since the gateway does not speak the PROXY protocol: add last_caller")
	}
}

func (p *ipCheck) Access(call *Call) *Reply {
	address := p.address(call)
	detail := "the caller's address is missing or malformed"
	if address.IsValid() {
		if p.listed.Contains(address) == (p.config.CheckType == "whitelist") {
			return nil
		}
		detail = "the address " + address.String() + " is not allowed"
	}
	return Refuse(http.StatusForbidden, p.config.ErrorMsg, model.AddressNotAllowed, detail)
}

// address comes from the first source that has anything to say. If that is malformed, the address is invalid.
func (p *ipCheck) address(call *Call) netip.Addr {
	r := call.Request
	for _, source := range p.config.Sources {
		switch source {
		case "X-Forwarded-For":
			if address, sent := p.proxies.ForwardedFor(r); sent {
				return address
			}
		case "X-Real-IP":
			if sent := r.Header["X-Real-Ip"]; len(sent) > 0 && p.proxies.Trusts(r) {
				return peer.ParseAddress(strings.Join(sent, ","))
			}
		case "last_caller":
			return peer.ParseAddress(r.RemoteAddr)
		}
	}
	if call.PeerForwarded {
		return peer.ParseAddress(r.RemoteAddr)
	}
	return netip.Addr{}
}
