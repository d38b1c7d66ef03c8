import type { Device, Factors } from "./account.js";
import { createRequests, pathSegment } from "./core/request.js";
import type { Client, User } from "./core/types.js";

export type { Device, Factors };

/** Settings for `createAdmin`. */
export interface AdminOptions {
  /** The realm to work in, if not the admin's own. It needs the role `admin:NAME`. */
  manage?: string;
}

/**
 * The admin API. Its methods need no `this`, and reject with a `WardkeyError`.
 * A change rejects with `reauthentication_required` unless the admin signed in recently.
 */
export interface Admin {
  /** The names of the realms that the admin manages. */
  realms(): Promise<string[]>;
  /** Sign-ins, failures and active sessions in the last 1 to 90 days. Default: 1. */
  overview(query?: { days?: number }): Promise<Overview>;
  /** A page of the users whose id, email address, username or name begins with `q`. */
  users(query?: Paging & { q?: string }): Promise<UserPage>;
  /** One user, with their factors. */
  user(id: string): Promise<UserDetails>;
  /** Makes an account. */
  createUser(user: NewUser): Promise<AdminUser>;
  /** Makes an account, and emails its owner a link with which to choose a password. */
  inviteUser(user: Omit<NewUser, "password" | "email_verified"> & { email: string }): Promise<AdminUser>;
  /** Changes the fields that are given. Empty text clears one. */
  updateUser(id: string, update: UserUpdate): Promise<AdminUser>;
  /** Deletes an account and ends its sessions. */
  deleteUser(id: string): Promise<void>;
  /** Removes a user's second factors and ends their sessions. */
  resetFactors(id: string): Promise<void>;
  /** A user's live sessions, the most recently used first. */
  sessions(userId: string): Promise<Device[]>;
  /** Ends one of a user's sessions. */
  endSession(userId: string, sessionId: string): Promise<void>;
  /** Ends all of a user's sessions. */
  endSessions(userId: string): Promise<void>;
  /** A page of the audit trail, newest first. */
  audit(query?: Paging & AuditFilter): Promise<AuditPage>;
  /** The signing keys, in the order in which they sign. */
  keys(): Promise<SigningKey[]>;
  /** Makes the next key. It starts to sign after ten minutes, or at once with `now`. */
  rotateKey(options?: { algorithm?: string; now?: boolean }): Promise<SigningKey>;
  /** Refuses a key's tokens at once. */
  retireKey(id: string): Promise<void>;
}

/** Calls the admin API as whoever is signed in to `auth`. */
export function createAdmin(auth: Client, { manage }: AdminOptions = {}): Admin {
  const { callAsUser } = createRequests(auth);

  async function call<T>(method: string, path: string[], input: object = {}): Promise<T> {
    const hasBody = method === "POST" || method === "PATCH";
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries<unknown>({ ...(!hasBody && input), realm: manage })) {
      if (value != null) query.set(name, value instanceof Date ? value.toISOString() : String(value));
    }
    return callAsUser(method, `admin/${path.map(pathSegment).join("/")}?${query}`, hasBody ? input : undefined);
  }

  return {
    realms: async () => (await call<{ realms: string[] }>("GET", ["realms"])).realms,
    overview: (query) => call("GET", ["overview"], query),
    users: (query) => call("GET", ["users"], query),
    user: (id) => call("GET", ["users", id]),
    createUser: (user) => call("POST", ["users"], user),
    inviteUser: (user) => call("POST", ["invitations"], user),
    updateUser: (id, update) => call("PATCH", ["users", id], update),
    deleteUser: (id) => call("DELETE", ["users", id]),
    resetFactors: (id) => call("DELETE", ["users", id, "factors"]),
    sessions: async (id) => (await call<{ sessions: Device[] }>("GET", ["users", id, "sessions"])).sessions,
    endSession: (id, session) => call("DELETE", ["users", id, "sessions", session]),
    endSessions: (id) => call("DELETE", ["users", id, "sessions"]),
    audit: (query) => call("GET", ["audit"], query),
    keys: async () => (await call<{ keys: SigningKey[] }>("GET", ["keys"])).keys,
    rotateKey: (rotation) => call("POST", ["keys"], rotation),
    retireKey: (id) => call("DELETE", ["keys", id]),
  };
}

/** Which page to fetch. */
export interface Paging {
  /** The `next` of the page before. */
  cursor?: string | null;
  /** From 1 to 200. Default: 50. */
  limit?: number;
}

/** A user, as an admin sees them. Times are RFC 3339. */
export interface AdminUser extends User {
  readonly claims: Readonly<Record<string, unknown>>;
  readonly disabled: boolean;
  readonly last_login_at: string | null;
}

/** A user, with what an admin needs to know to help them. */
export interface UserDetails extends AdminUser {
  /** `null` for an application's own user. */
  readonly factors: Factors | null;
  /** False if the user manages a realm that this admin does not. The admin can then see but not change them. */
  readonly within_reach: boolean;
}

/** A page of users. It can be short, or empty, without being the last. */
export interface UserPage {
  readonly users: AdminUser[];
  readonly next: string | null;
  /** The application keeps the users itself, so a search finds a user only by their whole id. */
  readonly app_owns_users: boolean;
}

/** An account to make. It needs an email address or a username. */
export interface NewUser {
  email?: string;
  username?: string;
  name?: string;
  password?: string;
  email_verified?: boolean;
  roles?: readonly string[];
  claims?: Readonly<Record<string, unknown>>;
}

/** Changes to an account. `roles` and `claims` replace what is there; `grant` and `ungrant` adjust the roles. */
export interface UserUpdate extends NewUser {
  grant?: readonly string[];
  ungrant?: readonly string[];
  disabled?: boolean;
}

/** Which events to list. A date such as `2030-01-31` stands for that whole day in UTC. */
export interface AuditFilter {
  kind?: string;
  /** An id, email address or username. */
  user?: string;
  since?: Date | string;
  until?: Date | string;
}

/** A page of events, newest first. */
export interface AuditPage {
  readonly events: AuditEvent[];
  /** The email address or username of each account that the events mention, by id. */
  readonly names: Readonly<Record<string, string>>;
  readonly next: string | null;
  readonly retention_seconds: number;
}

/** Something that happened to an account, a session or a key. */
export interface AuditEvent {
  readonly id: string;
  readonly at: string;
  readonly realm: string;
  readonly kind: string;
  readonly user_id: string | null;
  readonly session_id: string | null;
  /** Who did it, if not the user: `operator`, or an admin as `REALM/ID`. */
  readonly actor: string | null;
  /** The IP address. */
  readonly address: string | null;
  readonly detail: string | null;
}

/** What happened in each period, oldest first, and the latest count of live sessions. */
export interface Overview {
  readonly step_seconds: number;
  readonly periods: { start: string; sign_ins: number; failures: number; active_sessions: number | null }[];
  readonly active_sessions: number | null;
  readonly counted_at: string | null;
}

/** The public details of a signing key. */
export interface SigningKey {
  readonly id: string;
  readonly algorithm: string;
  readonly state: "pending" | "signing" | "verifying" | "retired";
  readonly imported: boolean;
  readonly created_at: string;
  readonly signs_from: string;
  readonly signs_until: string | null;
}
