package server

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/listener"
)

func (s *Server) listen(ctx context.Context) (err error) {
	if len(s.config.KeyPairs) > 0 {
		if s.certificates, err = listener.LoadCertificates(s.config.KeyPairs); err != nil {
			return err
		}
	}
	for _, port := range []struct {
		name, address string
		listener      **listener.Listener
	}{
		{"admin", s.config.AdminListen, &s.admin},
		{"portal", s.config.PortalListen, &s.portal},
		{"gateway", s.config.GatewayListen, &s.gateway},
		{"check", s.config.CheckListen, &s.check},
	} {
		if port.listener == &s.check && model.Trim(port.address) == "" {
			continue
		}
		isGateway := port.listener == &s.gateway
		options := listener.Options{GRPC: isGateway, MalformedTargets: isGateway || port.listener == &s.check, StallTimeout: s.config.ClientTimeout, Log: s.config.Log}
		// The proxy that asks is usually on the same machine, so that listener speaks TLS only if it is named.
		if len(s.config.TLSListeners) == 0 && port.listener != &s.check || slices.Contains(s.config.TLSListeners, port.name) {
			options.Certificates = s.certificates
		}
		if options.Address, err = listener.ParseAddress(port.address, options.Certificates != nil); err != nil {
			return fmt.Errorf("--%s-listen %q: %w", port.name, port.address, err)
		}
		l, err := listener.Listen(ctx, options)
		if err != nil {
			return fmt.Errorf("cannot listen on %s: %w (choose another address with --%s-listen)", options.Address, err, port.name)
		}
		*port.listener, s.listeners = l, append(s.listeners, l)
	}
	return nil
}

func (s *Server) serveListeners() {
	handlers := map[*listener.Listener]http.Handler{
		s.admin: s.guardServiceAPI(s.adminHandler()), s.portal: s.portalHandler(), s.gateway: s.guardGateway(s.gate),
	}
	if s.check != nil {
		handlers[s.check] = s.guardGateway(gateway.ExternalCheck{Gateway: s.gate, Proxies: s.proxies})
	}
	s.failed = make(chan error, len(handlers))
	s.ready.Store(true)
	for l, handler := range handlers {
		go func() {
			if err := l.Serve(handler); err != nil {
				s.failed <- fmt.Errorf("serve %s: %w", l.URL(), err)
			}
		}()
	}
}
