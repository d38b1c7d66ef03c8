import { Rejection } from "./errors.js";
import { Follower } from "./follower.js";
import { checkCsrf, findToken } from "./request.js";
import { isId } from "./shapes.js";
import type { Auth, Guard, GuardOptions, Policy, RequestHead } from "./types.js";
import type { Verifier } from "./verifier.js";

/**
 * Starts to follow a Wardkey server. The guard responds with 503 until it has the server's snapshot, and reconnects by
 * itself. It throws a `FollowError` for a malformed URL or credential.
 */
export function createGuard(options: GuardOptions): Guard {
  const ownOrigins = [options.allowedOrigins ?? []].flat();
  const follower = new Follower(options);

  function current(): Verifier {
    if (!follower.verifier) throw new Rejection("unavailable");
    return follower.verifier;
  }

  async function authenticate(request: RequestHead, { roles, optional }: Requirements): Promise<Auth | undefined> {
    const verifier = current();
    const { issuer, allowed_origins } = verifier.settings;
    const found = findToken(request, issuer);
    if (!found && optional) return undefined;
    if (!found) throw new Rejection("token_not_provided");

    const auth = await verifier.verify(found.token);
    if (found.inCookie) checkCsrf(request, auth.sessionId, issuer, [...allowed_origins, ...ownOrigins]);
    const missing = roles.find((role) => !auth.roles.includes(role));
    if (missing !== undefined) throw new Rejection("forbidden", { message: `This needs the role ${missing}.` });
    return auth;
  }

  /** Sets `request.auth`, or gives the rejection to respond with. */
  async function attach(request: RequestHead, requirements: Requirements): Promise<Rejection | undefined> {
    try {
      Object.assign(request, { auth: await authenticate(request, requirements) });
      return undefined;
    } catch (error) {
      if (error instanceof Rejection) return error;
      throw error;
    }
  }

  return {
    get isReady() {
      return follower.verifier?.isFresh ?? false;
    },
    ready: () => follower.ready(),
    close: () => follower.close(),
    verify: async (token) => current().verify(token),
    check: async (request, policy) => authenticate(request, parsePolicy(policy)),

    express(policy) {
      const requirements = parsePolicy(policy);
      return (request, response, next) => {
        attach(request, requirements)
          .then((rejection) => {
            if (rejection) response.writeHead(rejection.status, rejection.headers).end(JSON.stringify(rejection));
            else next();
          })
          .catch(next);
      };
    },

    fastify(policy) {
      const requirements = parsePolicy(policy);
      // The hook is not async, because Fastify runs the handler if an async hook settles before its reply is sent.
      return (request, reply, done) => {
        attach(request, requirements)
          .then((rejection) => {
            if (!rejection) return done();
            reply.code(rejection.status);
            for (const [name, value] of Object.entries(rejection.headers)) reply.header(name, value);
            reply.send(JSON.stringify(rejection));
          })
          .catch(done);
      };
    },
  };
}

interface Requirements {
  roles: string[];
  optional: boolean;
}

/** Throws for a misspelt key or a role that is undefined by mistake, which would otherwise weaken the policy. */
function parsePolicy(policy: Policy = {}): Requirements {
  const isKnown =
    typeof policy === "object" && Object.keys(policy).every((key) => key === "role" || key === "optional");
  const roles = isKnown && "role" in policy ? [policy.role ?? ""].flat() : [];
  if (!isKnown || !roles.every(isId)) {
    throw new TypeError('A policy is like { role: "admin" } or { optional: true }, and has nothing else.');
  }
  return { roles, optional: policy.optional === true && roles.length === 0 };
}
