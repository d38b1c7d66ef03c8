// The class has a file of its own, so that the bundles which the server serves can share it and `instanceof` works.

/** A refusal by the server, or a failure to reach it. */
export class WardkeyError extends Error {
  override name = "WardkeyError";
  /** The server's `error`, or one of the client's own, such as `network_error`. */
  declare readonly code: string;
  /** The HTTP status, if there was a response. */
  declare readonly status?: number;
  /** A message for each invalid field. */
  declare readonly fields?: Readonly<Record<string, string>>;
  /** The seconds that the server asked the client to wait. */
  declare readonly retryAfter?: number;
  /** The whole body of the server's response. */
  declare readonly body?: Readonly<Record<string, unknown>>;

  constructor(code: string, message: string, details?: Partial<Omit<WardkeyError, "code" | "message">>) {
    super(message);
    Object.assign(this, details, { code });
  }
}
