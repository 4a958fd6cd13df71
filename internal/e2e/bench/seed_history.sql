-- What only the portals read: for each application a user, an audit entry, and hits and statuses in three hours.
INSERT INTO users (realm, account_id, state, role, username, email, written_email, search_text, password_hash, created_at, updated_at)
SELECT realm, n, state, role, 'Developer' || n, 'developer' || n || '@example.test', 'developer' || n || '@example.test',
       'developer' || n || '@example.test developer' || n, password_hash, created_at, updated_at
FROM serial CROSS JOIN users WHERE id = (SELECT id FROM users WHERE account_id = 1);

INSERT INTO audit_entries (actor, channel, action, subject_kind, subject_id, subject_name, search_text, created_at)
SELECT actor, channel, action, subject_kind, n, 'Mobile Application ' || n, search_text || ' mobile application ' || n, created_at
FROM serial CROSS JOIN audit_entries WHERE id = (SELECT MIN(id) FROM audit_entries WHERE subject_kind = 'application');

WITH series(kind, item) AS (VALUES (1, 1), (2, 200)), ago(hours) AS (VALUES (2), (1), (0))
INSERT INTO application_statistics (application_id, kind, item, starts_at, value)
SELECT n, kind, item, (unixepoch() / 3600 - hours) * 3600, n
FROM serial CROSS JOIN series CROSS JOIN ago;

INSERT INTO service_statistics (service_id, kind, item, starts_at, value)
SELECT 1, kind, item, starts_at, SUM(value) FROM application_statistics GROUP BY kind, item, starts_at;
