package portal

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/portal"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

func (p *portal) teamRoutes(g *page.Routes) {
	g.Form(views.TeamURL, page.OrIssued(p.showTeam, showInvitationLink), p.invite)
	g.POST(views.WithdrawURL, p.withdrawInvitation)
	g.Form(views.TeamURL+"/:user/remove", p.removeMemberForm, p.removeMember)
}

func (p *portal) showTeam(c echo.Context) error {
	team, err := p.Teams.Of(c.Request().Context(), signin.User(c))
	if err != nil {
		return err
	}
	return page.Render(c, views.Team(team, signin.User(c), page.State(c)))
}

func (p *portal) invite(c echo.Context) error {
	form := page.ReadForm(c)
	email := model.NormalEmail(form.Text("email"))
	link, err := p.Teams.Invite(c.Request().Context(), signin.User(c), form.Text("email"), model.Role(form.Text("role")))
	if err != nil {
		return page.Reject(c, err, p.showTeam)
	}
	if link != "" {
		page.HandOver(c, views.TeamURL, page.Issued{Subject: email, Secret: link})
		return page.Redirect(c, views.TeamURL)
	}
	return page.Done(c, views.TeamURL, "An invitation is on its way to %s.", email)
}

func showInvitationLink(c echo.Context, issued page.Issued) error {
	return page.Render(c, views.InvitationLink(issued.Subject, issued.Secret))
}

func (p *portal) withdrawInvitation(c echo.Context) error {
	if err := p.Teams.WithdrawInvitation(c.Request().Context(), signin.User(c), page.ReadForm(c).Text("email")); err != nil {
		return err
	}
	return page.Done(c, views.TeamURL, "Invitation withdrawn. Its link no longer works.")
}

func (p *portal) removeMemberForm(c echo.Context) error {
	member, err := p.Teams.RemovableMember(c.Request().Context(), signin.User(c), page.ID(c, "user"))
	if err != nil {
		return err
	}
	return page.Render(c, views.RemoveMember(member))
}

func (p *portal) removeMember(c echo.Context) error {
	if err := p.Teams.RemoveMember(c.Request().Context(), signin.User(c), page.ID(c, "user")); err != nil {
		return err
	}
	return page.Done(c, views.TeamURL, "Member removed.")
}
