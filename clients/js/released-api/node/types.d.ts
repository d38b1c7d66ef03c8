import type { IncomingMessage, ServerResponse } from "node:http";
import type { FollowError } from "./errors.js";
export interface GuardOptions {
    url: string;
    credential: string;
    allowedOrigins?: readonly string[];
    onError?: (error: FollowError) => void;
}
export interface Policy {
    role?: string | readonly string[];
    optional?: boolean;
}
export interface Guard {
    readonly isReady: boolean;
    ready(): Promise<void>;
    express(policy?: Policy): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;
    fastify(policy?: Policy): (request: RequestHead, reply: Reply, done: (error?: Error) => void) => void;
    check(request: RequestHead, policy?: Policy): Promise<Auth | undefined>;
    verify(token: string): Promise<Auth>;
    close(): void;
}
export interface Auth {
    readonly subject: string;
    readonly sessionId: string;
    readonly roles: readonly string[];
    readonly claims: Claims;
}
export interface Claims {
    readonly iss: string;
    readonly aud: string | readonly string[];
    readonly sub: string;
    readonly sid: string;
    readonly jti: string;
    readonly iat: number;
    readonly nbf: number;
    readonly exp: number;
    readonly ver?: number;
    readonly email?: string;
    readonly email_verified?: boolean;
    readonly name?: string;
    readonly roles?: readonly string[];
    readonly [claim: string]: unknown;
}
export interface RequestHead {
    readonly method?: string | undefined;
    readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}
export interface Reply {
    code(status: number): unknown;
    header(name: string, value: string): unknown;
    send(body: string): unknown;
}
declare global {
    namespace Express {
        interface Request {
            auth?: Auth;
        }
    }
}
declare module "fastify" {
    interface FastifyRequest {
        auth?: Auth;
    }
}
