-- +goose Up
-- The keys of services' built-in issuers.
CREATE TABLE signing_keys (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    service_id INTEGER NOT NULL REFERENCES services ON DELETE CASCADE,
    kid        TEXT NOT NULL,
    sealed     BLOB NOT NULL,
    signs_from TIMESTAMP NOT NULL,
    created_at TIMESTAMP NOT NULL
);
CREATE INDEX signing_keys_by_service ON signing_keys (service_id);

ALTER TABLE services ADD COLUMN only_builtin_issuer BOOLEAN NOT NULL DEFAULT FALSE;
