-- An alert's kind is stored. `subject` tells the open alerts of one asset and kind apart.

ALTER TABLE alerts ADD COLUMN kind TEXT NOT NULL DEFAULT 'overhaul';
DROP INDEX alerts_open;
UPDATE alerts SET kind = 'replacement', subject = substr(subject, length('replace ') + 1) WHERE subject != '';
UPDATE alerts SET episode = json_set(episode, '$.kind', kind, '$.subject', subject);
CREATE UNIQUE INDEX alerts_open ON alerts (asset_key, kind, subject) WHERE resolved_at IS NULL;
