// Package letters writes the mails that the developer portal sends.
package letters

import (
	"strings"

	"gatehouse/internal/model"
)

// Letter is a plain-text mail from the provider.
type Letter struct {
	FromName, To, Subject, Body string
}

const ignoreIfUnasked = "If you did not ask for this, ignore this mail. Nothing has changed."

func letter(p model.Portal, to, subject string, paragraphs ...string) Letter {
	return Letter{FromName: p.Name, To: to, Subject: subject, Body: strings.Join(paragraphs, "\n\n") + "\n"}
}

// SignUp confirms a new address. It repeats nothing else that the stranger typed.
func SignUp(p model.Portal, to, token, next string) Letter {
	return letter(p, to, "Finish signing up for "+p.Name,
		"Open this link to confirm your address and choose a password. It works once, within 24 hours.",
		model.LinkURL(p.URL(), model.InvitationPath, token, next), ignoreIfUnasked)
}

// Taken tells an address's owner of a sign-up with it.
func Taken(p model.Portal, to string) Letter {
	return letter(p, to, "You already have an account at "+p.Name,
		"Someone tried to sign up with this address, which already has an account. You can sign in here:", p.URL(),
		"If you have forgotten your password, choose a new one:", p.URL()+model.ForgotPasswordPath, ignoreIfUnasked)
}

// Reset answers a request for a new password.
func Reset(p model.Portal, to, token string) Letter {
	return letter(p, to, "Choose a new password for "+p.Name,
		"Open this link to choose a new password. It works once, within an hour.",
		model.LinkURL(p.URL(), model.SetPasswordPath, token, ""), ignoreIfUnasked)
}

// Invitation invites someone to an account.
func Invitation(p model.Portal, invitation model.Invitation, inviter, link string) Letter {
	return letter(p, invitation.Email, "Join your team at "+p.Name,
		inviter+" invites you to join "+invitation.OrgName+". Open this link to choose a password. It works once, within 7 days.",
		link, "If you do not know them, ignore this mail.")
}

// Approval says that an account can be used.
func Approval(p model.Portal, to string) Letter {
	return letter(p, to, "Your account at "+p.Name+" is approved", "You can now sign in and create an application:", p.URL())
}

// Test proves the SMTP settings.
func Test(p model.Portal, to string) Letter {
	return letter(p, to, "Test mail from "+p.Name, "Mail from the developer portal works. Its links begin with:", p.URL())
}
