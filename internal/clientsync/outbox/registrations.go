package outbox

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// sealedRegistration, and the JSON of Registration and Terms, are part of the stored format.
const sealedRegistration vault.Purpose = "client registration"

// Registration is what is known of a client whose ID and secret the provider chose.
type Registration struct {
	ClientID string `json:"client_id"`
	Secret   string `json:"secret"`
	// SecretExpiresAt is in Unix seconds, or 0 for never.
	SecretExpiresAt int64 `json:"secret_expires_at"`
	// URI and Token manage the client, if the provider allows that. A URI below the issuer is kept as the path from there.
	URI   string `json:"uri"`
	Token string `json:"token"`
	// Foreign marks a client that was there before, and whose credentials the application brought.
	Foreign bool `json:"foreign"`
	// Asked is the last write that the provider took, and Unanswered one that it may have taken since.
	Asked      Terms  `json:"asked"`
	Unanswered *Terms `json:"unanswered"`
	// Granted sums up what the provider made of Asked, and Withheld lists the grant types that it left out.
	Granted  string `json:"granted"`
	Withheld string `json:"withheld"`
	// Locked is set while the client may be locked with a key that nobody has.
	Locked bool `json:"locked"`
}

// Terms are the parts of a registered client that Gatehouse decides.
type Terms struct {
	Name              string `json:"name"`
	RedirectURL       string `json:"redirect_url"`
	Code              bool   `json:"code"`
	Implicit          bool   `json:"implicit"`
	Password          bool   `json:"password"`
	ClientCredentials bool   `json:"client_credentials"`
}

// Closed tells whether the terms allow no way to a token.
func (t Terms) Closed() bool { return t == Terms{Name: t.Name} }

// Issued is the application's part of the registration.
func (r Registration) Issued() model.IssuedClient {
	issued := model.IssuedClient{ID: r.ClientID, Secret: r.Secret}
	if r.SecretExpiresAt > 0 {
		issued.SecretExpiresAt = new(time.Unix(r.SecretExpiresAt, 0).UTC())
	}
	return issued
}

// ErrOvertaken tells a job that it is out of date: another node has written to its client, or the row is gone.
var ErrOvertaken = errors.New("another attempt has changed the client meanwhile")

func openRegistration(view change.View, row syncClient) (*Registration, error) {
	if len(row.SealedRegistration) == 0 {
		return nil, nil
	}
	var registration Registration
	return &registration, view.Vault.OpenJSON(sealedRegistration, row.SealedRegistration, &registration)
}

// changeRegistration runs a change if the job's row still has the client and the token that the job knows. It asks for no
// lease and ignores a shutdown, because the provider will not give its answer again.
func (o *Outbox) changeRegistration(ctx context.Context, job *Job, do func(*change.Tx, syncClient) error) error {
	ctx = change.WithActor(context.WithoutCancel(ctx), model.Actor{Name: "Gatehouse", Channel: model.ViaClientSync})
	return o.store.Write(ctx, func(tx *change.Tx) error {
		row, err := queries.One[syncClient](tx.SQL.Where("id = ?", job.ID))
		if errors.Is(err, model.ErrNotFound) {
			return ErrOvertaken
		}
		stored, openErr := openRegistration(tx.View, row)
		if err := cmp.Or(err, openErr); err != nil {
			return err
		}
		if has, knows := cmp.Or(stored, &Registration{}), cmp.Or(job.Registration, &Registration{}); has.ClientID != knows.ClientID || has.Token != knows.Token {
			return ErrOvertaken
		}
		return do(tx, row)
	})
}

// setRegistration counts as a revision, so that no other node's result, such as a removal that found nothing to remove, is believed.
func setRegistration(tx *change.Tx, rowID model.ID, sealed []byte) error {
	return tx.SQL.Model(&syncClient{}).Where("id = ?", rowID).UpdateColumns(map[string]any{"sealed_registration": sealed, "revision": gorm.Expr("revision + 1")}).Error
}

