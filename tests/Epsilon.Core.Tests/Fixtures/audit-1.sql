-- The audit trail in format 1: with the token server, alice added an NS record at shop.t., which made serial 2.
CREATE TABLE audit_v1 (
    kind INTEGER NOT NULL, at BIGINT NOT NULL, tag BIGINT NOT NULL, zone TEXT NOT NULL, identity TEXT NOT NULL,
    entry BLOB NOT NULL, PRIMARY KEY (kind, at, tag)) WITHOUT ROWID;
CREATE INDEX audit_v1_zone ON audit_v1 (zone, (kind + 0), at, tag);
CREATE INDEX audit_v1_identity ON audit_v1 (identity, (kind + 0), at, tag);
CREATE TABLE audit_names_v1 (
    name BIGINT NOT NULL, at BIGINT NOT NULL, tag BIGINT NOT NULL, PRIMARY KEY (name, at, tag)) WITHOUT ROWID;
INSERT INTO audit_v1 VALUES (0, 1798875349129033, 8777970210572211416, 't.', 'token server',
    x'08c9aeb8f19482990311d8141e1a669dd1791a0c746f6b656e207365727665722205616c6963652a093132372e302e302e313a0a6368616e67655a6f6e654202742e50025a0a61646465642031204e53620773686f702e742e');
INSERT INTO audit_names_v1 VALUES (5052634343304867851, 1798875349129033, 8777970210572211416);
