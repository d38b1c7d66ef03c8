declare const ERRORS: {
    readonly token_not_provided: {
        readonly status: 401;
        readonly message: "Sign in first: the request has no token.";
        readonly challenge: "";
    };
    readonly token_invalid: {
        readonly status: 401;
        readonly message: "The token is not valid.";
        readonly challenge: ", error=\"invalid_token\"";
    };
    readonly token_expired: {
        readonly status: 401;
        readonly message: "The token has expired.";
        readonly challenge: ", error=\"invalid_token\", error_description=\"The token has expired\"";
    };
    readonly forbidden: {
        readonly status: 403;
        readonly message: "This is not allowed.";
    };
    readonly csrf_failed: {
        readonly status: 403;
        readonly message: "The request comes from an origin that is not in allowed_origins.";
    };
    readonly unavailable: {
        readonly status: 503;
        readonly message: "The service is unavailable for a moment. Try again.";
    };
};
export declare class Rejection extends Error {
    readonly name = "Rejection";
    readonly code: keyof typeof ERRORS;
    readonly status: number;
    readonly headers: Record<string, string>;
    constructor(code: keyof typeof ERRORS, options?: {
        message?: string;
        cause?: unknown;
    });
    toJSON(): {
        error: string;
        message: string;
    };
}
export declare class FollowError extends Error {
    readonly name = "FollowError";
    readonly code: "setup" | "refused" | "interrupted";
    constructor(code: FollowError["code"], message: string);
}
export declare function interrupted(cause: string): FollowError;
export declare function explanation(body: string): string | undefined;
export {};
