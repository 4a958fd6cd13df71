-- +goose Up
-- Set while the identity provider chooses the service's client IDs and secrets.
ALTER TABLE services ADD COLUMN registers_clients BOOLEAN NOT NULL DEFAULT FALSE;

-- What the provider answered to a client's registration, with the token that manages it.
ALTER TABLE sync_clients ADD COLUMN sealed_registration BLOB;
