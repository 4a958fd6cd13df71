package model

// Owner is the service or the backend that a metric or a mapping rule belongs to. The other ID is 0, and NULL in the database.
type Owner struct {
	ServiceID ID `gorm:"<-:create;default:null"`
	BackendID ID `gorm:"<-:create;default:null"`
}

// OfService names a service as an owner.
func OfService(id ID) Owner { return Owner{ServiceID: id} }

// OfBackend names a backend as an owner.
func OfBackend(id ID) Owner { return Owner{BackendID: id} }

// MetricName is the system name that the owner's metric of this name has.
func (o Owner) MetricName(name string) string {
	if o.BackendID == 0 {
		return name
	}
	return Backend{ID: o.BackendID}.MetricName(name)
}
