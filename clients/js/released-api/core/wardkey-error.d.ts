export declare class WardkeyError extends Error {
    name: string;
    readonly code: string;
    readonly status?: number;
    readonly fields?: Readonly<Record<string, string>>;
    readonly retryAfter?: number;
    readonly body?: Readonly<Record<string, unknown>>;
    constructor(code: string, message: string, details?: Partial<Omit<WardkeyError, "code" | "message">>);
}
