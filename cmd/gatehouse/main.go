// Command gatehouse puts APIs behind keys: admin portal, developer portal, gateway and authrep engine in one process.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/web/applyclient"
)

// version is set by the Makefile.
var version = "dev"

const (
	exitFailure = 1
	exitUsage   = 2
)

type commands struct {
	Serve         serveCommand         `cmd:"" help:"Run the portals, the APIs and the gateway."`
	Apply         applyCommand         `cmd:"" help:"Make a running server match OpenAPI documents, or Products and Backends."`
	Export        exportCommand        `cmd:"" help:"Write a running server's services and backends as YAML, without secrets."`
	Backup        backupCommand        `cmd:"" help:"Copy the database to a file, even while it is being served."`
	Restore       restoreCommand       `cmd:"" help:"Bring a backup back."`
	Copy          copyCommand          `cmd:"" help:"Copy a stopped SQLite installation into an empty PostgreSQL database."`
	Import        importCommand        `cmd:"" help:"Move in from a live 3scale, so that every credential goes on working."`
	ResetPassword resetPasswordCommand `cmd:"" help:"Give an admin or a developer a new password."`
	Version       versionCommand       `cmd:"" help:"Print the version."`
}

// storageFlags are shared by every command that opens the data.
type storageFlags struct {
	Data     string `default:"./data" placeholder:"DIR" help:"Directory of the database and the master key (default: ${default})."`
	Database string `placeholder:"URL" help:"A postgres:// URL, in place of the data directory. One with a password belongs in the environment."`
}

func (f storageFlags) storage() server.Storage {
	return server.Storage{DataDir: f.Data, DatabaseURL: model.Trim(f.Database), SecretKey: secret("GATEHOUSE_SECRET_KEY")}
}

// secret reads a setting that has no flag, because other users can see a command line.
func secret(name string) string { return os.Getenv(name) }

type versionCommand struct{}

func (versionCommand) Run() error {
	fmt.Println("gatehouse", version)
	return nil
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)

	if err := tidyEnvironment(); err != nil {
		exit(exitUsage, err)
	}
	parser := kong.Must(&commands{},
		kong.Name("gatehouse"),
		kong.Description("API authentication in one binary."),
		kong.DefaultEnvars("GATEHOUSE"),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)
	arguments := os.Args[1:]
	if len(arguments) == 0 || arguments[0] == "help" {
		arguments = append(arguments[min(1, len(arguments)):], "--help")
	}
	command, err := parser.Parse(arguments)
	if err != nil {
		exit(exitUsage, fmt.Errorf("%w (see gatehouse --help)", err))
	}
	if err := command.Run(); err != nil {
		exit(exitFailure, err)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "gatehouse:", applyclient.Printable(strings.ReplaceAll(err.Error(), "\n", "; ")))
	os.Exit(status)
}
