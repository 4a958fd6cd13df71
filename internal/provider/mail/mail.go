// Package mail delivers letters by SMTP.
package mail

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	netmail "net/mail"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	gomail "github.com/wneessen/go-mail"

	"gatehouse/internal/model"
	"gatehouse/internal/provider/letters"
)

const (
	queueLength = 256
	senders     = 4
	sendTimeout = 15 * time.Second
	// drainTime is how long queued letters get to leave at shutdown.
	drainTime = 3 * time.Second
)

// ErrUnencrypted refuses to sign in to another machine in the clear.
var ErrUnencrypted = errors.New("a password is sent to another machine only with encryption")

// Sender is safe for concurrent use. Its queue is kept in memory only, because letters hold one-time links.
type Sender struct {
	// Roots, if set, replaces the system's certificate authorities.
	Roots *x509.CertPool
	// Hostname is the machine's, which servers are greeted with if it is a full domain name.
	Hostname string
	log      *slog.Logger
	queue    chan mailing
}

type mailing struct {
	server model.SMTP
	letter letters.Letter
}

// NewSender makes a sender. Queued letters wait for Run.
func NewSender(log *slog.Logger) *Sender {
	hostname, _ := os.Hostname() // the greeting has other names to fall back on
	return &Sender{Hostname: hostname, log: log, queue: make(chan mailing, queueLength)}
}

// Queue hands a letter to Run without waiting. A letter that cannot be sent is logged by its subject and dropped.
func (s *Sender) Queue(server model.SMTP, letter letters.Letter) {
	select {
	case s.queue <- mailing{server, letter}:
	default:
		s.log.Error("mail not sent", "subject", letter.Subject, "error", "too many are waiting")
	}
}

// Run sends queued letters until ctx ends, and then briefly those that are left.
func (s *Sender) Run(ctx context.Context) {
	sending, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	context.AfterFunc(ctx, func() { time.AfterFunc(drainTime, stop) })
	var running sync.WaitGroup
	for range senders {
		running.Go(func() {
			for ctx.Err() == nil || len(s.queue) > 0 {
				select {
				case m := <-s.queue:
					if err := s.Send(sending, m.server, m.letter); err != nil {
						s.log.Error("mail not sent", "subject", m.letter.Subject, "error", err)
					}
				case <-ctx.Done():
				}
			}
		})
	}
	running.Wait()
}

// Send delivers one letter and waits for the server's answer.
func (s *Sender) Send(ctx context.Context, server model.SMTP, letter letters.Letter) error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	if err := message.From((&netmail.Address{Name: letter.FromName, Address: server.From}).String()); err != nil {
		return fmt.Errorf("sender: %w", err)
	}
	if err := message.To(letter.To); err != nil {
		return fmt.Errorf("recipient: %w", err)
	}
	// The library's own ID would name this machine.
	message.SetMessageIDWithValue(rand.Text() + server.From[strings.LastIndex(server.From, "@"):])
	message.Subject(letter.Subject)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(gomail.TypeTextPlain, letter.Body)
	client, err := s.client(ctx, server)
	if err != nil {
		return err
	}
	return client.DialAndSendWithContext(ctx, message)
}

func (s *Sender) client(ctx context.Context, server model.SMTP) (*gomail.Client, error) {
	port, err := strconv.Atoi(server.Port)
	if err != nil {
		return nil, fmt.Errorf("port: %w", err)
	}
	if address, _ := netip.ParseAddr(server.Host); server.User != "" && server.Security == model.NoTLS && server.Host != "localhost" && !address.IsLoopback() {
		return nil, ErrUnencrypted
	}
	greeting, err := s.greeting(ctx, server)
	if err != nil {
		return nil, err
	}
	options := []gomail.Option{
		gomail.WithHELO(greeting),
		gomail.WithPort(port), gomail.WithTimeout(sendTimeout), gomail.WithTLSPolicy(gomail.TLSMandatory),
		gomail.WithTLSConfig(&tls.Config{ServerName: server.Host, RootCAs: s.Roots, MinVersion: tls.VersionTLS12}),
	}
	// Servers that store only hashes often offer challenges that they cannot check, so those are the last resort.
	preferred := []gomail.SMTPAuthType{gomail.SMTPAuthPlain, gomail.SMTPAuthLogin}
	if server.Security == model.ImplicitTLS {
		options = append(options, gomail.WithSSL())
	}
	if server.Security == model.NoTLS {
		options = append(options, gomail.WithTLSPolicy(gomail.NoTLS))
		preferred = []gomail.SMTPAuthType{gomail.SMTPAuthPlainNoEnc, gomail.SMTPAuthLoginNoEnc}
	}
	if server.User != "" {
		options = append(options, gomail.WithOpportunisticSMTPAuth(preferred...), gomail.WithUsername(server.User), gomail.WithPassword(server.Password))
	}
	return gomail.NewClient(server.Host, options...)
}
