-- +goose Up
-- OpenAPI documents. The body comes last, so that SQLite reads the rest without it.
CREATE TABLE documents (
    id              INTEGER PRIMARY KEY AUTOINCREMENT,
    system_name     TEXT NOT NULL UNIQUE,
    service_id      INTEGER REFERENCES services ON DELETE CASCADE,
    name            TEXT NOT NULL,
    description     TEXT NOT NULL,
    published       BOOLEAN NOT NULL,
    audience        TEXT NOT NULL,
    revision        INTEGER NOT NULL,
    skip_validation BOOLEAN NOT NULL,
    created_at      TIMESTAMP NOT NULL,
    updated_at      TIMESTAMP NOT NULL,
    body            TEXT NOT NULL
);
CREATE INDEX documents_by_service ON documents (service_id);
