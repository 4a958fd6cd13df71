-- +goose Up
-- What an import has brought from a source. A row outlives its entity, so that a later run brings back nothing deleted here.
CREATE TABLE import_marks (
    source    TEXT NOT NULL,
    kind      TEXT NOT NULL,
    source_id INTEGER NOT NULL,
    local_id  INTEGER NOT NULL,
    -- Keyed digests of the entity's parts as the source last had them, 32 bytes each.
    digests   BLOB NOT NULL,
    PRIMARY KEY (source, kind, source_id)
) WITHOUT ROWID;
