package params

import (
	"cmp"
	"fmt"
	"io"
	"mime/multipart"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// maxPartHeader bounds the names and values in the header of one part, in bytes.
const maxPartHeader = 1024

func parseMultipart(body, boundary, label string) (Value, error) {
	root, room := Value{Kind: Map}, budget(MaxValues)
	parts := multipart.NewReader(strings.NewReader(body), boundary)
	for count := 1; ; count++ {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a body that was cut short
			return root, nil
		}
		if err != nil {
			return Value{}, fmt.Errorf("%w: it is not %s with the boundary in its Content-Type", ErrBody, MultipartType)
		}
		if count > MaxCount {
			return Value{}, tooMany(count)
		}
		leaf, err := readPart(part, label)
		if err == nil {
			err = root.put(part.FormName(), leaf, 0, &room)
		}
		if err != nil {
			return Value{}, err
		}
	}
}

// readPart takes a file's content as the value of the part's name.
func readPart(part *multipart.Part, label string) (Value, error) {
	size := 0
	for name, values := range part.Header {
		for _, value := range values {
			size += len(name) + len(value)
		}
	}
	switch coding := strings.ToLower(part.Header.Get("Content-Transfer-Encoding")); {
	case size > maxPartHeader:
		return Value{}, fmt.Errorf("%w: a part's header is longer than %d bytes", ErrBody, maxPartHeader)
	case part.FormName() == "":
		return Value{}, fmt.Errorf("%w: a part has no name", ErrBody)
	case !slices.Contains([]string{"", "7bit", "8bit", "binary"}, coding):
		return Value{}, fmt.Errorf("%w with the Content-Transfer-Encoding %s", ErrUnsupported, model.Excerpt(coding, 100))
	}
	options, err := typeOptions(part.Header.Get("Content-Type"))
	if err != nil {
		return Value{}, err
	}
	content, err := io.ReadAll(part)
	if err != nil {
		return Value{}, ErrBody
	}
	leaf := Value{Kind: Text, Text: string(content), File: part.FileName() != ""}
	// A plain field that is not UTF-8 is left for the caller to refuse, as in a form.
	if label = cmp.Or(options["charset"], label); leaf.File || !isUTF8Label(label) {
		leaf.Text, err = decode(leaf.Text, label)
	}
	return leaf, err
}
