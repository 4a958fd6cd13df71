version: "2"

run:
  timeout: 10m
  allow-serial-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gochecknoinits
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        - (io.Closer).Close
        - (io.ReadCloser).Close
        - (net.Conn).Close
        - (net.Listener).Close
        - (*database/sql.Rows).Close
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        echo-stays-in-web:
          files: ["!**/web/**"]
          deny: [{ pkg: github.com/labstack/echo, desc: only web knows Echo }]
        sql-stays-below-the-handlers:
          files: ["**/cmd/**", "**/web/**", "**/views/**",
            "**/internal/server/**", "**/internal/gateway/**", "**/internal/wire/**", "**/internal/oidc/**", "**/internal/directory/**", "**/internal/model/**", "**/internal/lib/**"]
          deny: [{ pkg: gorm.io, desc: only the packages that store know GORM }]
        # Imports run one way. Each rule lists what a package may import of ours. Those that change what is stored lack
        # storage/database, so that they can write only through change.
        model:
          files: ["**/internal/model/**", "!$test"]
          list-mode: lax
          deny: &ours [{ pkg: gatehouse/, desc: is not among those that this package may import }]
        lib:
          files: ["**/internal/lib/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib]
          deny: *ours
        storage:
          files: ["**/internal/storage/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/storage, gatehouse/migrations]
          deny: *ours
        wire:
          files: ["**/internal/wire/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/wire]
          deny: *ours
        openapi:
          files: ["**/internal/openapi/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib]
          deny: *ours
        manifest:
          files: ["**/internal/manifest/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/openapi]
          deny: *ours
        apply:
          files: ["**/internal/apply/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/change, gatehouse/internal/storage/queries,
            gatehouse/internal/manifest, gatehouse/internal/openapi, gatehouse/internal/services, gatehouse/internal/consumers,
            gatehouse/internal/gateway/mapping]
          deny: *ours
        directory:
          files: ["**/internal/directory/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/storage/vault]
          deny: *ours
        usage:
          files: ["**/internal/usage/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/usage, gatehouse/internal/directory,
            gatehouse/internal/storage]
          deny: *ours
        builtin-issuer:
          files: ["**/internal/oidc/builtin/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/oidc, gatehouse/internal/authrep, gatehouse/internal/directory]
          deny: *ours
        oidc:
          files: ["**/internal/oidc/**", "!**/internal/oidc/builtin/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/oidc, gatehouse/internal/wire/peer]
          deny: *ours
        authrep:
          files: ["**/internal/authrep/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/authrep, gatehouse/internal/directory,
            gatehouse/internal/usage, gatehouse/internal/storage]
          deny: *ours
        gateway:
          files: ["**/internal/gateway/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/gateway, gatehouse/internal/authrep,
            gatehouse/internal/directory, gatehouse/internal/oidc, gatehouse/internal/wire]
          deny: *ours
        change:
          files: ["**/internal/change/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/directory, gatehouse/internal/storage]
          deny: *ours
        provider:
          files: ["**/internal/provider/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/change, gatehouse/internal/storage/queries,
            gatehouse/internal/storage/vault, gatehouse/internal/provider]
          deny: *ours
        access:
          files: ["**/internal/access/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/change, gatehouse/internal/storage/queries,
            gatehouse/internal/storage/vault, gatehouse/internal/provider]
          deny: *ours
        services:
          files: ["**/internal/services/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/change, gatehouse/internal/storage/queries,
            gatehouse/internal/storage/vault, gatehouse/internal/directory, gatehouse/internal/openapi]
          deny: *ours
        consumers:
          files: ["**/internal/consumers/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/change, gatehouse/internal/storage/queries,
            gatehouse/internal/storage/vault, gatehouse/internal/directory, gatehouse/internal/provider, gatehouse/internal/access,
            gatehouse/internal/services]
          deny: *ours
        clientsync:
          files: ["**/internal/clientsync/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/change, gatehouse/internal/storage/queries,
            gatehouse/internal/storage/vault, gatehouse/internal/clientsync, gatehouse/internal/consumers, gatehouse/internal/services,
            gatehouse/internal/oidc]
          deny: *ours
        importer:
          files: ["**/internal/importer/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/change, gatehouse/internal/storage/queries,
            gatehouse/internal/storage/vault, gatehouse/internal/importer, gatehouse/internal/access, gatehouse/internal/consumers,
            gatehouse/internal/services, gatehouse/internal/clientsync/outbox, gatehouse/internal/gateway/mapping,
            gatehouse/internal/gateway/policy, gatehouse/internal/usage/stats, gatehouse/internal/provider]
          deny: *ours
        views:
          files: ["**/views/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/access, gatehouse/internal/authrep/refusals, gatehouse/internal/gateway,
            gatehouse/internal/oidc, gatehouse/internal/openapi, gatehouse/internal/usage/stats, gatehouse/internal/usage/ranking, gatehouse/views,
            gatehouse/static]
          deny: *ours
        developer-portal:
          files: ["**/web/portal/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/access, gatehouse/web/application, gatehouse/web/page, gatehouse/web/portal,
            gatehouse/web/signin, gatehouse/views/portal, gatehouse/views/application, gatehouse/views/signin, gatehouse/views/ui,
            gatehouse/internal/openapi]
          deny: *ours
        web:
          files: ["**/web/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/access, gatehouse/internal/authrep,
            gatehouse/internal/change, gatehouse/internal/clientsync, gatehouse/internal/consumers, gatehouse/internal/directory,
            gatehouse/internal/gateway, gatehouse/internal/oidc, gatehouse/internal/provider, gatehouse/internal/services,
            gatehouse/internal/storage/database, gatehouse/internal/usage/stats, gatehouse/internal/usage/ranking, gatehouse/web,
            gatehouse/internal/apply, gatehouse/internal/manifest, gatehouse/internal/openapi, gatehouse/views, gatehouse/static]
          deny: *ours
        cmd:
          files: ["**/cmd/**", "!$test"]
          list-mode: lax
          allow: [gatehouse/internal/model, gatehouse/internal/lib, gatehouse/internal/server, gatehouse/internal/importer/threescale,
            gatehouse/internal/storage/vault, gatehouse/internal/wire, gatehouse/internal/manifest, gatehouse/web/applyclient]
          deny: *ours
        server:
          files: ["**/internal/server/**", "!$test"]
          deny: [{ pkg: gatehouse/internal/e2e, desc: is for tests }]
        unlisted:
          files: ["**/internal/**", "!**/web/**",
            "!**/internal/model/**", "!**/internal/lib/**", "!**/internal/storage/**", "!**/internal/wire/**", "!**/internal/directory/**",
            "!**/internal/usage/**", "!**/internal/oidc/**", "!**/internal/authrep/**", "!**/internal/gateway/**", "!**/internal/change/**",
            "!**/internal/provider/**", "!**/internal/access/**", "!**/internal/services/**", "!**/internal/consumers/**", "!**/internal/clientsync/**",
            "!**/internal/openapi/**", "!**/internal/manifest/**", "!**/internal/apply/**", "!**/internal/importer/**", "!**/internal/server/**", "!**/internal/e2e/**"]
          list-mode: lax
          deny: *ours

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt
