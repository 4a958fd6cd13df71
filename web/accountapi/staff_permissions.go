package accountapi

import (
	"gatehouse/internal/access"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

type permissions struct {
	UserID   model.ID        `wire:"user_id"`
	Role     model.Role      `wire:"role"`
	Sections []model.Section `wire:"allowed_sections"`
	// ServiceIDs is nil for all services.
	ServiceIDs *[]model.ID `wire:"allowed_service_ids,nullable"`
}

func (permissions) envelope() envelope { return both("permissions", "") }

type permissionsInput struct {
	Sections   []string `wire:"allowed_sections"`
	ServiceIDs []string `wire:"allowed_service_ids"`
}

// memberPermissions are permissionsInput under the names that a user's own calls have for them.
type memberPermissions struct {
	Sections   []string `wire:"member_permission_ids"`
	ServiceIDs []string `wire:"member_permission_service_ids"`
}

func presentPermissions(u model.User, err error) (permissions, error) {
	allowed := u.Allowed()
	answer := permissions{UserID: u.ID, Role: roleOnTheWire(u), Sections: allowed.Sections}
	if !allowed.AllServices {
		answer.ServiceIDs = new(append([]model.ID{}, allowed.ServiceIDs...))
	}
	return answer, err
}

// permissionsEdit is nil if neither list was sent. A blank in the place of the services' list stands for all of them.
func (c *call) permissionsEdit(sectionsName, servicesName string) (edit func(*model.Permissions), err error) {
	sections, services := c.params.Get(sectionsName), c.params.Get(servicesName)
	var ids []model.ID
	for _, text := range namesIn[string](textsOf(services)) {
		id, err := model.ParseID(text)
		if err != nil {
			return nil, model.NewInvalid(servicesName, "must be IDs, which are whole numbers from 1")
		}
		ids = append(ids, id)
	}
	if sections.Sent() || services.Sent() {
		edit = func(p *model.Permissions) {
			if sections.Sent() {
				p.Sections = namesIn[model.Section](textsOf(sections))
			}
			if services.Sent() {
				p.AllServices, p.ServiceIDs = isBlank(services), ids
			}
		}
	}
	return edit, nil
}

func textsOf(sent params.Value) (texts []string) {
	_ = assignList(&texts, sent) // checkParams has reported any fault
	return texts
}

func readPermissions(c *call) (permissions, error) { return presentPermissions(c.user, nil) }

func updatePermissions(c *call) (permissions, error) {
	edit, err := c.permissionsEdit("allowed_sections", "allowed_service_ids")
	if err != nil {
		return permissions{}, err
	}
	return presentPermissions(c.Staff.Update(c.ctx, c.user.ID, access.StaffEdit{Permissions: edit}))
}
