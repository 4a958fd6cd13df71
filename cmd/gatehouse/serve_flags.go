package main

import (
	"errors"
	"log/slog"
	"os"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/listener"
)

type tlsFlags struct {
	TLSCert      []string `name:"tls-cert" placeholder:"FILE" help:"Certificate chain in PEM, reloaded when it changes. Of several, the client's server name picks one."`
	TLSKey       []string `name:"tls-key" placeholder:"FILE" help:"The private key of each certificate, in the same order."`
	TLSListeners []string `name:"tls-listeners" enum:"admin,portal,gateway,check" placeholder:"NAME" help:"Which of admin, portal, gateway and check speak TLS (default: the first three, given a certificate)."`
}

func (f tlsFlags) keyPairs() ([]listener.KeyPair, error) {
	if len(f.TLSCert) != len(f.TLSKey) {
		return nil, errors.New("give one --tls-key for each --tls-cert")
	}
	if len(f.TLSCert) == 0 && len(f.TLSListeners) > 0 {
		return nil, errors.New("--tls-listeners needs --tls-cert and --tls-key")
	}
	pairs := make([]listener.KeyPair, len(f.TLSCert))
	for i := range pairs {
		pairs[i] = listener.KeyPair{CertFile: model.Trim(f.TLSCert[i]), KeyFile: model.Trim(f.TLSKey[i])}
	}
	return pairs, nil
}

type redisFlags struct {
	Redis         string `placeholder:"URL" help:"Share the counters of limits with other nodes, at redis://... or rediss://... Give a URL with a password in the environment."`
	RedisFailOpen bool   `help:"While Redis is down, admit limited calls unchecked instead of answering 503."`
}

type logFlags struct {
	LogFormat string     `default:"text" enum:"text,json" placeholder:"FORMAT" help:"text or json, for both logs (default: ${default})."`
	LogLevel  slog.Level `default:"info" placeholder:"LEVEL" help:"debug, info, warn or error (default: ${default})."`
	AccessLog string     `placeholder:"FILE" help:"Append a line for each gateway call to this file, or to standard output for -."`
}

func (f logFlags) json() bool { return f.LogFormat == "json" }

func (f logFlags) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: f.LogLevel}
	if f.json() {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}
