-- +goose Up
-- A custom plan is one application's. An import cannot always tell which plan it is a copy of.
ALTER TABLE plans ADD COLUMN custom BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE plans ADD COLUMN original_id INTEGER REFERENCES plans ON DELETE SET NULL;
CREATE INDEX plans_by_original ON plans (original_id);

CREATE TABLE features (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    service_id  INTEGER NOT NULL REFERENCES services ON DELETE CASCADE,
    system_name TEXT NOT NULL,
    scope       TEXT NOT NULL,
    name        TEXT NOT NULL,
    description TEXT NOT NULL,
    visible     BOOLEAN NOT NULL,
    created_at  TIMESTAMP NOT NULL,
    updated_at  TIMESTAMP NOT NULL,
    UNIQUE (service_id, system_name)
);

CREATE TABLE plan_features (
    plan_id    INTEGER NOT NULL REFERENCES plans ON DELETE CASCADE,
    feature_id INTEGER NOT NULL REFERENCES features ON DELETE CASCADE,
    PRIMARY KEY (plan_id, feature_id)
) WITHOUT ROWID;
CREATE INDEX plan_features_by_feature ON plan_features (feature_id);

CREATE TABLE pricing_rules (
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    plan_id       INTEGER NOT NULL REFERENCES plans ON DELETE CASCADE,
    metric_id     INTEGER NOT NULL REFERENCES metrics ON DELETE CASCADE,
    first_unit    INTEGER NOT NULL,
    -- 0 is no end.
    last_unit     INTEGER NOT NULL,
    -- In ten-thousandths.
    cost_per_unit INTEGER NOT NULL,
    created_at    TIMESTAMP NOT NULL,
    updated_at    TIMESTAMP NOT NULL,
    UNIQUE (plan_id, metric_id, first_unit)
);
CREATE INDEX pricing_rules_by_metric ON pricing_rules (metric_id);
