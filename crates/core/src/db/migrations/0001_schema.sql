-- Times are Unix milliseconds, and flags are 0 or 1.

CREATE TABLE wk_meta (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- A transaction takes a lock by writing its row, which both engines understand.
CREATE TABLE wk_locks (
    name TEXT PRIMARY KEY,
    taken BIGINT NOT NULL
);

CREATE TABLE wk_users (
    realm TEXT NOT NULL,
    id TEXT NOT NULL,
    email TEXT,
    username TEXT,
    username_key TEXT,
    name TEXT,
    name_key TEXT,
    email_verified BIGINT NOT NULL,
    roles TEXT NOT NULL,
    admin BIGINT NOT NULL,
    claims TEXT NOT NULL,
    password_hash TEXT,
    -- Rises when a credential changes, which voids a sign-in that is under way.
    credentials_version BIGINT NOT NULL,
    disabled BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    last_login_at BIGINT,
    import_id TEXT,
    PRIMARY KEY (realm, id)
);
CREATE UNIQUE INDEX wk_users_email ON wk_users (realm, email) WHERE email IS NOT NULL;
CREATE UNIQUE INDEX wk_users_username ON wk_users (realm, username_key) WHERE username_key IS NOT NULL;
-- With the id, a page can start anywhere among people who share a name.
CREATE INDEX wk_users_name ON wk_users (realm, name_key, id) WHERE name_key IS NOT NULL;
CREATE INDEX wk_users_unaddressed ON wk_users (realm, username_key) WHERE email IS NULL;
CREATE INDEX wk_users_admins ON wk_users (realm) WHERE admin = 1;

-- The users of an import stay invisible while its row is here.
CREATE TABLE wk_pending_imports (
    id TEXT PRIMARY KEY,
    touched_at BIGINT NOT NULL
);

CREATE TABLE wk_sessions (
    id TEXT PRIMARY KEY,
    realm TEXT NOT NULL,
    user_id TEXT NOT NULL,
    single_token BIGINT NOT NULL,
    generation BIGINT NOT NULL,
    spent BYTEA,
    handed_at BIGINT NOT NULL,
    received BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    used_at BIGINT NOT NULL,
    -- expires_at moves with use, and never passes ends_at.
    expires_at BIGINT NOT NULL,
    ends_at BIGINT NOT NULL,
    -- When the sweeper next looks. It trails expires_at so that a refresh writes no index.
    sweep_at BIGINT NOT NULL,
    -- The longest life of any access token of this session.
    token_ttl BIGINT NOT NULL,
    end_reason TEXT,
    user_agent TEXT,
    address TEXT,
    claims TEXT NOT NULL,
    amr TEXT NOT NULL,
    auth_time BIGINT NOT NULL
);
-- With end_reason, a sign-in counts live sessions without reading past those that have ended.
CREATE INDEX wk_sessions_user ON wk_sessions (realm, user_id, end_reason);
CREATE INDEX wk_sessions_sweep ON wk_sessions (sweep_at);

-- Tokens that were replaced or invalidated, for as long as they could otherwise be refreshed.
CREATE TABLE wk_token_deadlines (
    id TEXT PRIMARY KEY,
    session_id TEXT NOT NULL REFERENCES wk_sessions (id) ON DELETE CASCADE,
    deadline BIGINT NOT NULL,
    keep_until BIGINT NOT NULL
);
CREATE INDEX wk_token_deadlines_session ON wk_token_deadlines (session_id);
CREATE INDEX wk_token_deadlines_sweep ON wk_token_deadlines (keep_until);

CREATE TABLE wk_revocations (
    seq BIGINT PRIMARY KEY,
    -- Random, so that a cursor can prove which entry it names after a restore has reused a seq.
    tag TEXT NOT NULL,
    kind TEXT NOT NULL,
    realm TEXT NOT NULL,
    subject TEXT NOT NULL,
    from_time BIGINT NOT NULL,
    keep_until BIGINT NOT NULL
);
CREATE INDEX wk_revocations_user ON wk_revocations (realm, subject) WHERE kind = 'user';
CREATE INDEX wk_revocations_sweep ON wk_revocations (keep_until);

CREATE TABLE wk_keys (
    id TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    -- NULL once retired.
    sealed BYTEA,
    imported BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    signs_from BIGINT NOT NULL,
    signs_until BIGINT,
    -- How long after it is signed a token may still need this key.
    token_life BIGINT NOT NULL
);

CREATE TABLE wk_throttles (
    id TEXT PRIMARY KEY,
    full_at BIGINT NOT NULL
);
CREATE INDEX wk_throttles_sweep ON wk_throttles (full_at);

CREATE TABLE wk_audit (
    -- Begins with the time, so ids sort by it.
    id TEXT PRIMARY KEY,
    at BIGINT NOT NULL,
    realm TEXT NOT NULL,
    kind TEXT NOT NULL,
    user_id TEXT,
    session_id TEXT,
    actor TEXT,
    address TEXT,
    detail TEXT
);
CREATE INDEX wk_audit_realm ON wk_audit (realm, id);
CREATE INDEX wk_audit_kind ON wk_audit (realm, kind, id);
CREATE INDEX wk_audit_user ON wk_audit (realm, user_id, id);

CREATE TABLE wk_services (
    name TEXT PRIMARY KEY,
    digest BYTEA NOT NULL UNIQUE,
    created_at BIGINT NOT NULL
);

-- Orders that cover all of a user's foreign tokens. They are noted even while no such tokens are
-- accepted, and enter the revocation log once they are.
CREATE TABLE wk_foreign_orders (
    -- The id of the order's entry in the revocation log.
    id TEXT PRIMARY KEY,
    realm TEXT NOT NULL,
    at BIGINT NOT NULL,
    logged BIGINT NOT NULL
);
CREATE INDEX wk_foreign_orders_unlogged ON wk_foreign_orders (at) WHERE logged = 0;

-- Links, codes and challenges that work once. The id is a keyed digest of the secret.
CREATE TABLE wk_tickets (
    id TEXT PRIMARY KEY,
    realm TEXT NOT NULL,
    purpose TEXT NOT NULL,
    user_id TEXT,
    data TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX wk_tickets_user ON wk_tickets (realm, user_id);
CREATE INDEX wk_tickets_sweep ON wk_tickets (expires_at);

-- What is to be mailed. A link is made only as its mail leaves, so none is ever stored.
CREATE TABLE wk_outbox (
    id TEXT PRIMARY KEY,
    realm TEXT NOT NULL,
    kind TEXT NOT NULL,
    recipient TEXT NOT NULL,
    user_id TEXT,
    detail TEXT,
    attempts BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    due_at BIGINT NOT NULL
);
CREATE INDEX wk_outbox_due ON wk_outbox (due_at);
CREATE INDEX wk_outbox_recipient ON wk_outbox (realm, recipient);

CREATE TABLE wk_totp (
    realm TEXT NOT NULL,
    user_id TEXT NOT NULL,
    -- The secret that counts, and one that waits for its first code.
    sealed BYTEA,
    pending BYTEA,
    -- The last time step whose code was accepted.
    last_step BIGINT NOT NULL,
    PRIMARY KEY (realm, user_id),
    FOREIGN KEY (realm, user_id) REFERENCES wk_users (realm, id) ON DELETE CASCADE
);

CREATE TABLE wk_recovery_codes (
    realm TEXT NOT NULL,
    user_id TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (realm, user_id, digest),
    FOREIGN KEY (realm, user_id) REFERENCES wk_users (realm, id) ON DELETE CASCADE
);

CREATE TABLE wk_passkeys (
    realm TEXT NOT NULL,
    -- The credential's id, in base64url.
    id TEXT NOT NULL,
    user_id TEXT NOT NULL,
    name TEXT NOT NULL,
    credential TEXT NOT NULL,
    -- Whether it signs in by itself.
    signs_in BIGINT NOT NULL,
    -- Whether its existence makes every other sign-in need a second factor.
    second_factor BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    last_used_at BIGINT,
    PRIMARY KEY (realm, id),
    FOREIGN KEY (realm, user_id) REFERENCES wk_users (realm, id) ON DELETE CASCADE
);
CREATE INDEX wk_passkeys_user ON wk_passkeys (realm, user_id);

-- Accounts at social login providers.
CREATE TABLE wk_identities (
    realm TEXT NOT NULL,
    provider TEXT NOT NULL,
    subject TEXT NOT NULL,
    user_id TEXT NOT NULL,
    label TEXT,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (realm, provider, subject),
    FOREIGN KEY (realm, user_id) REFERENCES wk_users (realm, id) ON DELETE CASCADE
);
CREATE UNIQUE INDEX wk_identities_user ON wk_identities (realm, user_id, provider);

-- Providers that were unlinked, and so never join the account again by its address.
CREATE TABLE wk_unlinked (
    realm TEXT NOT NULL,
    user_id TEXT NOT NULL,
    provider TEXT NOT NULL,
    PRIMARY KEY (realm, user_id, provider),
    FOREIGN KEY (realm, user_id) REFERENCES wk_users (realm, id) ON DELETE CASCADE
);

-- An hour's sign-ins and failures, as far as counted_until.
CREATE TABLE wk_tallies (
    realm TEXT NOT NULL,
    hour BIGINT NOT NULL,
    counted_until BIGINT NOT NULL,
    sign_ins BIGINT NOT NULL,
    failures BIGINT NOT NULL,
    PRIMARY KEY (realm, hour)
);

-- An hour's last count of live sessions.
CREATE TABLE wk_samples (
    realm TEXT NOT NULL,
    hour BIGINT NOT NULL,
    at BIGINT NOT NULL,
    sessions BIGINT NOT NULL,
    PRIMARY KEY (realm, hour)
);
