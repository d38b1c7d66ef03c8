import { WardkeyError } from "./core/errors.js";
import { createRequests, pathSegment } from "./core/request.js";
import type { Client, User } from "./core/types.js";

/** Gives the methods by which people manage their own account. */
export function createAccount(auth: Client): Account {
  const { postPublic, postAsDevice, callAsUser, enrol, syncState } = createRequests(auth);
  const signIn = (route: string, body: object): Promise<User> => auth.signIn(route, body) as Promise<User>;
  const sendEmail = async (route: string, body: object): Promise<void> => void (await postAsDevice(route, body));

  async function thenSync<T>(change: Promise<T>): Promise<T> {
    const result = await change;
    await syncState();
    return result;
  }

  return {
    profile: () => callAsUser("GET", "me"),
    updateProfile: (change) => thenSync(callAsUser("PATCH", "me", change)),
    changePassword: (change) => thenSync(callAsUser("POST", "password", change, { replaces: true })),
    devices: async () => (await callAsUser<{ sessions: Device[] }>("GET", "sessions")).sessions,
    removeDevice: async (id) => thenSync(callAsUser("DELETE", `sessions/${pathSegment(id)}`)),
    exportData: () => callAsUser("GET", "me/export"),
    async deleteAccount(proof = {}) {
      await callAsUser("DELETE", "me", proof);
      await auth.logout();
    },

    forgotPassword: (request) => sendEmail("password/forgot", request),
    resetPassword: (reset) => thenSync(postPublic("password/reset", reset)),
    changeEmail: async (change) => void (await callAsUser("POST", "email", change)),
    resendConfirmation: (request) => sendEmail("email/resend", request),
    confirmEmail: (proof) => thenSync(callAsUser("POST", "email/confirm", proof)),
    requestLoginMail: (request) => sendEmail("login/mail", request),
    loginWithMail: (proof) => signIn("login/link", proof),
    acceptInvitation: (acceptance) => signIn("invitation", acceptance),

    factors: () => callAsUser("GET", "factors"),
    startTotp: (proof = {}) => (proof.challenge ? postPublic("totp", proof) : callAsUser("POST", "totp", proof)),
    async confirmTotp(proof) {
      const response = proof.challenge
        ? enrol<RecoveryCodes>("totp/confirm", proof)
        : thenSync(callAsUser<RecoveryCodes>("POST", "totp/confirm", proof));
      return (await response).recovery_codes;
    },
    removeTotp: () => callAsUser("DELETE", "totp"),
    renewRecoveryCodes: async () => (await callAsUser<RecoveryCodes>("POST", "recovery-codes")).recovery_codes,
    answerChallenge: (answer) => signIn("login/factor", answer),
  };
}

/** The step that a sign-in still needs, if that is why it rejected with `error`. */
export function nextStep(error: unknown): NextStep | undefined {
  if (!(error instanceof WardkeyError) || typeof error.body?.challenge !== "string") return;
  const { challenge, methods } = error.body;
  return { kind: error.code === "enrolment_required" ? "enrolment" : "factor", challenge, methods } as NextStep;
}

/**
 * Inputs have the API's field names, as the keys of an error's `fields` do. A method that signs in does so as
 * `login` does, in every tab. None needs `this`.
 */
export interface Account {
  /** The user, as the server has them now. */
  profile(): Promise<User>;
  /** Empty text clears the name. */
  updateProfile(change: { name: string }): Promise<User>;
  /** Signs the other devices out. A user with no password yet needs a recent sign-in instead of the current one. */
  changePassword(change: { current_password?: string; new_password: string }): Promise<void>;
  /** Where the user is signed in, the most recently used first. */
  devices(): Promise<Device[]>;
  /** Signs a device out, which may be this one. */
  removeDevice(id: string): Promise<void>;
  /** All that is stored about the user. Needs a recent sign-in. */
  exportData(): Promise<Record<string, unknown>>;
  /** Deletes the account and signs out. Needs the password, if there is one. */
  deleteAccount(proof?: { password?: string }): Promise<void>;

  /** Emails a link to choose a new password. The result is the same whether or not the account exists. */
  forgotPassword(request: { email: string }): Promise<void>;
  /** Takes the link's `token`. Ends every session of the account, and signs nobody in. */
  resetPassword(reset: { token: string; new_password: string }): Promise<void>;
  /** Emails a link to the new email address. Needs the password, or a recent sign-in if there is none. */
  changeEmail(change: { email: string; password?: string }): Promise<void>;
  /** Emails another link that confirms an email address. */
  resendConfirmation(request: { email: string }): Promise<void>;
  /** Confirms a first or a new email address. Needs the password, unless its user is signed in. */
  confirmEmail(proof: { token: string; password?: string }): Promise<void>;
  /** Emails a link and a code that sign in. `next` is the URL to which the link's page then redirects. */
  requestLoginMail(request: { email: string; next?: string }): Promise<void>;
  /**
   * Signs in with the link's `token`, or with the code. An unverified account keeps its password and sessions only if
   * `password` is given, or its user is signed in. After a wrong password, try the same link or code again.
   */
  loginWithMail(proof: ({ token: string } | { email: string; code: string }) & { password?: string }): Promise<User>;
  /** Sets an invited user's password, and signs in. */
  acceptInvitation(acceptance: { token: string; password: string }): Promise<User>;

  /** The ways in which the user can sign in. */
  factors(): Promise<Factors>;
  /** Makes a secret for an authenticator app. Needs the password, if there is one, or an enrolment's `challenge`. */
  startTotp(proof?: { password?: string; challenge?: string }): Promise<TotpOffer>;
  /** Turns the authenticator app on and gives the recovery codes. With an enrolment's `challenge`, it signs in too. */
  confirmTotp(proof: { code: string; challenge?: string }): Promise<string[]>;
  /** Needs a recent sign-in. */
  removeTotp(): Promise<void>;
  /** Gives new recovery codes, in place of the old. Needs a recent sign-in. */
  renewRecoveryCodes(): Promise<string[]>;
  /** Finishes a sign-in with an authenticator or recovery code. After a wrong one, try the same challenge again. */
  answerChallenge(answer: { challenge: string; code: string }): Promise<User>;
}

/** A sign-in that waits for a second factor, or for the user to enrol one. */
export interface NextStep {
  readonly kind: "factor" | "enrolment";
  /** Pass it to the method that completes the step. It is not an access token. */
  readonly challenge: string;
  /** What can complete the step. More may be added. */
  readonly methods: readonly ("totp" | "passkey" | "recovery_code")[];
}

/** A session. Times are RFC 3339. */
export interface Device {
  readonly id: string;
  /** Whether it is the session that made the request. */
  readonly current: boolean;
  readonly created_at: string;
  readonly last_used_at: string;
  /** When it ends unless it is refreshed. */
  readonly expires_at: string;
  readonly user_agent: string | null;
  /** The IP address at sign-in. */
  readonly address: string | null;
}

/** The ways in which an account can sign in. */
export interface Factors {
  readonly password: boolean;
  readonly totp: boolean;
  /** How many passkeys it has. */
  readonly passkeys: number;
  /** How many social login providers are linked. */
  readonly providers: number;
  /** How many recovery codes are unused. */
  readonly recovery_codes: number;
  /** Whether signing in takes a second step. */
  readonly second_factor: boolean;
}

/** A secret for an authenticator app. */
export interface TotpOffer {
  /** In base 32, for typing. */
  readonly secret: string;
  /** The `otpauth:` URI, for a QR code. */
  readonly uri: string;
}

interface RecoveryCodes {
  recovery_codes: string[];
}
