import { type ReactNode } from "react";
import type { Client, State } from "./core/types.js";
import { type Access, type Pages } from "./routing.js";
export type { Access } from "./routing.js";
export interface WardkeyProviderProps extends Pages {
    client: Client;
    location?: {
        pathname: string;
        search?: string;
        hash?: string;
    };
    navigate?: (to: string, options: {
        replace: boolean;
    }) => unknown;
    children?: ReactNode;
}
export interface Wardkey extends State, Pick<Client, "login" | "register" | "logout" | "refresh" | "fetch" | "getToken"> {
    hasRole(role: string): boolean;
}
export interface GuardProps {
    access?: Access;
    fallback?: ReactNode;
    denied?: ReactNode;
    children?: ReactNode;
}
export declare function WardkeyProvider({ client, location, navigate, children, ...pages }: WardkeyProviderProps): ReactNode;
export declare function useWardkey(): Wardkey;
export declare function Guard({ access, fallback, denied, children }: GuardProps): ReactNode;
