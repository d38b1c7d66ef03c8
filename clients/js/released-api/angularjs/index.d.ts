import type { IAngularStatic, IPromise } from "angular";
import type { Client, ClientOptions, Credentials, Registration, State, User } from "../core/types.js";
import type { Pages } from "../routing.js";
export type { Access } from "../routing.js";
export interface WardkeyOptions extends ClientOptions, Pages {
}
export interface WardkeyService {
    readonly client: Client;
    readonly ready: IPromise<void>;
    readonly state: State;
    readonly user: User | null;
    hasRole(role: string): boolean;
    login(credentials: Credentials): IPromise<User>;
    register(registration: Registration): IPromise<User | null>;
    logout(options?: Parameters<Client["logout"]>[0]): IPromise<void>;
}
export declare function wardkeyModule(angular: IAngularStatic, options?: WardkeyOptions): string;
