package model

import (
	"cmp"
	"net/netip"
	"regexp"
	"strings"
)

// SignUpMode says who can make an account in the developer portal.
type SignUpMode string

// The sign-up modes.
const (
	SignUpOpen     SignUpMode = "open"
	SignUpApproval SignUpMode = "approval"
	SignUpClosed   SignUpMode = "closed"
)

// Admits tells whether strangers may sign up, with approval or without.
func (m SignUpMode) Admits() bool { return m == SignUpOpen || m == SignUpApproval }

const maxProviderName = 60

// Portal is how the developer portal looks, admits and writes to developers. Its JSON form is stored, sealed.
type Portal struct {
	PortalSettings
	// LogoVersion changes with the logo, and is empty without one.
	LogoVersion string `json:"logo_version"`
	// ListenerURL stands in for an empty PublicURL.
	ListenerURL string `json:"-"`
}

// PortalSettings are the parts of a Portal that can be edited.
type PortalSettings struct {
	Name string `json:"name"`
	// Accent is #rrggbb, or empty for the built-in colour.
	Accent    string     `json:"accent"`
	SignUp    SignUpMode `json:"sign_up"`
	PublicURL string     `json:"public_url"`
	SMTP      SMTP       `json:"smtp"`
}

// DefaultPortalSettings are those of a new installation.
func DefaultPortalSettings() PortalSettings {
	return PortalSettings{Name: "Gatehouse", SignUp: SignUpClosed, SMTP: SMTP{Security: StartTLS}}
}

// URL is the address that links to the portal are built from.
func (p Portal) URL() string { return cmp.Or(p.PublicURL, p.ListenerURL) }

// Subject names the portal's settings in the audit log.
func (Portal) Subject() Subject { return Subject{Kind: "setting", Name: "Developer portal"} }

var colourFormat = regexp.MustCompile(`^([0-9a-f]{3}){1,2}$`)

// Validate tidies and checks the settings.
func (s *PortalSettings) Validate() error {
	var v Invalid
	if v.prose("name", &s.Name, maxProviderName, ""); s.Name == "" {
		v.Add("name", Blank)
	}
	v.colour("accent", &s.Accent)
	oneOf(&v, "sign_up", s.SignUp, SignUpOpen, SignUpApproval, SignUpClosed)
	if parsed := v.baseURL("public_url", &s.PublicURL, "http", "https"); parsed != nil {
		if s.PublicURL = ShortURL(s.PublicURL); parsed.Path != "" {
			v.Add("public_url", "can't have a path: the portal needs a host or a port of its own")
		}
	}
	s.SMTP.check(&v)
	return v.Err()
}

func (v *Invalid) colour(field string, value *string) {
	digits := strings.TrimPrefix(strings.ToLower(Trim(*value)), "#")
	switch {
	case digits == "":
		*value = ""
	case !colourFormat.MatchString(digits):
		v.Add(field, "must be a hexadecimal colour, such as #0b7285")
	case len(digits) == len("rgb"):
		*value = string([]byte{'#', digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]})
	default:
		*value = "#" + digits
	}
}

// SMTPSecurity is how the connection to a mail server is encrypted.
type SMTPSecurity string

// The kinds of connection.
const (
	StartTLS    SMTPSecurity = "starttls"
	ImplicitTLS SMTPSecurity = "tls"
	NoTLS       SMTPSecurity = "none"
)

// SMTP is the server that mail is sent through.
type SMTP struct {
	Host     string       `json:"host"`
	Port     string       `json:"port"`
	Security SMTPSecurity `json:"security"`
	User     string       `json:"user"`
	Password string       `json:"password"`
	From     string       `json:"from"`
}

// On tells whether mail is sent at all.
func (s SMTP) On() bool { return s.Host != "" }

// KeepPassword carries the stored password over if none was typed, but never to another server or user.
// Both must have been validated.
func (s *SMTP) KeepPassword(stored SMTP) error {
	if s.User == "" || s.Password != "" {
		return nil
	}
	if stored.Password == "" {
		return NewInvalid("smtp_password", Blank)
	}
	if s.Host != stored.Host || s.Port != stored.Port || s.Security != stored.Security || s.User != stored.User {
		return NewInvalid("smtp_password", "must be entered again when the host, port, encryption or user changes")
	}
	s.Password = stored.Password
	return nil
}

func (s *SMTP) check(v *Invalid) {
	if v.line("smtp_host", &s.Host); !s.On() {
		*s = DefaultPortalSettings().SMTP
		return
	}
	s.Host = v.hostname("smtp_host", s.Host)
	oneOf(v, "smtp_security", s.Security, StartTLS, ImplicitTLS, NoTLS)
	usualPorts := map[SMTPSecurity]string{StartTLS: "587", ImplicitTLS: "465"}
	s.Port = v.port("smtp_port", cmp.Or(Trim(s.Port), usualPorts[s.Security], "25"))
	v.requiredEmail("smtp_from", &s.From)
	v.exactLine("smtp_user", &s.User)
	address, _ := netip.ParseAddr(s.Host)
	switch {
	case s.User == "" && s.Password != "":
		v.Add("smtp_user", "is needed with a password")
	case s.User != "" && s.Security == NoTLS && s.Host != "localhost" && !address.IsLoopback():
		v.Add("smtp_security", "is needed to send a password to another machine")
	}
}
