package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"gatehouse/internal/manifest"
	"gatehouse/web/applyclient"
)

// serverFlags are shared by the commands that work on a running server.
type serverFlags struct {
	URL string `required:"" placeholder:"ADMIN-URL" help:"The address of the admin portal. Its access token goes in GATEHOUSE_TOKEN."`
}

func (f serverFlags) client() (applyclient.Client, error) {
	return applyclient.New(f.URL, secret("GATEHOUSE_TOKEN"))
}

type applyCommand struct {
	Files []string `arg:"" name:"file" help:"OpenAPI documents, or Products and Backends, in JSON or YAML. A directory stands for its files, and - for stdin."`
	serverFlags
	Upstream string `placeholder:"URL" help:"Where the API runs, in place of an OpenAPI document's server."`
	Auth     string `placeholder:"MODE" help:"user_key, app_id or oidc, in place of an OpenAPI document's security."`
	Service  string `placeholder:"NAME" help:"The service's system name, in place of one made from an OpenAPI document's title."`
	Promote  bool   `help:"Go on from staging to production."`
	DryRun   bool   `help:"Print what would change, and change nothing."`
	Check    bool   `help:"Like --dry-run, and exit with 1 if anything would change."`
}

func (c applyCommand) Run(ctx context.Context) error {
	client, err := c.client()
	if err != nil {
		return err
	}
	request := applyclient.Request{Service: c.Service, Upstream: c.Upstream, Auth: c.Auth, Promote: c.Promote, DryRun: c.DryRun || c.Check}
	if request.Files, err = applyclient.ReadFiles(c.Files, os.Stdin); err != nil {
		return err
	}
	if request.Variables, err = variablesOf(request.Files); err != nil {
		return err
	}
	result, err := client.Apply(ctx, request)
	if err != nil {
		return err
	}
	if fmt.Print(result.Report(request.DryRun)); c.Check && result.Changed {
		return errors.New("the server differs from the files")
	}
	return nil
}

// variablesOf sends no more of the environment than the files ask for.
func variablesOf(files []manifest.File) (map[string]string, error) {
	set, err := manifest.Read(files)
	variables := map[string]string{}
	for _, name := range set.Variables() {
		if value, isSet := os.LookupEnv(name); isSet {
			variables[name] = value
		}
	}
	return variables, err
}

type exportCommand struct {
	Services []string `arg:"" optional:"" name:"service" help:"The system names of the services. Without any, all services and backends."`
	serverFlags
}

func (c exportCommand) Run(ctx context.Context) error {
	client, err := c.client()
	if err != nil {
		return err
	}
	text, err := client.Export(ctx, c.Services)
	if len(text) > manifest.MaxFileBytes {
		fmt.Fprintf(os.Stderr, "gatehouse: apply takes files of up to %d MiB, so export service by service\n", manifest.MaxFileBytes>>20)
	}
	if err == nil {
		_, err = os.Stdout.Write(text)
	}
	return err
}
