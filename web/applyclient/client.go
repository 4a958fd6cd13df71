// Package applyclient is the command line's end of applying and exporting, on a running server.
package applyclient

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
)

const (
	timeout       = 6 * time.Minute
	longestAnswer = 256 << 20
)

// Client calls one server.
type Client struct{ base, token string }

// New takes the admin portal's address as people have it: without a scheme, or with the token in it as 3scale's toolbox does.
func New(typedURL, token string) (Client, error) {
	typedURL = model.Trim(typedURL)
	if !strings.Contains(typedURL, "://") {
		typedURL = schemeFor(typedURL) + typedURL
	}
	address, err := url.Parse(typedURL)
	if err != nil || address.Hostname() == "" || address.Scheme != "http" && address.Scheme != "https" {
		return Client{}, errors.New("--url must be the admin portal's address, such as http://127.0.0.1:3000")
	}
	password, _ := address.User.Password()
	if token = cmp.Or(token, address.User.Username(), password); token == "" {
		return Client{}, errors.New("set GATEHOUSE_TOKEN to an access token, which the admin portal gives under API access")
	}
	path, _, _ := strings.Cut(address.EscapedPath(), "/admin/api")
	return Client{address.Scheme + "://" + address.Host + strings.TrimRight(path, "/"), token}, nil
}

// schemeFor sends a token in the clear only to this machine.
func schemeFor(hostAndPath string) string {
	host := model.HostnameOf("http://" + hostAndPath)
	if ip, _ := netip.ParseAddr(strings.Trim(host, "[]")); ip.IsLoopback() || host == "localhost" || strings.HasSuffix(host, ".localhost") {
		return "http://"
	}
	return "https://"
}

// Request is one run of apply.
type Request struct {
	Files                   []manifest.File
	Variables               map[string]string
	Service, Upstream, Auth string
	Promote, DryRun         bool
}

// Apply sends the files.
func (c Client) Apply(ctx context.Context, request Request) (result Result, err error) {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	// Writing to memory does not fail.
	for _, file := range request.Files {
		part, _ := form.CreateFormFile("file", file.Name)
		_, _ = part.Write(file.Content)
	}
	for name, value := range request.Variables {
		_ = form.WriteField("variables["+name+"]", value)
	}
	_ = form.Close()
	query := url.Values{
		"dry_run": {strconv.FormatBool(request.DryRun)}, "promote": {strconv.FormatBool(request.Promote)},
		"service": {request.Service}, "upstream": {request.Upstream}, "auth": {request.Auth},
	}
	answer, err := c.send(ctx, http.MethodPost, "/apply.json?"+query.Encode(), form.FormDataContentType(), &body, "application/json")
	if err == nil {
		err = json.Unmarshal(answer, &result)
	}
	return result, err
}

// Export gives the YAML of the services with these system names, or of all.
func (c Client) Export(ctx context.Context, systemNames []string) ([]byte, error) {
	return c.send(ctx, http.MethodGet, "/export.yaml?services="+url.QueryEscape(strings.Join(systemNames, ",")), "", nil, "application/yaml")
}

func (c Client) send(ctx context.Context, method, target, contentType string, body io.Reader, accept string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base+"/admin/api"+target, body)
	if err != nil {
		return nil, err
	}
	request.SetBasicAuth("", c.token)
	if body != nil {
		request.Header.Set("Content-Type", contentType)
		// A server that refuses the token says so before the files are under way.
		request.Header.Set("Expect", "100-continue")
	}
	// A redirect would take the token and the secrets elsewhere.
	client := http.Client{Timeout: timeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from %s: %w", c.base, cmp.Or(errors.Unwrap(err), err))
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, longestAnswer))
	if err != nil || response.StatusCode == http.StatusOK && strings.HasPrefix(response.Header.Get("Content-Type"), accept) {
		return answer, err
	}
	return nil, c.failureOf(response, answer)
}

func (c Client) failureOf(response *http.Response, answer []byte) error {
	var failure struct {
		Error  string
		Errors map[string][]string
	}
	_ = json.Unmarshal(answer, &failure) // what is no JSON has neither
	var problems []string
	for _, field := range slices.Sorted(maps.Keys(failure.Errors)) {
		for _, message := range failure.Errors[field] {
			if field != model.Base {
				message = "--" + field + " " + message
			}
			problems = append(problems, message)
		}
	}
	switch {
	case len(problems) > 0:
		return errors.New(strings.Join(problems, "\n"))
	case response.StatusCode == http.StatusForbidden:
		return fmt.Errorf("%s refuses the token (%s): GATEHOUSE_TOKEN needs the Account Management scope, and write access to change anything",
			c.base, cmp.Or(failure.Error, "Forbidden"))
	case failure.Error != "" && response.StatusCode != http.StatusNotFound:
		return errors.New(failure.Error)
	}
	return fmt.Errorf("%s answered %s: --url must be the address of Gatehouse's admin portal", c.base, response.Status)
}
