package params

import (
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"

	"gatehouse/internal/model"
)

// The media types that ParseBody reads.
const (
	FormType      = "application/x-www-form-urlencoded"
	MultipartType = "multipart/form-data"
	JSONType      = "application/json"
)

const (
	maxContentType = 1024
	// firstRead is how much of a body must arrive before its declared length is believed.
	firstRead = 32 << 10
)

var (
	// ErrBody means that a body was cut short or is not what its type says.
	ErrBody = errors.New("the request body is malformed")
	// ErrUnsupported means that a body has a type, a charset or a compression that is not read.
	ErrUnsupported = errors.New("the request body cannot be read")
)

// MediaType is a request's content type in lower case, without parameters.
func MediaType(r *http.Request) string {
	mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(mediaType))
}

// IsForm tells whether a request's body is declared as a form of either kind. One without a type counts.
func IsForm(r *http.Request) bool {
	mediaType := MediaType(r)
	return mediaType == "" || mediaType == FormType || mediaType == MultipartType
}

// ReadBody reads a body of up to MaxBody bytes.
func ReadBody(r *http.Request) (string, error) {
	if r.ContentLength > MaxBody {
		return "", ErrTooLarge
	}
	var body strings.Builder
	for chunk := make([]byte, 4096); ; {
		n, err := r.Body.Read(chunk)
		if body.Len()+n > MaxBody {
			return "", ErrTooLarge
		}
		// Grow doubles the room. Write would add a quarter each time, and leave five times the body as garbage.
		body.Grow(n)
		if body.Len() >= firstRead {
			body.Grow(max(int(r.ContentLength)-body.Len(), 0))
		}
		body.Write(chunk[:n])
		if err == io.EOF {
			return body.String(), nil
		}
		if err != nil {
			return "", ErrBody
		}
	}
}

// ParseBody reads a form, multipart or JSON body. An empty one has no parameters, whatever its type.
func ParseBody(r *http.Request) (Value, error) {
	body, err := ReadBody(r)
	if err != nil || strings.TrimSpace(body) == "" {
		return Value{Kind: Map}, err
	}
	if err := CheckUncompressed(r); err != nil {
		return Value{}, err
	}
	options, err := typeOptions(r.Header.Get("Content-Type"))
	if err != nil {
		return Value{}, err
	}
	switch mediaType := MediaType(r); mediaType {
	case "", FormType:
		return parseForm(body, options["charset"])
	case MultipartType:
		return parseMultipart(body, options["boundary"], options["charset"])
	case JSONType:
		if body, err = decode(body, options["charset"]); err != nil {
			return Value{}, err
		}
		return ParseJSON(body)
	default:
		return Value{}, fmt.Errorf("%w as %s: send %s, %s or %s", ErrUnsupported, model.Excerpt(mediaType, 100), JSONType, FormType, MultipartType)
	}
}

// CheckUncompressed refuses a body with a Content-Encoding.
func CheckUncompressed(r *http.Request) error {
	for _, coding := range r.Header.Values("Content-Encoding") {
		if coding != "" && !strings.EqualFold(coding, "identity") {
			return fmt.Errorf("%w with the Content-Encoding %s: send it uncompressed", ErrUnsupported, model.Excerpt(coding, 100))
		}
	}
	return nil
}

// typeOptions gives the parameters of a Content-Type.
func typeOptions(contentType string) (map[string]string, error) {
	if _, options, _ := strings.Cut(contentType, ";"); strings.TrimSpace(options) == "" {
		return nil, nil
	}
	if len(contentType) <= maxContentType {
		if _, options, err := mime.ParseMediaType(contentType); err == nil {
			return options, nil
		}
	}
	return nil, fmt.Errorf("%w: its Content-Type is malformed", ErrUnsupported)
}

// parseForm refuses other formats by name. Almost any text is a form of one unknown field, and curl -d calls all that it sends a form.
func parseForm(body, label string) (Value, error) {
	var err error
	if strings.Contains(body, "\x00") {
		// The whole body is UTF-16 or UTF-32, and not only what its escapes stand for.
		if body, err = decode(body, label); err != nil {
			return Value{}, err
		}
		label = ""
	}
	body = strings.TrimPrefix(body, byteOrderMark)
	switch start := strings.TrimSpace(body); {
	case start == "":
		return Value{Kind: Map}, nil
	case strings.ContainsAny(start[:1], `{["'`):
		return Value{}, fmt.Errorf("%w as a form: it looks like JSON, which needs Content-Type: %s", ErrUnsupported, JSONType)
	case start[0] == '<':
		return Value{}, fmt.Errorf("%w as a form: it looks like XML, which is never read", ErrUnsupported)
	case strings.HasPrefix(start, "--"):
		return Value{}, fmt.Errorf("%w as a form: it looks like %s, which needs that Content-Type", ErrUnsupported, MultipartType)
	}
	if isUTF8Label(label) {
		label = ""
	}
	// A form that was saved as a file ends with a line end.
	return parse(nil, strings.Trim(body, "\r\n"), label)
}