// StoreRegistration replaces the job's registration, or forgets it for nil.
func (o *Outbox) StoreRegistration(ctx context.Context, job *Job, next *Registration) error {
	if next != nil && job.Registration != nil && *next == *job.Registration {
		return nil
	}
	err := o.changeRegistration(ctx, job, func(tx *change.Tx, row syncClient) (err error) {
		var sealed []byte
		if next != nil {
			sealed, err = tx.Vault.SealJSON(sealedRegistration, next)
		}
		return cmp.Or(err, setRegistration(tx, row.ID, sealed))
	})
	if err == nil {
		job.Registration = next
		job.revision++
	}
	return err
}

// changeApplication runs a step on the job's application, unless that has let go of the client, or its service of the issuer.
func (o *Outbox) changeApplication(ctx context.Context, job *Job, step func(*change.Tx, syncClient, model.Application) error) error {
	return o.changeRegistration(ctx, job, func(tx *change.Tx, row syncClient) error {
		app, err := consumers.FindApplication(tx.View, row.ApplicationID)
		if errors.Is(err, model.ErrNotFound) {
			return nil
		}
		retired, retiredErr := queries.Exists[syncTarget](tx.SQL.Where("id = ? AND retired", row.TargetID))
		if err := cmp.Or(err, retiredErr); err != nil || retired || !app.Service.RegistersClients {
			return err
		}
		return step(tx, row, app)
	})
}

// Deliver gives the job's application the registration's client ID and secret, if it has others.
func (o *Outbox) Deliver(ctx context.Context, job *Job) error {
	issued, changed := job.Registration.Issued(), false
	err := o.changeApplication(ctx, job, func(tx *change.Tx, row syncClient, app model.Application) error {
		taken, err := queries.Exists[syncClient](tx.SQL.Where("client_id = ? AND target_id = ? AND id <> ?", issued.ID, row.TargetID, row.ID))
		if err != nil || taken {
			return cmp.Or(err, model.NewInvalid("client_id", model.Taken))
		}
		if changed, err = consumers.ReceiveClient(tx, app, issued); err != nil || !changed {
			return err
		}
		return tx.SQL.Exec("UPDATE sync_clients SET client_id = ? WHERE id = ?", issued.ID, row.ID).Error
	})
	if err == nil && changed {
		// The change has queued this row again. That is no news, and a provider with a new secret in every answer would keep it going.
		job.ClientID = issued.ID
		job.revision++
	}
	return err
}

// ReplaceClient makes the job's application wait for a new client, and the job's row a removal. why follows "because".
func (o *Outbox) ReplaceClient(ctx context.Context, job *Job, why string) error {
	return o.changeApplication(ctx, job, func(tx *change.Tx, _ syncClient, app model.Application) error {
		return consumers.AwaitClient(tx, app, why)
	})
}

// formerRegistration selects the row of the job's client at an issuer that the service has left.
func formerRegistration(view change.View, job *Job) *gorm.DB {
	return view.SQL.Where("application_id = ? AND client_id = ? AND id <> ? AND sealed_registration IS NOT NULL", job.Want.ApplicationID, job.ClientID, job.ID)
}

// RegisteredElsewhere tells whether the job's client ID is known to be that of an issuer that the service has left.
func (o *Outbox) RegisteredElsewhere(ctx context.Context, job *Job) (bool, error) {
	return queries.Exists[syncClient](formerRegistration(o.store.Read(ctx), job))
}

// MoveRegistration brings the job's registration over from the provider's former address, where nothing is then left to remove.
func (o *Outbox) MoveRegistration(ctx context.Context, job *Job) error {
	var moved *Registration
	err := o.changeRegistration(ctx, job, func(tx *change.Tx, row syncClient) error {
		former, err := queries.One[syncClient](formerRegistration(tx.View, job))
		if err != nil {
			return err
		}
		moved, err = openRegistration(tx.View, former)
		return cmp.Or(err, setRegistration(tx, row.ID, former.SealedRegistration), setRegistration(tx, former.ID, nil), requeue(tx, dueInTurn, "id = ?", former.ID))
	})
	if err == nil {
		job.Registration = moved
		job.revision++
	}
	return err
}
