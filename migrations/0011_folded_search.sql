-- +goose Up
-- The email and the username, folded. Step 12, which is Go code in the database package, fills it in.
ALTER TABLE users ADD COLUMN search_text TEXT NOT NULL DEFAULT '';
DROP INDEX users_by_account;
CREATE INDEX users_by_account ON users (account_id, search_text);
