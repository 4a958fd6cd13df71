// Package registry makes every query and change. A change, its audit entry and its sync jobs are one transaction,
// and the directory has it before the method returns.
//
// Methods report faults in their input as *model.Invalid, forbidden requests as *model.Refusal,
// and unknown entities as model.ErrNotFound. An Update method takes a function that edits the
// stored settings, which serves whole forms and partial API updates alike.
package registry

import (
	"context"
	"sync"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/vault"
)

// The purposes that secrets are sealed for. They are part of the stored format.
const (
	sealedSetting vault.Purpose = "setting"
	sealedDraft   vault.Purpose = "draft"
	sealedConfig  vault.Purpose = "config"
	sealedToken   vault.Purpose = "service token"
	sealedIssuer  vault.Purpose = "issuer"
)

// Grammar checks the parts of a config that only the gateway can read. Its errors are shown to the admin.
type Grammar interface {
	CheckPattern(pattern string) error
	CheckValue(source string, valueType model.ValueType) error
	CheckPolicy(policy model.Policy) error
}

// Options are what a Registry depends on.
type Options struct {
	DB        *database.DB
	Vault     *vault.Vault
	Directory *directory.Directory
	Grammar   Grammar
	Now       func() time.Time
	// PublicURL gives the address at which the gateway serves a host, for a new service's settings.
	PublicURL func(host string) string
	// PortalURL is the developer portal's listener.
	PortalURL string
	Mailer    Mailer
}

// Registry is safe for concurrent use.
type Registry struct {
	db        *database.DB
	vault     *vault.Vault
	directory *directory.Directory
	grammar   Grammar
	clock     func() time.Time
	publicURL func(host string) string
	portalURL string
	mailer    Mailer

	// changing is held from a transaction's start until the directory has its outcome,
	// so that changes arrive there in commit order.
	changing sync.Mutex
	// loaded and position say where the directory stands. They are guarded by changing.
	loaded   bool
	position logPosition

	syncWakeups chan struct{}
}

// New makes a registry. LoadDirectory must run before calls are served.
func New(options Options) *Registry {
	return &Registry{
		db:        options.DB,
		vault:     options.Vault,
		directory: options.Directory,
		grammar:   options.Grammar,
		clock:     options.Now,
		publicURL: options.PublicURL,
		portalURL: options.PortalURL,
		mailer:    options.Mailer,

		syncWakeups: make(chan struct{}, 1),
	}
}

func (r *Registry) now() time.Time { return r.clock().UTC() }

type actorKey struct{}

// WithActor says who makes the changes under this context.
func WithActor(ctx context.Context, actor model.Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

func actorOf(ctx context.Context) model.Actor {
	if actor, ok := ctx.Value(actorKey{}).(model.Actor); ok {
		return actor
	}
	return model.Actor{Name: "Gatehouse", Channel: model.ViaCommandLine}
}
