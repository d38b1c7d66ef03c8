const ERRORS = {
  token_not_provided: { status: 401, message: "Sign in first: the request has no token.", challenge: "" },
  token_invalid: { status: 401, message: "The token is not valid.", challenge: ', error="invalid_token"' },
  token_expired: {
    status: 401,
    message: "The token has expired.",
    challenge: ', error="invalid_token", error_description="The token has expired"',
  },
  forbidden: { status: 403, message: "This is not allowed." },
  csrf_failed: { status: 403, message: "The request comes from an origin that is not in allowed_origins." },
  unavailable: { status: 503, message: "The service is unavailable for a moment. Try again." },
} as const;

/** A refused request. Its `cause`, if any, is the exact reason: log it, and never send it to the caller. */
export class Rejection extends Error {
  override readonly name = "Rejection";
  readonly code: keyof typeof ERRORS;
  readonly status: number;
  /** The headers that the response must carry. Its body is `JSON.stringify(rejection)`. */
  readonly headers: Record<string, string> = { "content-type": "application/json", "cache-control": "no-store" };

  constructor(code: keyof typeof ERRORS, options: { message?: string; cause?: unknown } = {}) {
    const kind = ERRORS[code];
    super(options.message ?? kind.message, options);
    this.code = code;
    this.status = kind.status;
    if (kind.status === 401) this.headers["www-authenticate"] = `Bearer realm="wardkey"${kind.challenge}`;
    if (kind.status === 503) this.headers["retry-after"] = "1";
  }

  toJSON(): { error: string; message: string } {
    return { error: this.code, message: this.message };
  }
}

/** Why a guard cannot follow its server. The message never holds the credential. */
export class FollowError extends Error {
  override readonly name = "FollowError";
  /**
   * `setup`: the options are malformed, or the guard is closed. `refused`: the credential is unknown, the URL is
   * not Wardkey's, or tokens are signed with HMAC. `interrupted`: the server cannot be reached, or its stream broke.
   */
  readonly code: "setup" | "refused" | "interrupted";

  constructor(code: FollowError["code"], message: string) {
    super(`Cannot follow Wardkey: ${message}`);
    this.code = code;
  }
}

export function interrupted(cause: string): FollowError {
  return new FollowError("interrupted", cause);
}

const MAX_MESSAGE_LENGTH = 300;

/** The `message` of one of Wardkey's errors, shortened and without control characters, so that it is safe to log. */
export function serverMessage(body: string): string | undefined {
  try {
    const { message }: { message: string } = JSON.parse(body);
    return message.replace(/\p{Cc}/gu, "").slice(0, MAX_MESSAGE_LENGTH);
  } catch {
    return undefined;
  }
}
