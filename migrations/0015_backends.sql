-- +goose Up
-- A service's private URL is in its sealed draft, which SQL cannot read. The first start makes a backend of it.
CREATE TABLE backends (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    system_name TEXT NOT NULL UNIQUE,
    implicit    BOOLEAN NOT NULL,
    name        TEXT NOT NULL,
    search_name TEXT NOT NULL,
    description TEXT NOT NULL,
    private_url TEXT NOT NULL,
    other_urls  TEXT,
    annotations TEXT,
    created_at  TIMESTAMP NOT NULL,
    updated_at  TIMESTAMP NOT NULL
);

-- The backends of each service's draft.
CREATE TABLE mounts (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    service_id INTEGER NOT NULL REFERENCES services ON DELETE CASCADE,
    backend_id INTEGER NOT NULL REFERENCES backends,
    path       TEXT NOT NULL,
    created_at TIMESTAMP NOT NULL,
    updated_at TIMESTAMP NOT NULL,
    UNIQUE (service_id, backend_id)
);
CREATE INDEX mounts_by_backend ON mounts (backend_id);

-- The backends of each service's versions in force.
CREATE TABLE served_backends (
    service_id INTEGER NOT NULL REFERENCES services ON DELETE CASCADE,
    backend_id INTEGER NOT NULL REFERENCES backends ON DELETE CASCADE,
    PRIMARY KEY (service_id, backend_id)
) WITHOUT ROWID;
CREATE INDEX served_backends_by_backend ON served_backends (backend_id);

-- A metric or a rule belongs to a service or to a backend.
ALTER TABLE metrics ALTER COLUMN service_id DROP NOT NULL;
ALTER TABLE metrics ADD COLUMN backend_id INTEGER REFERENCES backends ON DELETE CASCADE;
CREATE UNIQUE INDEX metrics_by_backend ON metrics (backend_id, system_name);
ALTER TABLE mapping_rules ALTER COLUMN service_id DROP NOT NULL;
ALTER TABLE mapping_rules ADD COLUMN backend_id INTEGER REFERENCES backends ON DELETE CASCADE;
CREATE INDEX mapping_rules_by_backend ON mapping_rules (backend_id, position);
