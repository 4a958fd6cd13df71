package harness

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"encoding/base64"
	"io"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"net/smtp"
	"net/textproto"
	"regexp"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/model"
)

// MailServer is an SMTP server on loopback that keeps what it is sent.
type MailServer struct {
	// SMTP reaches it. Its User and Password are the only ones accepted.
	model.SMTP
	t          testing.TB
	tls        *tls.Config
	received   chan Mail
	mechanisms string
}

// Mail is a message as a MailServer got it.
type Mail struct {
	From, To, Subject, Body string
	// Greeting is the name in EHLO, and Mechanism that in AUTH.
	Greeting, Mechanism string
}

// Link is the first address in the mail.
func (m Mail) Link() string { return regexp.MustCompile(`https?://\S+`).FindString(m.Body) }

// NewMailServer starts one, until the test ends. Only model.NoTLS does without a TLS configuration.
// It offers the mechanisms, or PLAIN, and accepts PLAIN, LOGIN and CRAM-MD5.
func NewMailServer(t testing.TB, security model.SMTPSecurity, config *tls.Config, mechanisms ...string) *MailServer {
	t.Helper()
	socket := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = socket.Close() })
	host, port, _ := net.SplitHostPort(socket.Addr().String())
	s := &MailServer{t: t, tls: config, mechanisms: cmp.Or(strings.Join(mechanisms, " "), "PLAIN"), received: make(chan Mail, 100), SMTP: model.SMTP{
		Host: host, Port: port, Security: security, User: "mailer", Password: "the mailer's password", From: "api@example.test",
	}}
	go func() {
		for conn, err := socket.Accept(); err == nil; conn, err = socket.Accept() {
			if security == model.ImplicitTLS {
				conn = tls.Server(conn, config)
			}
			go s.serve(conn)
		}
	}()
	return s
}

// Next waits for a mail, and fails the test unless it is to this address.
func (s *MailServer) Next(to string) Mail {
	s.t.Helper()
	select {
	case m := <-s.received:
		if m.To != "<"+to+">" {
			s.t.Fatalf("want a mail to %s, got %+v", to, m)
		}
		return m
	case <-time.After(30 * time.Second):
		s.t.Fatalf("no mail to %s", to)
		return Mail{}
	}
}

// Waiting is the number of mails that Next has not taken.
func (s *MailServer) Waiting() int { return len(s.received) }

func (s *MailServer) serve(conn net.Conn) {
	defer conn.Close()
	text, greeting, mechanism := textproto.NewConn(conn), "", ""
	for reply := "220 ready"; text.PrintfLine("%s", reply) == nil; {
		line, err := text.ReadLine()
		if err != nil {
			return
		}
		verb, rest, _ := strings.Cut(line, " ")
		if verb == "EHLO" {
			greeting = rest
		}
		switch {
		case verb == "EHLO" && s.Security == model.StartTLS:
			reply = "250-hello\r\n250-STARTTLS\r\n250 AUTH " + s.mechanisms
		case verb == "EHLO":
			reply = "250-hello\r\n250 AUTH " + s.mechanisms
		case verb == "STARTTLS" && text.PrintfLine("220 go on") == nil:
			text = textproto.NewConn(tls.Server(conn, s.tls))
			_, _ = text.ReadLine() // the second EHLO; a failed handshake ends the loop
			reply = "250-hello\r\n250 AUTH " + s.mechanisms
		case verb == "AUTH" && s.authenticates(text, rest):
			reply, mechanism = "235 welcome", strings.Fields(rest)[0]
		case verb == "QUIT":
			reply = "221 bye"
		case verb == "AUTH" || verb == "MAIL" && mechanism == "":
			reply = "535 wrong user or password"
		case verb == "DATA" && text.PrintfLine("354 go on") == nil:
			reply = s.receive(text, greeting, mechanism)
		default:
			reply = "250 ok"
		}
	}
}

func (s *MailServer) authenticates(text *textproto.Conn, request string) bool {
	encode := func(plain string) string { return base64.StdEncoding.EncodeToString([]byte(plain)) }
	answers := func(challenge, want string) bool {
		_ = text.PrintfLine("334 %s", encode(challenge)) // a broken connection gives no answer
		answer, _ := text.ReadLine()
		return answer == encode(want)
	}
	switch request {
	case "LOGIN":
		return answers("Username:", s.User) && answers("Password:", s.Password)
	case "CRAM-MD5":
		const challenge = "<1@example.test>"
		want, err := smtp.CRAMMD5Auth(s.User, s.Password).Next([]byte(challenge), true)
		return err == nil && answers(challenge, string(want))
	}
	return request == "PLAIN "+encode("\x00"+s.User+"\x00"+s.Password)
}

func (s *MailServer) receive(text *textproto.Conn, greeting, mechanism string) (reply string) {
	raw, _ := text.ReadDotBytes() // a broken message fails below
	message, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return "554 " + err.Error()
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if err != nil {
		return "554 " + err.Error()
	}
	s.received <- Mail{message.Header.Get("From"), message.Header.Get("To"), message.Header.Get("Subject"), string(body), greeting, mechanism}
	return "250 kept"
}
