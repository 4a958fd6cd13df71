package server

import (
	"io"
	"log/slog"
	"time"

	"gatehouse/internal/wire/listener"
	"gatehouse/internal/wire/peer"
)

// Storage says where an installation's data is.
type Storage struct {
	DataDir string
	// DatabaseURL names a PostgreSQL database, which takes the place of DataDir. It may hold a password.
	DatabaseURL string
	// SecretKey is the master key in hexadecimal. If empty, it is the file in DataDir.
	SecretKey string
	// keyFile, if set, takes the place of that file.
	keyFile string
}

// Config is everything that Start needs.
type Config struct {
	Storage
	AdminListen, PortalListen, GatewayListen string
	// CheckListen is empty for no external checks.
	CheckListen    string
	TrustedProxies peer.Ranges
	Demo           bool

	// SeveralNodes lets other nodes use the same PostgreSQL database. Limits hold only if they share their counters.
	SeveralNodes bool

	// KeyPairs turn TLS on for the TLSListeners (admin, portal, gateway), or for all three if none is named.
	KeyPairs     []listener.KeyPair
	TLSListeners []string
	// ClientTimeout is how long a client may stall a body or a response. Zero means a minute.
	ClientTimeout time.Duration

	// RedisURL, if it is set, names the Redis in which nodes share their counters.
	RedisURL string
	// RedisFailOpen admits limited calls unchecked while that Redis is down.
	RedisFailOpen bool

	// AccessLog, if it is set, gets a line for each gateway call.
	AccessLog     io.Writer
	AccessLogJSON bool

	// AdminEmail and AdminPassword make the first admin, if there is none yet.
	AdminEmail, AdminPassword string
	// AdminToken, while it is set, is an access token with every scope.
	AdminToken string
	// ProviderKey replaces the generated one while it is set.
	ProviderKey string

	// Program is how the command was called, for the commands that it suggests.
	Program string
	// Out gets the addresses and, on a first start, secrets meant for the person at the terminal. Log never gets a secret.
	Out io.Writer
	Log *slog.Logger
	Now func() time.Time
}
