import type { Device, Factors } from "./account.js";
import type { Client, User } from "./core/types.js";
export type { Device, Factors };
export interface AdminOptions {
    manage?: string;
}
export interface Admin {
    realms(): Promise<string[]>;
    overview(query?: {
        days?: number;
    }): Promise<Overview>;
    users(query?: Paging & {
        q?: string;
    }): Promise<UserPage>;
    user(id: string): Promise<UserDetails>;
    createUser(user: NewUser): Promise<AdminUser>;
    inviteUser(user: Omit<NewUser, "password" | "email_verified"> & {
        email: string;
    }): Promise<AdminUser>;
    updateUser(id: string, update: UserUpdate): Promise<AdminUser>;
    deleteUser(id: string): Promise<void>;
    resetFactors(id: string): Promise<void>;
    sessions(userId: string): Promise<Device[]>;
    endSession(userId: string, sessionId: string): Promise<void>;
    endSessions(userId: string): Promise<void>;
    audit(query?: Paging & AuditFilter): Promise<AuditPage>;
    keys(): Promise<SigningKey[]>;
    rotateKey(options?: {
        algorithm?: string;
        now?: boolean;
    }): Promise<SigningKey>;
    retireKey(id: string): Promise<void>;
}
export declare function createAdmin(auth: Client, { manage }?: AdminOptions): Admin;
export interface Paging {
    cursor?: string | null;
    limit?: number;
}
export interface AdminUser extends User {
    readonly claims: Readonly<Record<string, unknown>>;
    readonly disabled: boolean;
    readonly last_login_at: string | null;
}
export interface UserDetails extends AdminUser {
    readonly factors: Factors | null;
    readonly within_reach: boolean;
}
export interface UserPage {
    readonly users: AdminUser[];
    readonly next: string | null;
    readonly app_owns_users: boolean;
}
export interface NewUser {
    email?: string;
    username?: string;
    name?: string;
    password?: string;
    email_verified?: boolean;
    roles?: readonly string[];
    claims?: Readonly<Record<string, unknown>>;
}
export interface UserUpdate extends NewUser {
    grant?: readonly string[];
    ungrant?: readonly string[];
    disabled?: boolean;
}
export interface AuditFilter {
    kind?: string;
    user?: string;
    since?: Date | string;
    until?: Date | string;
}
export interface AuditPage {
    readonly events: AuditEvent[];
    readonly names: Readonly<Record<string, string>>;
    readonly next: string | null;
    readonly retention_seconds: number;
}
export interface AuditEvent {
    readonly id: string;
    readonly at: string;
    readonly realm: string;
    readonly kind: string;
    readonly user_id: string | null;
    readonly session_id: string | null;
    readonly actor: string | null;
    readonly address: string | null;
    readonly detail: string | null;
}
export interface Overview {
    readonly step_seconds: number;
    readonly periods: {
        start: string;
        sign_ins: number;
        failures: number;
        active_sessions: number | null;
    }[];
    readonly active_sessions: number | null;
    readonly counted_at: string | null;
}
export interface SigningKey {
    readonly id: string;
    readonly algorithm: string;
    readonly state: "pending" | "signing" | "verifying" | "retired";
    readonly imported: boolean;
    readonly created_at: string;
    readonly signs_from: string;
    readonly signs_until: string | null;
}
