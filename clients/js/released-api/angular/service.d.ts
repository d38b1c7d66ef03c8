import { type EnvironmentProviders, type Signal } from "@angular/core";
import type { Claims, Client, ClientOptions, Reason, State, Status, User } from "../core/types.js";
import type { Pages } from "../routing.js";
export interface WardkeyOptions extends ClientOptions, Pages {
}
export declare function provideWardkey(options?: WardkeyOptions): EnvironmentProviders;
export declare class Wardkey {
    readonly client: Client;
    private readonly latest;
    readonly state: Signal<State>;
    readonly status: Signal<Status>;
    readonly user: Signal<User | null>;
    readonly claims: Signal<Claims | null>;
    readonly reason: Signal<Reason | null>;
    readonly login: Client["login"];
    readonly register: Client["register"];
    readonly logout: Client["logout"];
    constructor();
    hasRole(role: string): boolean;
}
