package importer

import (
	"encoding/json"
	"net/url"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// noteCertificates names each upstream whose certificate APIcast may never have looked at.
func (w *serviceWork) noteCertificates() {
	for _, mount := range w.source.Mounts {
		if w.source.Proxy.UpstreamCA == "" {
			w.noteCertificate(w.backends[mount.BackendID].PrivateEndpoint)
		}
	}
	for _, part := range []imported.Part{imported.DraftPart, imported.StagingPart, imported.ProductionPart} {
		source := w.configSources[part]
		// Only a Gatehouse has this setting, and it has verified all along.
		if source.proxy.UpstreamCA != "" {
			continue
		}
		w.noteCertificate(source.proxy.APIBackend)
		for _, policy := range source.policies {
			for _, address := range upstreamsOf(policy) {
				w.noteCertificate(address)
			}
		}
	}
}

func upstreamsOf(policy threescale.Policy) (addresses []string) {
	if policy.Name != "routing" && policy.Name != "upstream" || policy.Enabled != nil && !*policy.Enabled {
		return nil
	}
	var configuration struct{ Rules []struct{ URL string } }
	_ = json.Unmarshal(policy.Configuration, &configuration) // the rules that can be read are enough
	for _, rule := range configuration.Rules {
		addresses = append(addresses, rule.URL)
	}
	return addresses
}

// noteCertificate leaves out the address's credentials and path.
func (w *serviceWork) noteCertificate(address string) {
	if parsed, err := url.Parse(model.Trim(address)); err == nil && (parsed.Scheme == "https" || parsed.Scheme == "wss") {
		w.note("Gatehouse verifies the certificate of %s, which APIcast by default does not. If it is self-signed or from a private CA, "+
			"calls get 502 until you enter that CA as \"Your API's CA\" (api_backend_ca_certificate) in the configuration, and deploy.",
			model.ShortURL(parsed.Scheme+"://"+parsed.Host))
	}
}
