// Converts between the server's JSON and the browser's WebAuthn API, which browsers from before 2025 cannot do.
import { WardkeyError } from "./errors.js";

/** What the server sends to start a WebAuthn registration or sign-in. */
export interface Ceremony {
  ceremony: string;
  options: { challenge: string; user?: WithId; allowCredentials?: WithId[]; excludeCredentials?: WithId[] };
}

interface WithId {
  id: string;
}

const BINARY_FIELDS = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];

const UNAVAILABLE = ["passkey_unavailable", "Passkeys cannot be used in this browser, or at this address."] as const;
const CANCELLED = ["passkey_cancelled", "No passkey was used."] as const;
const FAILURES: Record<string, readonly [code: string, message: string]> = {
  NotAllowedError: CANCELLED,
  AbortError: CANCELLED,
  InvalidStateError: ["passkey_exists", "This device already has a passkey for your account."],
};

/** Shows the browser's passkey prompt, and gives what the server needs to finish the ceremony. */
export async function promptForPasskey(
  kind: "create" | "get",
  { ceremony, options }: Ceremony,
  request: Pick<CredentialRequestOptions, "signal" | "mediation">,
): Promise<object> {
  const decodeId = (item: WithId): object => ({ ...item, id: decode(item.id) });
  const publicKey = {
    ...options,
    challenge: decode(options.challenge),
    user: options.user && decodeId(options.user),
    allowCredentials: options.allowCredentials?.map(decodeId),
    excludeCredentials: options.excludeCredentials?.map(decodeId),
  } as unknown as PublicKeyCredentialCreationOptions & PublicKeyCredentialRequestOptions;
  try {
    const { id, type, response } = (await navigator.credentials[kind]({
      ...request,
      publicKey,
    })) as PublicKeyCredential;
    const parts: Record<string, string> = {};
    for (const name of BINARY_FIELDS) {
      const part: ArrayBuffer | undefined = Reflect.get(response, name);
      if (part?.byteLength) parts[name] = encode(part);
    }
    return { ceremony, credential: { id, rawId: id, type, response: parts } };
  } catch (cause) {
    const [code, message] = request.signal?.aborted ? CANCELLED : (FAILURES[(cause as Error).name] ?? UNAVAILABLE);
    throw new WardkeyError(code, message, { cause });
  }
}

const decode = (text: string): Uint8Array<ArrayBuffer> =>
  Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (byte) => byte.charCodeAt(0));

const encode = (buffer: ArrayBuffer): string =>
  btoa(String.fromCharCode(...new Uint8Array(buffer)))
    .replace(/\+/g, "-")
    .replace(/\//g, "_")
    .replace(/=/g, "");
