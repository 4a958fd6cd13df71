package proxy

import (
	"bufio"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"

	"gatehouse/internal/wire/fields"
)

var (
	errProxyCredentials = errors.New("the HTTP proxy asks for other credentials (407)")
	errProxyUnreachable = errors.New("it cannot be reached")
)

// isProxysFault keeps an address from being rested for services that reach it another way.
func isProxysFault(err error) bool {
	return errors.Is(err, errProxyCredentials) || errors.Is(err, errProxyUnreachable)
}

// Via is an HTTP proxy on the way to upstreams. The zero value is none.
type Via struct{ address, authorization string }

// NewVia takes a host with its port. User may be nil.
func NewVia(address string, user *url.Userinfo) Via {
	via := Via{address: address}
	if user != nil {
		password, _ := user.Password()
		via.authorization = "Basic " + base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password))
	}
	return via
}

// String leaves out the credentials.
func (v Via) String() string { return v.address }

func (v Via) appendAuthorization(head []byte) []byte {
	if v.authorization == "" {
		return head
	}
	return fields.Append(head, "Proxy-Authorization", v.authorization)
}

// connect gives a TCP connection to the upstream or to its proxy. With tunnel, the proxy has put it through.
func (o origin) connect(ctx context.Context, tunnel bool) (*net.TCPConn, error) {
	if o.via.address == "" {
		return dialTCP(ctx, o.address)
	}
	conn, err := dialTCP(ctx, o.via.address)
	if err != nil {
		err = fmt.Errorf("%w: %w", errProxyUnreachable, err)
	} else if tunnel {
		if err = o.via.openTunnel(ctx, conn, o.address); err != nil {
			_ = conn.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("through the HTTP proxy %s: %w", o.via, err)
	}
	return conn, nil
}

func dialTCP(ctx context.Context, address string) (*net.TCPConn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return conn.(*net.TCPConn), nil
}

func (v Via) openTunnel(ctx context.Context, conn net.Conn, address string) (err error) {
	stop := context.AfterFunc(ctx, func() { conn.Close() })
	defer func() {
		if !stop() {
			err = ctx.Err()
		}
	}()
	head := v.appendAuthorization(fields.Append([]byte("CONNECT "+address+" HTTP/1.1\r\n"), "Host", address))
	if _, err := conn.Write(append(head, "\r\n"...)); err != nil {
		return err
	}
	answer := connection{reader: bufio.NewReader(byteByByte{conn})}
	switch response, err := answer.readResponseHead(http.MethodConnect, http.Header{}); {
	case err != nil:
		return err
	case response.status == http.StatusProxyAuthRequired:
		return errProxyCredentials
	case response.status/100 != 2:
		return fmt.Errorf("it answered CONNECT with %d", response.status)
	}
	return nil
}

// byteByByte keeps a buffer from taking what follows the proxy's answer, which is the upstream's.
type byteByByte struct{ reader io.Reader }

func (b byteByByte) Read(p []byte) (int, error) { return b.reader.Read(p[:min(len(p), 1)]) }
