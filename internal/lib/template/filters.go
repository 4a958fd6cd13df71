package template

import (
	"crypto/hmac"
	"crypto/md5"  //nolint:gosec // APIcast's filter, for upstreams that ask for this digest
	"crypto/sha1" //nolint:gosec // likewise
	"encoding/base64"
	"encoding/hex"
	"hash/crc32"
	"net/http"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/osteele/liquid/filters"
)

type filterSet map[string]reflect.Value

// AddFilter lets the engine's library fill the set.
func (s filterSet) AddFilter(name string, function any) { s[name] = reflect.ValueOf(function) }

// allFilters are Liquid's own and APIcast's, but for those that need the clock.
var allFilters = func() filterSet {
	set := filterSet{}
	filters.AddStandardFilters(set)
	addEncodings(set)
	addDigests(set)
	set.AddFilter("http_time", func(seconds int) string { return time.Unix(int64(seconds), 0).UTC().Format(http.TimeFormat) })
	set.AddFilter("cookie_time", cookieTime)
	set.AddFilter("parse_http_time", func(text string) any {
		if parsed, err := http.ParseTime(text); err == nil {
			return int(parsed.Unix())
		}
		return nil
	})
	return set
}()

func addEncodings(set filterSet) {
	set.AddFilter("escape_uri", Escape)
	set.AddFilter("unescape_uri", url.QueryUnescape)
	set.AddFilter("encode_base64", func(text string, unpadded bool) string {
		if unpadded {
			return base64.RawStdEncoding.EncodeToString([]byte(text))
		}
		return base64.StdEncoding.EncodeToString([]byte(text))
	})
	set.AddFilter("decode_base64", func(text string) ([]byte, error) {
		return base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
	})
	sql := strings.NewReplacer("\x00", `\0`, "\b", `\b`, "\n", `\n`, "\r", `\r`, "\t", `\t`, "\x1a", `\Z`, `\`, `\\`, `'`, `\'`, `"`, `\"`)
	set.AddFilter("quote_sql_str", func(text string) string { return "'" + sql.Replace(text) + "'" })
}

//nolint:gosec // see the imports
func addDigests(set filterSet) {
	checksum := func(text string) int { return int(crc32.ChecksumIEEE([]byte(text))) }
	set.AddFilter("crc32_short", checksum)
	set.AddFilter("crc32_long", checksum)
	md5Of := func(text string) []byte {
		sum := md5.Sum([]byte(text))
		return sum[:]
	}
	set.AddFilter("md5_bin", md5Of)
	set.AddFilter("md5", func(text string) string { return hex.EncodeToString(md5Of(text)) })
	set.AddFilter("sha1_bin", func(text string) []byte {
		sum := sha1.Sum([]byte(text))
		return sum[:]
	})
	set.AddFilter("hmac_sha1", func(key, text string) []byte {
		mac := hmac.New(sha1.New, []byte(key))
		mac.Write([]byte(text))
		return mac.Sum(nil)
	})
}

// cookieTime spells the year in full from 2038 on, as nginx does.
func cookieTime(seconds int) string {
	at := time.Unix(int64(seconds), 0).UTC()
	if at.Year() > 2037 {
		return at.Format("Mon, 02-Jan-2006 15:04:05 GMT")
	}
	return at.Format("Mon, 02-Jan-06 15:04:05 GMT")
}

// clockFilter gives the filter of that name that ignores its input and tells the time, or nil.
func clockFilter(name string) func(time.Time) any {
	switch name {
	case "today":
		return func(now time.Time) any { return now.Format(time.DateOnly) }
	case "utctime", "localtime":
		return func(now time.Time) any { return now.Format(time.DateTime) }
	case "time":
		return func(now time.Time) any { return int(now.Unix()) }
	case "now":
		// As text, or the engine would print it with an exponent.
		return func(now time.Time) any { return strconv.FormatFloat(float64(now.UnixMilli())/1000, 'f', -1, 64) }
	}
	return nil
}
