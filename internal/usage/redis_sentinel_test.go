package usage_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/usage"
)

// connectsTo gives what a node logs when it starts, and whether it can count.
func connectsTo(t *testing.T, store *usage.Store, url string) (log string, counts bool) {
	t.Helper()
	var output harness.Buffer
	options := usage.RedisOptions{URL: url, Namespace: "test", Now: time.Now, Log: slog.New(slog.NewTextHandler(&output, nil))}
	shared := harness.Must(store.Share(t.Context(), options))(t)
	defer shared.Close()
	now := time.Now()
	charge := usage.Charge{ApplicationID: 1, Action: usage.Record, Now: now, At: now, Amounts: []usage.Amount{{MetricID: 1, Value: 1}}}
	_, err := shared.Apply(t.Context(), charge, nil)
	return output.String(), err == nil
}

func TestPasswordsAndCertificatesOfRedisAndSentinel(t *testing.T) {
	t.Parallel()
	store, files := emptyStore(t), backing.NewCertificates(t)
	primary := backing.SecureRedis(t, files, "--user", "counter", "on", ">secret+1", "~gatehouse:*", "+@all")
	sentinel := backing.Sentinel(primary, "user watcher on >secret+2 +hello +ping +sentinel|get-master-addr-by-name",
		"user counter on >secret+1 +@all")
	plain := backing.Sentinel(backing.Redis(t), "sentinel monitor secure "+strings.Replace(primary.Address(), ":", " ", 1)+" 1")
	dead := harness.FreeAddress(t)
	names := strings.NewReplacer("PRIMARY", primary.Address(), "SENTINEL", sentinel.Address(), "PLAIN", plain.Address(), "DEAD", dead, "FILES", files.Options(),
		"CLIENT", "cert_file="+files.Cert+"&key_file="+files.Key, "SET", "master_set="+backing.MasterSet,
		"OURS", backing.RedisPassword, "THEIRS", backing.SentinelPassword)
	for url, problem := range map[string]string{
		"redis://:OURS@PLAIN?SET&sentinel_password=THEIRS":                                                  "",
		"rediss://:OURS@PLAIN?FILES&master_set=secure&sentinel_tls=false&sentinel_password=THEIRS":          "",
		"rediss://:OURS@PRIMARY?FILES":                                                                      "",
		"rediss://counter:secret+1@PRIMARY/2?FILES&tls_server_name=redis.test":                              "",
		"rediss://:OURS@SENTINEL/1?FILES&SET&sentinel_password=THEIRS":                                      "",
		"rediss://:OURS@DEAD?addr=SENTINEL&FILES&SET&sentinel_password=THEIRS":                              "",
		"rediss://counter:secret+1@SENTINEL?FILES&SET":                                                      "",
		"rediss://counter:secret+1@SENTINEL?FILES&SET&sentinel_username=watcher&sentinel_password=secret+2": "",

		"rediss://:OURS@PRIMARY?CLIENT":                                       "ca_file",
		"rediss://:OURS@PRIMARY?FILES&tls_server_name=other.test":             "not other.test",
		"rediss://:secret+3@PRIMARY?FILES":                                    "WRONGPASS",
		"rediss://:OURS@SENTINEL?CLIENT&SET&sentinel_password=THEIRS":         "ca_file",
		"rediss://:OURS@SENTINEL?FILES&SET&sentinel_password=secret+3":        "the sentinel at",
		"rediss://:secret+3@SENTINEL?FILES&SET&sentinel_password=THEIRS":      "the primary at",
		"rediss://:OURS@SENTINEL?FILES&master_set=x&sentinel_password=THEIRS": "knows no primary",
		"rediss://:THEIRS@SENTINEL?FILES":                                     "needs master_set",
	} {
		log, counts := connectsTo(t, store, names.Replace(url))
		leaked := strings.Contains(log, "secret+") || strings.Contains(log, backing.RedisPassword) || strings.Contains(log, backing.SentinelPassword)
		if counts != (problem == "") || !strings.Contains(log, problem) || leaked {
			t.Errorf("%s: counts is %t, want the problem %q in\n%s", url, counts, problem, log)
		}
	}
}

func TestABadRedisURLIsExplained(t *testing.T) {
	store := emptyStore(t)
	for url, want := range map[string]string{
		"127.0.0.1:6379": "must look like", "redis://:1#hunter2@127.0.0.1": "percent-encoded", "redis://:1/hunter2@127.0.0.1": "percent-encoded",
		"redis://:1?hunter2@127.0.0.1": "percent-encoded", "redis://127.0.0.1?master_set=a&sentinel_password=hunter2%": "percent-encoded",
		"redis://127.0.0.1/-1": "must be a number", "redis://127.0.0.1:70000": "1 to 65535", "redis://127.0.0.1,127.0.0.2:1": "addr=",
		"redis://127.0.0.1?addr=:hunter2@127.0.0.1": "addr=", "redis://127.0.0.1?sentinel_password=hunter2": "master_set=NAME",
		"redis://127.0.0.1?master_set=": "master_set=NAME", "redis://127.0.0.1?ca_file=ca.pem": "rediss://",
		"rediss://127.0.0.1?ca_file=hunter2": "ca_file cannot be read", "rediss://127.0.0.1?ca_file=redis.lua": "ca_file holds no certificate",
		"rediss://127.0.0.1?cert_file=a": "together", "rediss://127.0.0.1?master_set=a&sentinel_tls=hunter2": "true or false",
	} {
		if _, err := store.Share(t.Context(), usage.RedisOptions{URL: url}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", url, err, want)
		}
	}
}
