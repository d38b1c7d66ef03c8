import type { Client, User } from "./core/types.js";
export declare function createAccount(auth: Client): Account;
export declare function nextStep(error: unknown): NextStep | undefined;
export interface Account {
    profile(): Promise<User>;
    updateProfile(change: {
        name: string;
    }): Promise<User>;
    changePassword(change: {
        current_password?: string;
        new_password: string;
    }): Promise<void>;
    devices(): Promise<Device[]>;
    removeDevice(id: string): Promise<void>;
    exportData(): Promise<Record<string, unknown>>;
    deleteAccount(proof?: {
        password?: string;
    }): Promise<void>;
    forgotPassword(request: {
        email: string;
    }): Promise<void>;
    resetPassword(reset: {
        token: string;
        new_password: string;
    }): Promise<void>;
    changeEmail(change: {
        email: string;
        password?: string;
    }): Promise<void>;
    resendConfirmation(request: {
        email: string;
    }): Promise<void>;
    confirmEmail(proof: {
        token: string;
        password?: string;
    }): Promise<void>;
    requestLoginMail(request: {
        email: string;
        next?: string;
    }): Promise<void>;
    loginWithMail(proof: ({
        token: string;
    } | {
        email: string;
        code: string;
    }) & {
        password?: string;
    }): Promise<User>;
    acceptInvitation(acceptance: {
        token: string;
        password: string;
    }): Promise<User>;
    factors(): Promise<Factors>;
    startTotp(proof?: {
        password?: string;
        challenge?: string;
    }): Promise<TotpOffer>;
    confirmTotp(proof: {
        code: string;
        challenge?: string;
    }): Promise<string[]>;
    removeTotp(): Promise<void>;
    renewRecoveryCodes(): Promise<string[]>;
    answerChallenge(answer: {
        challenge: string;
        code: string;
    }): Promise<User>;
}
export interface NextStep {
    readonly kind: "factor" | "enrolment";
    readonly challenge: string;
    readonly methods: readonly ("totp" | "passkey" | "recovery_code")[];
}
export interface Device {
    readonly id: string;
    readonly current: boolean;
    readonly created_at: string;
    readonly last_used_at: string;
    readonly expires_at: string;
    readonly user_agent: string | null;
    readonly address: string | null;
}
export interface Factors {
    readonly password: boolean;
    readonly totp: boolean;
    readonly passkeys: number;
    readonly providers: number;
    readonly recovery_codes: number;
    readonly second_factor: boolean;
}
export interface TotpOffer {
    readonly secret: string;
    readonly uri: string;
}
