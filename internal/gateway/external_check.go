package gateway

import (
	"cmp"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
	"gatehouse/internal/wire/proxy"
)

// The paths at which another proxy asks whether it may pass a call on.
const (
	ForwardAuthPath = "/forward-auth"
	AuthRequestPath = "/auth-request"
	ExtAuthzPrefix  = "/ext-authz"
)

// The headers of a check's answer.
const (
	ApplicationHeader = "X-Gatehouse-Application-Id"
	AccountHeader     = "X-Gatehouse-Account-Id"
	PlanHeader        = "X-Gatehouse-Plan"
	// StatusHeader has a refusal's real status, where nginx can be given only 401 or 403.
	StatusHeader = "X-Gatehouse-Status"
)

// ExternalCheck is the handler of the check listener: the gateway's decision, without the proxying.
type ExternalCheck struct {
	Gateway *Gateway
	Proxies peer.Proxies
}

func (e ExternalCheck) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if strings.HasPrefix(r.RequestURI, HealthPath) {
		return
	}
	if !peer.ParseAddress(r.RemoteAddr).IsLoopback() && !e.Proxies.Trusts(r) {
		http.Error(w, "Checks are answered only for loopback and --trusted-proxies", http.StatusForbidden)
		return
	}
	began := time.Now()
	path, _, _ := strings.Cut(r.RequestURI, "?")
	original := new(*r)
	original.Body, original.ContentLength, original.TransferEncoding = http.NoBody, 0, nil
	switch {
	case strings.HasPrefix(path, ExtAuthzPrefix+"/"):
		original.RequestURI = r.RequestURI[len(ExtAuthzPrefix):]
	case path != ForwardAuthPath && path != AuthRequestPath:
		http.Error(w, "Ask at "+ForwardAuthPath+", "+AuthRequestPath+" or below "+ExtAuthzPrefix+"/", http.StatusNotFound)
		return
	case !takeForwarded(original):
		status := http.StatusBadRequest
		if path == AuthRequestPath {
			w.Header()[StatusHeader], status = []string{strconv.Itoa(status)}, http.StatusForbidden
		}
		http.Error(w, "A check needs one each of X-Forwarded-Method, X-Forwarded-Host and X-Forwarded-Uri, which must be a path", status)
		return
	}
	forwarded := takeCaller(original)
	g := e.Gateway
	x := g.newExchange(original, g.directory.Site(model.Hostname(original.Host)))
	x.BodyUnseen, x.onlyChecks, x.PeerForwarded = true, true, forwarded
	x.check(checkAnswer{w, x, path == AuthRequestPath}, began)
	*x = exchange{open: x.open}
	g.exchanges.Put(x)
}

// takeForwarded makes a check the request that it asks about. A header that is there twice may be the caller's.
func takeForwarded(r *http.Request) bool {
	method, host, target := r.Header["X-Forwarded-Method"], r.Header["X-Forwarded-Host"], r.Header["X-Forwarded-Uri"]
	if len(method) != 1 || len(host) != 1 || len(target) != 1 || method[0] == "" || host[0] == "" || strings.Contains(host[0], ",") {
		return false
	}
	r.Method, r.Host, r.RequestURI = method[0], host[0], target[0]
	delete(r.Header, "X-Forwarded-Method")
	delete(r.Header, "X-Forwarded-Uri")
	return strings.HasPrefix(target[0], "/")
}

// takeCaller lets whoever called the proxy stand as the peer, so that the rest of X-Forwarded-For is believed only if that is trusted too.
func takeCaller(r *http.Request) (given bool) {
	const name = "X-Forwarded-For"
	// A proxy hands these on as the caller wrote them.
	for sent := range r.Header {
		if proxy.SameHeader(sent, "X-Real-Ip") || sent == "Forwarded" || sent == "Connection" {
			delete(r.Header, sent)
		}
	}
	list := strings.Join(r.Header[name], ",")
	if list == "" {
		return false
	}
	i := strings.LastIndexByte(list, ',')
	// One that cannot be read is in no range, and so on no allow list.
	r.RemoteAddr = netip.AddrPortFrom(peer.ParseAddress(list[i+1:]), 0).String()
	if i >= 0 {
		r.Header[name] = []string{list[:i]}
	}
	return true
}

// refuseLookAlikes is for the spellings of an identity header that a proxy does not replace, and that some APIs read as the same.
func refuseLookAlikes(header http.Header) *policy.Reply {
	for sent := range header {
		for _, name := range [...]string{ApplicationHeader, AccountHeader, PlanHeader} {
			if len(sent) == len(name) && sent != name && proxy.SameHeader(strings.ReplaceAll(sent, ".", "-"), name) {
				return policy.Malformed("the call has a header that could be taken for " + name)
			}
		}
	}
	return nil
}

func (x *exchange) check(w checkAnswer, began time.Time) {
	x.w = w.ResponseWriter
	reply := refuseLookAlikes(x.Request.Header)
	if reply == nil {
		reply = x.decide()
	}
	// It has been decided, and the proxy holds what is open from here on.
	x.open.end()
	if reply == nil {
		x.admit(x.w)
	} else {
		x.answer(w, reply)
	}
	x.report(began)
}

func (x *exchange) admit(w http.ResponseWriter) {
	app, header := x.Verdict.Application, w.Header()
	x.status, x.requestID = http.StatusOK, refusals.NewRequestID()
	values := [...]string{app.ID.String(), app.AccountID.String(), app.Plan().SystemName, x.requestID}
	header[ApplicationHeader], header[AccountHeader], header[PlanHeader], header["X-Request-Id"] = values[0:1:1], values[1:2:2], values[2:3:3], values[3:]
	policy.SetRateLimitHeaders(&x.Call, header)
	w.WriteHeader(http.StatusOK)
}

// checkAnswer sends the gateway's own reply. A proxy takes any 2xx for an admission, and several replies can have one: a configured
// error, a gRPC refusal, the answer to a preflight.
type checkAnswer struct {
	http.ResponseWriter
	x *exchange
	// forNginx keeps to the two statuses that nginx does not turn into 500.
	forNginx bool
}

func (w checkAnswer) WriteHeader(int) {
	status := w.x.status
	if status < http.StatusMultipleChoices {
		status = http.StatusForbidden
	}
	if w.x.status = status; w.forNginx {
		w.Header()[StatusHeader] = []string{strconv.Itoa(status)}
		status = cmp.Or(map[int]int{http.StatusUnauthorized: status}[status], http.StatusForbidden)
	}
	w.ResponseWriter.WriteHeader(status)
}

// IdleInChecks names the config's policies that cannot do their work in an external check, which sees no body and no response,
// and cannot change the request.
func IdleInChecks(config model.Config) (labels []string) {
	for _, entry := range config.Policies {
		if kind, _ := policy.Find(entry.Name); entry.Enabled && !policy.Decides(entry.Name) {
			labels = append(labels, cmp.Or(kind.Label, entry.Name))
		}
	}
	return labels
}
