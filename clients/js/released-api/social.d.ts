import type { Client, User } from "./core/types.js";
export declare function createSocial(auth: Client): Social;
export interface Social {
    providers(): Promise<Provider[]>;
    login(provider: string, options?: {
        signal?: AbortSignal;
    }): Promise<User>;
    link(provider: string, options?: {
        signal?: AbortSignal;
    }): Promise<void>;
    redirect(provider: string, options?: {
        next?: string;
        link?: boolean;
    }): Promise<void>;
    resume(): Promise<Resumed | null>;
    identities(): Promise<Identity[]>;
    unlink(provider: string): Promise<void>;
}
export interface Provider {
    readonly name: string;
    readonly label: string;
}
export interface Identity {
    readonly provider: string;
    readonly subject: string;
    readonly label: string | null;
    readonly created_at: string;
}
export interface Resumed {
    readonly provider: string;
    readonly link: boolean;
}
