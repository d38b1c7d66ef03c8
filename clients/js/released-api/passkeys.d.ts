import type { Client, User } from "./core/types.js";
export declare function createPasskeys(auth: Client): Passkeys;
export interface Passkeys {
    readonly supported: boolean;
    login(options?: {
        challenge?: string;
        signal?: AbortSignal;
    }): Promise<User>;
    autofill(options?: {
        signal?: AbortSignal;
    }): Promise<User | null>;
    add(options?: PasskeyChoices & {
        challenge?: string;
        signal?: AbortSignal;
    }): Promise<SavedPasskey>;
    list(): Promise<Passkey[]>;
    update(id: string, choices: PasskeyChoices): Promise<SavedPasskey>;
    remove(id: string): Promise<void>;
}
export interface PasskeyChoices {
    name?: string;
    second_factor?: boolean;
}
export interface Passkey {
    readonly id: string;
    readonly name: string;
    readonly signs_in: boolean;
    readonly second_factor: boolean;
    readonly created_at: string;
    readonly last_used_at: string | null;
}
export interface SavedPasskey {
    readonly passkey: Passkey;
    readonly recovery_codes: readonly string[];
}
