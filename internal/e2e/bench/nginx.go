package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const nginxConfig = `daemon off; pid %[1]s/pid; error_log stderr; events { worker_connections 4096; }
http {
	access_log off; keepalive_requests 10000000;
	client_body_temp_path %[1]s; proxy_temp_path %[1]s; fastcgi_temp_path %[1]s; uwsgi_temp_path %[1]s; scgi_temp_path %[1]s;
	%[2]s
	server { listen %[3]s; %[4]s }
}`

type nginx struct {
	*process
	url string
}

// startUpstream runs the API behind the gateways, which only answers.
func (b *bench) startUpstream(ctx context.Context) (nginx, error) {
	return b.startNginx(ctx, loadCore, "", `default_type application/json; location / { return 200 '{"ok":true}'; }
		location `+typicalPath+` { add_header Cache-Control no-store; add_header ETag abc; add_header Vary Origin; add_header X-Trace 123456;
			return 200 '`+strings.Repeat("x", 2000)+`'; }`)
}

// startReference runs the nginx that Gatehouse is compared with: it compares a key and proxies. more is added to its server.
func (b *bench) startReference(ctx context.Context, upstream nginx, more string) (nginx, error) {
	pool := fmt.Sprintf("upstream api { server %s; keepalive 128; keepalive_requests 10000000; }", upstream.url[len("http://"):])
	return b.startNginx(ctx, measuredCore, pool, more+fmt.Sprintf(`location / { if ($arg_user_key != %s) { return 403; }
		proxy_http_version 1.1; proxy_set_header Connection ''; proxy_set_header X-Real-IP $remote_addr; proxy_pass http://api; }`, keyOf(1)))
}

func (b *bench) startNginx(ctx context.Context, core, shared, directives string) (server nginx, err error) {
	addresses, err := freeAddresses(1)
	if err != nil {
		return server, err
	}
	dir, err := os.MkdirTemp(b.scratch, "nginx-")
	if err != nil {
		return server, err
	}
	config := filepath.Join(dir, "nginx.conf")
	if err := os.WriteFile(config, fmt.Appendf(nil, nginxConfig, dir, shared, addresses[0], directives), 0o600); err != nil {
		return server, err
	}
	server.url = "http://" + addresses[0]
	server.process, err = startProcess(ctx, core, server.url+keyTarget(1), nil, "nginx", "-c", config)
	return server, err
}
