package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"gatehouse/internal/server/demo"
	"gatehouse/views/curl"
	"gatehouse/web/admin"
)

// welcome is what the person who started Gatehouse needs in order to get in.
type welcome struct {
	setUpToken string
	passwords  demo.Passwords
	// configuredAdmin is the email of the admin that this start made from the environment.
	configuredAdmin string
	demoCalls       string
}

// firstRun sees to it that someone can sign in, and fills in the demo.
func (s *Server) firstRun(ctx context.Context) (w welcome, err error) {
	s.config.warnOfShortSecrets()
	if w.configuredAdmin, err = s.createConfiguredAdmin(ctx); err != nil {
		return w, err
	}
	if s.config.Demo {
		if w.passwords, err = demo.Fill(ctx, s.core); err != nil {
			return w, err
		}
		if w.demoCalls, err = s.describeDemoCalls(ctx); err != nil {
			return w, err
		}
	}
	hasStaff, err := s.core.Staff.Any(ctx)
	if err == nil && !hasStaff {
		w.setUpToken, err = s.core.Staff.NewSetUpToken(ctx)
	}
	return w, err
}

// createConfiguredAdmin gives the email of the admin, if it made one.
func (s *Server) createConfiguredAdmin(ctx context.Context) (string, error) {
	email, password := s.config.AdminEmail, s.config.AdminPassword
	if hasStaff, err := s.core.Staff.Any(ctx); err != nil || hasStaff || email+password == "" {
		return "", err
	}
	if email == "" || password == "" {
		return "", errors.New("set both GATEHOUSE_ADMIN_EMAIL and GATEHOUSE_ADMIN_PASSWORD, or neither")
	}
	user, err := s.core.Staff.CreateFirstAdmin(ctx, email, password)
	if err != nil {
		return "", fmt.Errorf("GATEHOUSE_ADMIN_EMAIL and GATEHOUSE_ADMIN_PASSWORD: %w", err)
	}
	return user.Email, nil
}

// text is printed in one write, so that a script which sees the addresses has the rest too.
func (w welcome) text(s *Server) string {
	out := &strings.Builder{}
	signIn := func(email, password string) string {
		if password == "" {
			return ""
		}
		return fmt.Sprintf("   sign in as %s with password %s", email, password)
	}
	adminSignIn := signIn(demo.AdminEmail, w.passwords.Admin)
	if s.config.Demo && w.configuredAdmin != "" {
		adminSignIn = fmt.Sprintf("   sign in as %s with the password in GATEHOUSE_ADMIN_PASSWORD", w.configuredAdmin)
	}
	fmt.Fprintf(out, "\nGatehouse is running.\n\n")
	fmt.Fprintf(out, "  Admin portal      %s%s\n", s.AdminURL(), adminSignIn)
	fmt.Fprintf(out, "  Developer portal  %s%s\n", s.PortalURL(), signIn(demo.DeveloperEmail, w.passwords.Developer))
	if s.check != nil {
		fmt.Fprintf(out, "  External check    %s\n", s.CheckURL())
	}
	fmt.Fprintf(out, "  Gateway           %s\n\n", s.GatewayURL())
	switch {
	case w.setUpToken != "":
		fmt.Fprintf(out, "Create the first admin with this link, which works once:\n\n  %s%s\n\n", s.AdminURL(), admin.SetUpURL(w.setUpToken))
	case w.passwords.Admin != "":
		fmt.Fprintf(out, "The passwords are shown only this once.\n")
	case w.passwords.Developer != "":
		fmt.Fprintf(out, "The developer's password is shown only this once.\n")
	case s.config.Demo:
		fmt.Fprintf(out, "Your data is as you left it. For a new password, run: %s\n", s.config.resetCommand())
	}
	return out.String() + w.demoCalls
}

// resetCommand names this data, and the program as it was called.
func (c Config) resetCommand() string {
	command := shellWord(cmp.Or(c.Program, "gatehouse")) + " reset-password"
	if c.DatabaseURL != "" {
		// The URL may hold a password.
		return command + " --database URL EMAIL"
	}
	return command + " --data " + shellWord(c.DataDir) + " EMAIL"
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return curl.Quote(text)
}
