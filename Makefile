PREFIX ?= /usr/local
# The latest tag. Without one, the release to come and the commit.
VERSION ?= $(shell git describe --tags --dirty 2>/dev/null || echo 1.1.0-$$(git describe --always --dirty 2>/dev/null || echo dev))
TEST_FLAGS ?=
BENCH ?=
FUZZ_TIME ?= 1m

LINT_VERSION := v2.15.0
# Outside the checkout, so that every clone shares one linter and one Keycloak.
TOOLS_DIR := $(shell go env GOPATH)/gatehouse-tools
LINT_DIR := $(TOOLS_DIR)/golangci-lint-$(LINT_VERSION)
LINT := $(LINT_DIR)/golangci-lint
KEYCLOAK_HARNESS := internal/e2e/harness/realkeycloak
KEYCLOAK_RELEASE := $(shell cat $(KEYCLOAK_HARNESS)/release.txt)
KEYCLOAK := $(TOOLS_DIR)/keycloak-$(firstword $(KEYCLOAK_RELEASE))
PYTHON_PACKAGES := $(TOOLS_DIR)/python
NODE_DIR := internal/e2e/harness/node
# Inlining gains nothing in these packages, and would make them several megabytes larger, on disk and in memory.
NOT_INLINED := gatehouse/views/... gatehouse/web/admin gatehouse/web/accountapi github.com/redis/rueidis/internal/cmds \
	github.com/jackc/pgx/v5/pgtype google.golang.org/protobuf/... github.com/alecthomas/kong
BUILD_FLAGS := $(NOT_INLINED:%=-gcflags=%=-l) -ldflags "-X main.version=$(VERSION)"

.PHONY: run build test test-tools fuzz bench lint generate install dist

run: build
	@bin/gatehouse serve --demo

build:
	@echo "Building bin/gatehouse $(VERSION)"
	@CGO_ENABLED=1 go build $(BUILD_FLAGS) -o bin/gatehouse ./cmd/gatehouse

# Property tests draw from a fixed seed; set another to explore.
test:
	RAPID_SEED=$${RAPID_SEED:-1} RAPID_NOFAILFILE=true go test $(TEST_FLAGS) ./...

# The npm packages, the Python client and the Keycloak that some tests drive.
test-tools: $(NODE_DIR)/node_modules/.package-lock.json $(PYTHON_PACKAGES) $(KEYCLOAK)

$(PYTHON_PACKAGES): internal/e2e/realclients/requirements.txt
	rm -rf "$@" "$@.new"
	python3 -m pip install --quiet --disable-pip-version-check --target "$@.new" -r $<
	mv "$@.new" "$@"

$(KEYCLOAK):
	@$(KEYCLOAK_HARNESS)/install.sh "$@" $(KEYCLOAK_RELEASE)

$(NODE_DIR)/node_modules/.package-lock.json: $(NODE_DIR)/package-lock.json
	cd $(NODE_DIR) && npm ci --ignore-scripts --no-audit --no-fund

# Go fuzzes one target at a time. An input that fails is kept under the package's testdata.
fuzz:
	@grep -rEo --include='*_test.go' '^func Fuzz\w+' cmd internal web | sed -E 's|/[^/]*:func | |' | while read -r package target; do \
		echo "$$package $$target"; go test ./$$package -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 2s || exit 1; \
	done

# Flags and sections go in BENCH, for example BENCH="-rounds 3 nginx".
bench: build
	go run ./internal/e2e/bench $(BENCH)

lint: $(LINT)
	$(LINT) run ./...

generate:
	go tool templ fmt -log-level warn views
	go tool templ generate -log-level warn

install: build
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install -m 0755 bin/gatehouse "$(DESTDIR)$(PREFIX)/bin/gatehouse"

# SQLite is C, so an archive is for the system that builds it.
dist: NAME = gatehouse-$(VERSION)-$(shell go env GOOS)-$(shell go env GOARCH)
dist:
	rm -rf dist/$(NAME)
	CGO_ENABLED=1 go build -trimpath $(BUILD_FLAGS) -o dist/$(NAME)/gatehouse ./cmd/gatehouse
	cp -R README.md docs dist/$(NAME)
	tar -C dist -czf dist/$(NAME).tar.gz $(NAME)
	rm -rf dist/$(NAME)
	cd dist && { sha256sum $(NAME).tar.gz 2>/dev/null || shasum -a 256 $(NAME).tar.gz; } > $(NAME).tar.gz.sha256

$(LINT):
	GOBIN="$(LINT_DIR)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
