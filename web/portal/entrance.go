package portal

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	views "gatehouse/views/portal"
	signinviews "gatehouse/views/signin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// entranceRoutes are open to anyone: the ways in, and what their pages are dressed in.
func (p *portal) entranceRoutes(public *page.Routes, sessions signin.Sessions) {
	public.GET(logoPath, page.Logo(p.Brand))
	public.GET(accentPath, p.accentStylesheet)
	public.Form(model.ForgotPasswordPath, forgotPasswordForm, p.requestReset)
	asking := public.Group("", p.WithFields)
	asking.Form(views.SignUpURL, signUpForm, p.signUp)
	asking.Form(model.InvitationPath, p.invitationForm, p.acceptInvitation(sessions))
}

func signUpForm(c echo.Context) error {
	if signin.User(c).ID != 0 {
		return page.Redirect(c, signin.Next(c))
	}
	return page.Render(c, views.SignUp(signin.Next(c), page.State(c)))
}

func (p *portal) signUp(c echo.Context) error {
	form, ctx := page.ReadForm(c), c.Request().Context()
	err := p.SignUps.SignUp(ctx, access.SignUpRequest{
		OrgName: form.Text("org_name"), Email: form.Text("email"), Password: form.Text("password"),
		AccountFields: form.FieldValues(model.OnAccounts), UserFields: form.FieldValues(model.OnUsers),
		Next: signin.Next(c), From: p.ClientAddr(c.Request()),
	})
	if err != nil {
		return page.Reject(c, err, signUpForm)
	}
	return page.Flash(c, signin.URLFor(c, model.NormalEmail(form.Text("email"))), ui.Info, views.EntranceOf(ctx).AfterSignUp())
}

func forgotPasswordForm(c echo.Context) error {
	return page.Render(c, views.ForgotPassword(page.State(c)))
}

func (p *portal) requestReset(c echo.Context) error {
	email := model.NormalEmail(page.ReadForm(c).Text("email"))
	if err := p.Passwords.RequestReset(c.Request().Context(), email, p.ClientAddr(c.Request())); err != nil {
		return page.Reject(c, err, forgotPasswordForm)
	}
	return page.Flash(c, signin.URLFor(c, email), ui.Info, "If that address has an account, a link is on its way. It works for an hour.")
}

func (p *portal) invitationForm(c echo.Context) error {
	invitation, err := p.SignUps.Invitation(c.Request().Context(), c.FormValue("token"))
	if err != nil {
		return err
	}
	props := signinviews.LinkProps{
		Title: "Join your team", Description: "You are invited to " + invitation.OrgName + ".", Button: "Accept invitation",
		URL: model.InvitationPath, Login: invitation.WrittenEmail, Token: c.FormValue("token"), Next: signin.Next(c),
		AsksFields: invitation.AccountID != nil,
	}
	if invitation.AccountID == nil {
		props.Title, props.Description, props.Button = "Finish signing up", "Choose your password for "+invitation.OrgName+".", "Create account"
	}
	return page.Render(c, signinviews.ChoosePassword(props, page.State(c)))
}

func (p *portal) acceptInvitation(sessions signin.Sessions) echo.HandlerFunc {
	return func(c echo.Context) error {
		var user model.User
		password, err := signin.NewPassword(page.ReadForm(c))
		if err == nil {
			user, err = p.SignUps.AcceptInvitation(c.Request().Context(), c.FormValue("token"), password, page.ReadForm(c).FieldValues(model.OnUsers))
		}
		if err != nil {
			return page.Reject(c, err, p.invitationForm)
		}
		return sessions.Welcome(c, user, "Welcome. You are signed in.")
	}
}
