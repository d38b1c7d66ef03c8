export interface ClientOptions {
    url?: string;
    realm?: string;
    apiOrigins?: readonly string[];
    storage?: "cookie" | "local" | "memory" | TokenStorage;
    timeout?: number;
}
export interface TokenStorage {
    getItem(key: string): string | null | Promise<string | null>;
    setItem(key: string, value: string): unknown;
    removeItem(key: string): unknown;
}
export interface Client {
    readonly ready: Promise<void>;
    readonly state: State;
    subscribe(listener: (state: State) => void): () => void;
    login(credentials: Credentials): Promise<User>;
    register(registration: Registration): Promise<User | null>;
    logout(options?: {
        scope?: "this" | "others" | "all";
    }): Promise<void>;
    refresh(): Promise<void>;
    fetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response>;
    getToken(): Promise<string | null>;
}
export interface State {
    readonly status: Status;
    readonly user: User | null;
    readonly claims: Claims | null;
    readonly reason: Reason | null;
}
export type Status = "loading" | "signed-in" | "signed-out" | "offline";
export type Reason = "login" | "register" | "restored" | "refreshed" | "unreachable" | "logout" | "no_session" | "signed_out" | "expired" | "reused" | "revoked" | "unknown";
export interface User {
    readonly id: string;
    readonly email: string | null;
    readonly username: string | null;
    readonly name: string | null;
    readonly email_verified: boolean;
    readonly roles: readonly string[];
    readonly created_at: string | null;
}
export interface Claims {
    readonly sub: string;
    readonly sid: string;
    readonly exp: number;
    readonly [name: string]: unknown;
}
export type Credentials = {
    email: string;
    password: string;
} | {
    username: string;
    password: string;
};
export type Registration = Credentials & {
    email?: string;
    username?: string;
    name?: string;
};
