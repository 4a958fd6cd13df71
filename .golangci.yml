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
          deny:
            - pkg: github.com/labstack/echo
              desc: only web knows Echo
        gorm-stays-in-storage:
          files: ["!**/internal/storage/database/**", "!**/internal/registry/**", "!**/internal/usage/**", "!**/internal/authrep/refusals/**"]
          deny:
            - pkg: gorm.io
              desc: only database, registry, usage and refusals know GORM
        # Imports run one way. Each rule names the packages that may import a layer, so a new package may import none until it is placed.
        layer-tests:
          files: ["!$test", "!**/internal/e2e/**"]
          deny:
            - { pkg: gatehouse/internal/e2e, desc: is for tests }
        layer-server:
          files: ["!$test", "!**/internal/e2e/**", "!**/cmd/**"]
          deny:
            - { pkg: gatehouse/internal/server, desc: is for cmd }
        layer-web:
          files: ["!$test", "!**/internal/e2e/**", "!**/internal/server/**", "!**/web/**"]
          deny:
            - { pkg: gatehouse/web, desc: is for server }
        layer-views:
          files: ["!$test", "!**/internal/e2e/**", "!**/web/**", "!**/views/**"]
          deny:
            - { pkg: gatehouse/views, desc: is for web }
            - { pkg: gatehouse/static, desc: is for web }
        layer-workers:
          files: ["!$test", "!**/internal/e2e/**", "!**/internal/server/**", "!**/web/**"]
          deny:
            - { pkg: gatehouse/internal/clientsync, desc: is for server and web }
            - { pkg: gatehouse/internal/importer, desc: is for server and web }
            - { pkg: gatehouse/internal/server/monitor, desc: is for server and web }
            - { pkg: gatehouse/internal/server/demo, desc: is for server and web }
        layer-gateway:
          files: ["!$test", "!**/internal/e2e/**", "!**/internal/server/**", "!**/web/**", "!**/views/**", "!**/internal/gateway/**", "!**/internal/server/monitor/**", "!**/internal/importer/**", "!**/internal/gateway/policy/policyform/**"]
          deny:
            - { pkg: gatehouse/internal/gateway, desc: lies above this package }
            - { pkg: gatehouse/internal/gateway/policy/policyform, desc: lies above this package }
        layer-registry:
          files: ["!$test", "!**/internal/e2e/**", "!**/internal/server/**", "!**/web/**", "!**/views/**", "!**/internal/clientsync/**", "!**/internal/importer/**", "!**/internal/server/demo/**"]
          deny:
            - { pkg: gatehouse/internal/registry, desc: lies above this package }
        layer-authrep:
          files: ["!$test", "!**/internal/e2e/**", "!**/internal/server/**", "!**/web/**", "!**/internal/gateway/**"]
          deny:
            - { pkg: gatehouse/internal/authrep, desc: lies above this package }
        layer-usage:
          files: ["!$test", "!**/internal/e2e/**", "!**/internal/server/**", "!**/web/**", "!**/views/**", "!**/internal/gateway/**", "!**/internal/server/monitor/**", "!**/internal/authrep/**", "!**/internal/registry/**", "!**/internal/usage/ranking/**", "!**/internal/authrep/refusals/**"]
          deny:
            - { pkg: gatehouse/internal/directory, desc: lies above this package }
            - { pkg: gatehouse/internal/usage, desc: lies above this package }
            - { pkg: gatehouse/internal/authrep/refusals, desc: lies above this package }
            - { pkg: gatehouse/internal/usage/ranking, desc: lies above this package }
        layer-database:
          files: ["!$test", "!**/internal/e2e/**", "!**/internal/server/**", "!**/web/**", "!**/internal/registry/**", "!**/internal/usage/**", "!**/internal/authrep/refusals/**"]
          deny:
            - { pkg: gatehouse/internal/storage/database, desc: is for the packages that store }
        model-stands-alone:
          files: ["**/internal/model/**", "!$test"]
          deny:
            - pkg: gatehouse/
              desc: model imports nothing of ours

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt
