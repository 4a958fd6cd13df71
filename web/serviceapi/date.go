package serviceapi

import (
	"net/http"
	"sync/atomic"
	"time"
)

// dates makes the Date header once a second. net/http would format it for every answer.
type dates struct {
	latest atomic.Pointer[date]
}

type date struct {
	unix   int64
	header []string
}

func (d *dates) header(now time.Time) []string {
	latest := d.latest.Load()
	if latest == nil || latest.unix != now.Unix() {
		latest = &date{now.Unix(), []string{now.UTC().Format(http.TimeFormat)}}
		d.latest.Store(latest)
	}
	return latest.header
}
