-- +goose Up
-- 0 is no cap.
ALTER TABLE plans ADD COLUMN max_applications INTEGER NOT NULL DEFAULT 0;

-- The latest expiry that a developer may give the key and its successors.
ALTER TABLE keys ADD COLUMN expiry_ceiling TIMESTAMP;
-- An existing expiry is taken for an admin's, unless the audit log shows that only developers have set any in that application.
UPDATE keys SET expiry_ceiling = expires_at
WHERE expires_at IS NOT NULL AND NOT revoked AND COALESCE((
    SELECT MAX(CASE WHEN channel = 'developer portal' THEN 0 ELSE 1 END) FROM audit_entries
    WHERE subject_kind = 'application' AND subject_id = keys.application_id
        AND (action = 'changed a key''s label or expiry' OR action LIKE 'rotated a key%')
), 1) = 1;

-- Set if the application counts on the counters of a deleted one.
ALTER TABLE applications ADD COLUMN counters_id INTEGER;
CREATE UNIQUE INDEX applications_by_counters ON applications (counters_id) WHERE counters_id IS NOT NULL;

-- What a deleted application leaves to the account's next one on that service.
CREATE TABLE deleted_applications (
    counters_id    INTEGER NOT NULL PRIMARY KEY,
    account_id     INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE,
    service_id     INTEGER NOT NULL REFERENCES services ON DELETE CASCADE,
    plan_id        INTEGER NOT NULL,
    title          TEXT NOT NULL,
    expiry_ceiling TIMESTAMP,
    created_at     TIMESTAMP NOT NULL
);
CREATE INDEX deleted_applications_by_account ON deleted_applications (account_id, service_id);

-- Counters now outlive the application that began them, so application_id is no longer a foreign key.
CREATE TABLE lasting_counters (
    application_id INTEGER NOT NULL,
    metric_id      INTEGER NOT NULL REFERENCES metrics ON DELETE CASCADE,
    as_of          INTEGER NOT NULL,
    minute         INTEGER NOT NULL,
    hour           INTEGER NOT NULL,
    day            INTEGER NOT NULL,
    week           INTEGER NOT NULL,
    month          INTEGER NOT NULL,
    year           INTEGER NOT NULL,
    eternity       INTEGER NOT NULL,
    ahead          TEXT,
    version        INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (application_id, metric_id)
) WITHOUT ROWID;
INSERT INTO lasting_counters SELECT * FROM counters;
DROP TABLE counters;
ALTER TABLE lasting_counters RENAME TO counters;
