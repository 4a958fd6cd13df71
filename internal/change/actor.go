package change

import (
	"context"

	"gatehouse/internal/model"
)

type actorKey struct{}

// WithActor says who makes the changes under this context.
func WithActor(ctx context.Context, actor model.Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

// ActorOf is the context's actor, or else Gatehouse itself.
func ActorOf(ctx context.Context) model.Actor {
	if actor, ok := ctx.Value(actorKey{}).(model.Actor); ok {
		return actor
	}
	return model.Actor{Name: "Gatehouse", Channel: model.ViaCommandLine}
}

// Permit gives model.ErrForbidden if the context's actor may only look. Every change asks it, and a reveal is a change
// because it is recorded.
func Permit(ctx context.Context) error {
	if ActorOf(ctx).ReadOnly {
		return model.ErrForbidden
	}
	return nil
}
