package model

import "regexp"

const (
	customNameEnd       = " (custom)"
	customSystemNameEnd = "_custom_"
)

// StandardID is the plan's own ID, or its original's if it is a custom copy. Caps and inheritance go by it.
func (p Plan) StandardID() ID {
	if p.OriginalID != nil {
		return *p.OriginalID
	}
	return p.ID
}

// CustomCopy is the plan as one application's own, named as 3scale names such a plan.
func (p Plan) CustomCopy(applicationID ID) Plan {
	const room = 40 // for the endings
	custom := Plan{ServiceID: p.ServiceID, Custom: true, OriginalID: &p.ID, PlanSettings: p.PlanSettings}
	custom.Name = Excerpt(p.Name, maxLine-room) + customNameEnd
	custom.SystemName = p.SystemName[:min(len(p.SystemName), maxLine-room)] + customSystemNameEnd + applicationID.String()
	custom.Published, custom.MaxApplications = false, 0
	return custom
}

var customSystemName = regexp.MustCompile(`^(.+)` + customSystemNameEnd + `\d+$`)

// OriginalAmong tells by its names which plan a custom one was copied from, since 3scale's API does not say. It gives -1 for none.
func (p Plan) OriginalAmong(plans []Plan) int {
	stem, byName, namesakes := customSystemName.FindStringSubmatch(p.SystemName), -1, 0
	for i, other := range plans {
		switch {
		case other.Custom:
		case stem != nil && stem[1] == other.SystemName:
			return i
		case p.Name == other.Name+customNameEnd:
			byName, namesakes = i, namesakes+1
		}
	}
	if namesakes != 1 {
		return -1
	}
	return byName
}

// Validate tidies and checks the settings, and keeps a custom plan to its one application.
func (p *Plan) Validate() error {
	var v Invalid
	if err := v.Merge(p.PlanSettings.Validate()); err != nil {
		return err
	}
	if p.Custom && (p.Published || p.IsDefault) {
		v.Add(Base, "%s is one application's custom plan, so it can be neither published nor the default.", p.Name)
	}
	if p.Custom && p.MaxApplications != 0 {
		v.Add("max_applications", "can't be set on a custom plan: its application counts against the cap of the original")
	}
	return v.Err()
}

// CheckShared refuses a custom plan to an application that is not on it yet.
func (p Plan) CheckShared() error {
	if p.Custom {
		return NewInvalid("plan_id", "names another application's custom plan")
	}
	return nil
}
