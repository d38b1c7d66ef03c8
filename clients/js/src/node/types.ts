import type { IncomingMessage, ServerResponse } from "node:http";
import type {} from "fastify";
import type { FollowError } from "./errors.js";

export interface GuardOptions {
  /** Where this process reaches Wardkey. For a named realm it ends in `/auth/realms/NAME`. */
  url: string;
  /** What `wardkey service add` printed. */
  credential: string;
  /** Origins whose pages may send unsafe requests with cookies, besides those that the server allows. */
  allowedOrigins?: readonly string[];
  /** Called when the server cannot be followed, once for each new cause. The default is `console.warn`. */
  onError?: (error: FollowError) => void;
}

/** What a route requires. */
export interface Policy {
  /** The user needs this role, or every one of these. */
  role?: string | readonly string[];
  /** Lets a request with no token pass, unless a role is needed. A bad token still gets 401. */
  optional?: boolean;
}

/** Checks requests from memory, with the keys and revocations that it learns from the server. */
export interface Guard {
  /** Whether it can check a token now. While it cannot, it responds with 503. */
  readonly isReady: boolean;
  /**
   * Waits until `isReady`, for as long as the server cannot be reached. It rejects with a `FollowError` when
   * waiting would not help; the guard keeps trying even then.
   */
  ready(): Promise<void>;
  /** Middleware that sets `request.auth`, or responds with an error. */
  express(
    policy?: Policy,
  ): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;
  /** An `onRequest` hook that sets `request.auth`, or responds with an error. */
  fastify(policy?: Policy): (request: RequestHead, reply: Reply, done: (error?: Error) => void) => void;
  /** The same check for any other framework. It rejects with a `Rejection`. */
  check(request: RequestHead, policy?: Policy): Promise<Auth | undefined>;
  /** Checks a bare token, such as one from a WebSocket message. It rejects with a `Rejection`. */
  verify(token: string): Promise<Auth>;
  /** Stops following, so that the process can exit. From then on it responds with 503. */
  close(): void;
}

/** The signed-in user. It is frozen, because requests with the same token share it. */
export interface Auth {
  /** The user's id. */
  readonly subject: string;
  readonly sessionId: string;
  readonly roles: readonly string[];
  /** The token's whole payload. */
  readonly claims: Claims;
}

/** What a verified token says. Times are in Unix seconds. */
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
  /** It may be someone else's unless `email_verified`. */
  readonly email?: string;
  readonly email_verified?: boolean;
  readonly name?: string;
  readonly roles?: readonly string[];
  readonly [claim: string]: unknown;
}

/** A request as Node presents it, with header names in lower case. */
export interface RequestHead {
  readonly method?: string | undefined;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}

/** The part of Fastify's reply that the hook uses. */
export interface Reply {
  code(status: number): unknown;
  header(name: string, value: string): unknown;
  send(body: string): unknown;
}

declare global {
  namespace Express {
    interface Request {
      /** Set by `guard.express()`. */
      auth?: Auth;
    }
  }
}

declare module "fastify" {
  interface FastifyRequest {
    /** Set by `guard.fastify()`. */
    auth?: Auth;
  }
}
