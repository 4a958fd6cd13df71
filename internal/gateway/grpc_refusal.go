package gateway

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// grpcCode is one of gRPC's status codes.
type grpcCode int

const (
	grpcDeadlineExceeded  grpcCode = 4
	grpcPermissionDenied  grpcCode = 7
	grpcResourceExhausted grpcCode = 8
	grpcUnimplemented     grpcCode = 12
	grpcInternal          grpcCode = 13
	grpcUnavailable       grpcCode = 14
	grpcUnauthenticated   grpcCode = 16
)

// maxGRPCMessage is in bytes before escaping. Clients drop a response whose metadata is over 8 KiB.
const maxGRPCMessage = 1024

// grpcMediaType is the request's type if it is gRPC or gRPC-Web, and otherwise empty.
func grpcMediaType(r *http.Request) string {
	mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	mediaType = strings.ToLower(strings.TrimSpace(mediaType))
	switch protocol, _, _ := strings.Cut(mediaType, "+"); protocol {
	case "application/grpc", "application/grpc-web", "application/grpc-web-text":
		return mediaType
	}
	return ""
}

// setGRPCRefusal makes a head that is the whole answer, which gRPC calls trailers-only. It must be sent with 200.
func setGRPCRefusal(header http.Header, r *http.Request, mediaType string, reply *policy.Reply) {
	header["Content-Type"] = []string{mediaType}
	header["Grpc-Status"] = []string{strconv.Itoa(int(grpcCodeOf(reply.Reason)))}
	header["Grpc-Message"] = []string{grpcMessage(cmp.Or(strings.TrimSpace(reply.Body), http.StatusText(reply.Status), string(reply.Reason)))}
	if r.ProtoMajor == 2 {
		header["Content-Length"] = nil // keeps net/http from adding one, which the client would take for metadata
	}
}

// grpcCodeOf goes by the reason, since an admin can give an error any HTTP status.
func grpcCodeOf(reason model.Reason) grpcCode {
	if lacksValidCredentials(reason) {
		return grpcUnauthenticated
	}
	switch reason {
	case model.LimitExceeded, model.PayloadTooLarge:
		return grpcResourceExhausted
	case model.NoRuleMatched, model.HostUnknown:
		return grpcUnimplemented
	case model.UnderMaintenance, model.UpstreamFailed, model.CheckFailed, model.IssuerUnavailable:
		return grpcUnavailable
	case model.UpstreamTimedOut:
		return grpcDeadlineExceeded
	case model.RequestMalformed, model.MetricUnknown, model.UsageValueInvalid:
		return grpcInternal
	default:
		return grpcPermissionDenied
	}
}

// grpcMessage percent-encodes all but printable ASCII.
func grpcMessage(text string) string {
	text = strings.TrimSpace(strings.ToValidUTF8(text[:min(len(text), maxGRPCMessage)], ""))
	var encoded strings.Builder
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || b == '%' {
			fmt.Fprintf(&encoded, "%%%02X", b)
		} else {
			encoded.WriteByte(b)
		}
	}
	return encoded.String()
}
