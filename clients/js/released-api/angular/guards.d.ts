import { type GuardResult, type MaybeAsync } from "@angular/router";
export type WardkeyGuard = () => MaybeAsync<GuardResult>;
export declare const signedInGuard: WardkeyGuard;
export declare const guestGuard: WardkeyGuard;
export declare function roleGuard(role: string): WardkeyGuard;
