package provider

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider/letters"
)

// Mailer delivers letters.
type Mailer interface {
	// Send waits for the server's answer. Its error is fit to show to an admin.
	Send(ctx context.Context, server model.SMTP, letter letters.Letter) error
	// Queue returns at once.
	Queue(server model.SMTP, letter letters.Letter)
}

// Post sends a letter once the change is committed, if mail is on.
func (s *Settings) Post(tx *change.Tx, portal model.Portal, letter letters.Letter) {
	if portal.SMTP.On() {
		tx.AfterCommit(func() { s.mailer.Queue(portal.SMTP, letter) })
	}
}

// RequireMail refuses what cannot be done without mail.
func RequireMail(portal model.Portal) error {
	if !portal.SMTP.On() {
		return model.Refuse("This portal is not set up to send mail.")
	}
	return nil
}

// SendTestMail tries the stored SMTP settings. A failure is a *model.Refusal that names the cause.
func (s *Settings) SendTestMail(ctx context.Context, to string) error {
	portal, err := s.Portal(ctx)
	if err := cmp.Or(err, RequireMail(portal)); err != nil {
		return err
	}
	if err := s.mailer.Send(ctx, portal.SMTP, letters.Test(portal, to)); err != nil {
		return model.Refuse("The mail was not sent: %v", err)
	}
	return nil
}
