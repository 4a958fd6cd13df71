package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/server"
	"gatehouse/internal/storage/database"
)

func TestSIGTERMDrainsCallsAndLosesNoCount(t *testing.T) {
	arrived, release := make(chan struct{}), make(chan struct{})
	upstream := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/slow" {
			close(arrived)
			<-release
		}
	}))
	defer upstream.Close()
	i := install(t, upstream.URL).serve()
	slow, exit := make(chan int), make(chan int)
	go func() { slow <- i.call("/slow") }()
	<-arrived
	answered, wait := i.load()
	go func() { exit <- i.Stop(syscall.SIGTERM) }()
	wait()
	close(release)
	if status, exitStatus := <-slow, <-exit; status != http.StatusOK || exitStatus != 0 {
		t.Errorf("the call in progress got %d, and the exit status is %d", status, exitStatus)
	}
	if got, want := i.serve().hits(), answered.Load()+1; got != want {
		t.Errorf("%d calls were counted, want %d", got, want)
	}
}

func TestAKillKeepsChangesAndAllButTheLastSecondOfUsage(t *testing.T) {
	i := install(t, "").serve()
	answered, wait := i.load()
	aSecondBefore := answered.Load()
	time.Sleep(time.Second)
	var names []string
	for n := range 5 {
		names = append(names, fmt.Sprint("Acknowledged", n))
		i.admin(http.StatusCreated, http.MethodPost, "/admin/api/services.json?name="+names[n])
	}
	i.Stop(os.Kill)
	wait()
	// Each of the four callers may have had a call counted and not answered.
	if got := i.serve().hits(); got < aSecondBefore || got > answered.Load()+4 {
		t.Errorf("%d calls were counted, want %d to %d", got, aSecondBefore, answered.Load()+4)
	}
	expectText(t, i.admin(http.StatusOK, http.MethodGet, "/admin/api/services.json"), names...)

	i.suspend(http.StatusOK)
	i.Stop(os.Kill)
	i.serve().expectCalls(1, http.StatusForbidden)
}

func TestAFullDiskStopsChangesButNotCalls(t *testing.T) {
	prlimit := harness.Program(t, "prlimit (util-linux)", "prlimit")
	i := install(t, "", harness.WithAdmin).serve()
	limitFiles := func(size string) {
		if output, err := exec.Command(prlimit, "--pid", strconv.Itoa(i.ID()), "--fsize="+size+":").CombinedOutput(); err != nil {
			t.Fatalf("prlimit: %v: %s", err, output)
		}
	}
	admin := harness.Visit(t, i.AdminURL).Press("Sign in", "login", harness.AdminEmail, "password", harness.AdminPassword).Open("/accounts/new")

	limitFiles("0")
	i.expectCalls(10, http.StatusOK)
	i.awaitLog("usage cannot be saved")
	expectText(t, i.suspend(http.StatusServiceUnavailable), "Nothing was changed", "disk is full")
	admin.Press("Create account", "org_name", "Typed once", "username", "shop", "email", "shop@example.test").
		Gets(http.StatusServiceUnavailable, "disk is full")
	i.expectCalls(10, http.StatusOK)

	limitFiles("unlimited")
	i.awaitLog("usage is being saved again")
	admin.Press("Create account").Sees("Created Typed once")
	i.expectCalls(1, http.StatusOK)
	i.Stop(syscall.SIGTERM)
	if got := i.serve().hits(); got != 21 {
		t.Errorf("%d calls were counted, want 21", got)
	}
}

func TestASecondProcessIsRefused(t *testing.T) {
	i := install(t, "").serve()
	expectOneLine(t, i.command("serve"), "is in use by another Gatehouse process")
	i.expectCalls(1, http.StatusOK)
}

func TestADatabaseFromANewerVersionIsRefused(t *testing.T) {
	i := install(t, "")
	db := harness.Must(database.Open(t.Context(), filepath.Join(i.data, server.DatabaseFile), time.Now))(t)
	check(t, db.Writer.Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)").Error)
	check(t, db.Close())
	expectOneLine(t, i.command("serve"), "written by a newer Gatehouse")
	file := filepath.Join(t.TempDir(), "backup.db")
	succeed(t, i.command("backup", file))
	expectOneLine(t, i.command("restore", file), "written by a newer Gatehouse")
}
