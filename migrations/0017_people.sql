-- +goose Up
-- It stays empty until the first change, which stores the built-in fields too.
CREATE TABLE field_definitions (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    target     TEXT NOT NULL,
    name       TEXT NOT NULL,
    label      TEXT NOT NULL,
    required   BOOLEAN NOT NULL,
    hidden     BOOLEAN NOT NULL,
    read_only  BOOLEAN NOT NULL,
    choices    TEXT,
    position   INTEGER NOT NULL,
    created_at TIMESTAMP NOT NULL,
    updated_at TIMESTAMP NOT NULL,
    UNIQUE (target, name)
);

ALTER TABLE accounts ADD COLUMN fields TEXT;
ALTER TABLE accounts ADD COLUMN annotations TEXT;
ALTER TABLE applications ADD COLUMN fields TEXT;
ALTER TABLE users ADD COLUMN fields TEXT;
ALTER TABLE invitations ADD COLUMN account_fields TEXT;
ALTER TABLE invitations ADD COLUMN user_fields TEXT;

-- email stays in lower case, for lookups. It is NULL for a user who has none.
ALTER TABLE users ALTER COLUMN email DROP NOT NULL;
ALTER TABLE users ADD COLUMN written_email TEXT NOT NULL DEFAULT '';
UPDATE users SET written_email = email;
ALTER TABLE invitations ADD COLUMN written_email TEXT NOT NULL DEFAULT '';
UPDATE invitations SET written_email = email;

-- NULL leaves one of the staff all of their role.
ALTER TABLE users ADD COLUMN permissions TEXT;

-- A token without a user was made with GATEHOUSE_ADMIN_TOKEN, and lasts only while that has the same digest.
ALTER TABLE access_tokens ALTER COLUMN user_id DROP NOT NULL;
ALTER TABLE access_tokens ADD COLUMN admin_token_digest BLOB;

-- App keys on a service that takes user keys. They are apart from keys so that no call can ever find one.
CREATE TABLE unused_keys (
    id             INTEGER PRIMARY KEY AUTOINCREMENT,
    application_id INTEGER NOT NULL REFERENCES applications ON DELETE CASCADE,
    digest         BLOB NOT NULL,
    sealed         BLOB,
    created_at     TIMESTAMP NOT NULL,
    UNIQUE (application_id, digest)
);
