package writer

import (
	"cmp"

	"gatehouse/internal/access"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

const markStaff markKind = "staff"

// importStaff brings someone once, as an invitation. One who has the same email here is left as they are.
func (i *importing) importStaff(u imported.StaffUser) error {
	c, err := i.compare(markStaff, u.ID, u.Original)
	if err != nil {
		return err
	}
	if _, err := findImported[model.User](i, c); err != nil {
		return err
	}
	if c.isNew() {
		same, err := queries.All[model.User](i.SQL.Where("realm = ? AND email = ?", model.Staff, model.NormalEmail(u.Email)))
		if err != nil {
			return err
		}
		if len(same) == 0 {
			return i.inviteStaff(u.User, c)
		}
		c.LocalID = same[0].ID
	}
	return i.settle(c, c.LocalID, &i.result.Staff)
}

func (i *importing) inviteStaff(user model.User, c *comparison) error {
	var v model.Invalid
	user.ID = 0
	if err := cmp.Or(access.CheckUser(i.Tx, &v, &user), v.Err()); err != nil {
		return err
	}
	if err := i.Save(&user); err != nil {
		return err
	}
	return cmp.Or(i.Audit(user.Subject(), "imported the user, as an invitation"), i.settle(c, user.ID, &i.result.Staff))
}
