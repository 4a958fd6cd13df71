package directory

import (
	"crypto/subtle"

	"github.com/puzpuzpuz/xsync/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// Service is a service as calls see it.
type Service struct {
	model.Service
	Issuer  model.BuiltinIssuer
	token   []byte
	metrics map[string]*Metric
	planIDs []model.ID
	sites   map[model.Environment]*Site

	// Every generation of a service shares these two.
	byUserKey *xsync.Map[vault.Digest, *Application]
	byAppID   *xsync.Map[string, *Application]
}

// Site is a service in one environment.
type Site struct {
	Service     *Service
	Environment model.Environment
	Version     int
	// Program is nil, and Fault says why, if the deployed config no longer compiles.
	Program Program
	Fault   error

	deploymentID model.ID
	hostname     string
}

// Metric is a metric with its place in the hierarchy.
type Metric struct {
	ID model.ID
	// Name is the system name.
	Name, FriendlyName string
	Parent             *Metric
	Children           []string
}

// Plan is a plan with its limits: metric by metric, each from eternity down to minute.
type Plan struct {
	Name, SystemName string
	Limits           []model.Quota
	// Metrics[i] is the metric that Limits[i] is on.
	Metrics []*Metric
	// Features are the system names of those that are on, sorted.
	Features []string
}

// HasToken tells, in constant time, whether token is the service token.
func (s *Service) HasToken(token string) bool {
	return subtle.ConstantTimeCompare(s.token, []byte(token)) == 1
}

// Metric finds a metric or method by its system name, or nil.
func (s *Service) Metric(name string) *Metric { return s.metrics[name] }

// Site is what the environment serves, or nil.
func (s *Service) Site(env model.Environment) *Site { return s.sites[env] }

// ByUserKey finds the application that has the user key with this digest, or nil.
func (s *Service) ByUserKey(digest vault.Digest) *Application {
	application, _ := s.byUserKey.Load(digest)
	return application
}

// ByAppID finds an application by its app ID, or nil.
func (s *Service) ByAppID(appID string) *Application {
	application, _ := s.byAppID.Load(appID)
	return application
}
