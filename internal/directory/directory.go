// Package directory holds in memory what a call needs: services by host and applications by credential.
//
// Reads take no lock. What they return is immutable; a change replaces only the entries it touches.
package directory

import (
	"iter"
	"sync"
	"sync/atomic"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/lib/idtable"
	"gatehouse/internal/model"
)

// rowBits makes rows of 256 cells.
const rowBits = 8

// Program is a config made ready to serve. The gateway makes it and runs it; here it is only kept.
type Program any

// Compile turns a deployed config into a Program.
type Compile func(model.Config) (Program, error)

// Directory is safe for concurrent use.
type Directory struct {
	compile      Compile
	services     *xsync.Map[model.ID, *Service]
	sites        *xsync.Map[string, *Site]
	applications idtable.Table[atomic.Pointer[Application]]
	// fingerprints has the keys of all services, to recognise one that was sent to the wrong place.
	fingerprints *xsync.Map[Fingerprint, holders]
	// heirs has the ID of the application that counts under a deleted one's.
	heirs  *xsync.Map[model.ID, model.ID]
	oldest atomic.Int64

	// Applications point to these cells, so that changing an account or a plan changes one entry.
	writing  sync.Mutex
	accounts idtable.Table[accountSpell]
	plans    map[model.ID]*atomic.Pointer[Plan]
}

// New makes an empty directory.
func New(compile Compile) *Directory {
	return &Directory{
		compile:      compile,
		services:     xsync.NewMap[model.ID, *Service](),
		sites:        xsync.NewMap[string, *Site](),
		applications: idtable.New[atomic.Pointer[Application]](rowBits),
		fingerprints: xsync.NewMap[Fingerprint, holders](),
		heirs:        xsync.NewMap[model.ID, model.ID](),
		accounts:     idtable.New[accountSpell](rowBits),
		plans:        map[model.ID]*atomic.Pointer[Plan]{},
	}
}

// Site finds what is served at a host, given as model.Hostname makes it. It is nil if nothing is.
func (d *Directory) Site(hostname string) *Site {
	site, _ := d.sites.Load(hostname)
	return site
}

// Service finds a service, or nil.
func (d *Directory) Service(id model.ID) *Service {
	service, _ := d.services.Load(id)
	return service
}

// Services gives them all, in no order.
func (d *Directory) Services() iter.Seq[*Service] {
	return func(yield func(*Service) bool) {
		d.services.Range(func(_ model.ID, service *Service) bool { return yield(service) })
	}
}

// DefaultService is the oldest service, or nil. A provider key without a service id means this one.
func (d *Directory) DefaultService() *Service {
	return d.Service(model.ID(d.oldest.Load()))
}

// Application finds an application by its numeric ID, or nil.
func (d *Directory) Application(id model.ID) *Application {
	if cell := d.applications.Find(id); cell != nil {
		return cell.Load()
	}
	return nil
}

// CountingOn finds the application with this CountersID, or nil.
func (d *Directory) CountingOn(countersID model.ID) *Application {
	if app := d.Application(countersID); app != nil && app.CountersID == countersID {
		return app
	}
	heir, _ := d.heirs.Load(countersID)
	return d.Application(heir)
}
