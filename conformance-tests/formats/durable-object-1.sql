CREATE TABLE state (key INTEGER PRIMARY KEY CHECK (key = 1), json TEXT NOT NULL);
CREATE TABLE events (
  sequence INTEGER PRIMARY KEY, position TEXT NOT NULL, previous TEXT NOT NULL,
  stored_at INTEGER NOT NULL, cost INTEGER NOT NULL, app_id TEXT, is_reused INTEGER NOT NULL,
  fields TEXT NOT NULL, data BLOB NOT NULL
);
CREATE INDEX events_by_app_id ON events (app_id) WHERE app_id IS NOT NULL;
INSERT INTO state VALUES (1, '{"version":1,"head":"1797781563181003-9eb3a8b5","count":3,"bytes":405,"retention":{"events":1000,"ms":3600000,"bytes":8388608},"usedAt":1797781563184}');
INSERT INTO events VALUES (1797781563181001, '1797781563181001-9eb3a8b5', '1797781563181000-9eb3a8b5', 1797781563181, 133, NULL, 0, '{"isJson":false,"bytes":5}', CAST('first' AS BLOB));
INSERT INTO events VALUES (1797781563181002, '1797781563181002-9eb3a8b5', '1797781563181001-9eb3a8b5', 1797781563183, 137, 'own-id', 0, '{"id":"own-id","isJson":false,"bytes":9}', CAST('zweite é' AS BLOB));
INSERT INTO events VALUES (1797781563181003, '1797781563181003-9eb3a8b5', '1797781563181002-9eb3a8b5', 1797781563184, 135, NULL, 0, '{"event":"score","isJson":true,"bytes":7}', CAST('{"n":3}' AS BLOB));
