// Shows a page's passkey form where it can work, and fills it in from the browser's authenticator.

const MESSAGES = {
  NotAllowedError: "No passkey was used. Try again when you are ready.",
  InvalidStateError: "This device already has a passkey for your account.",
  TypeError: "The server cannot be reached. Try again.",
};

const form = document.querySelector("form[data-passkey]");
let autofill;

if (window.PublicKeyCredential && form?.dataset.origins.split(" ").includes(location.origin)) {
  form.hidden = false;
  document.querySelector("[data-without-passkeys]")?.remove();
  form.addEventListener("submit", prompt);
  // The back button brings the page back as it was left.
  addEventListener("pageshow", ({ persisted }) => persisted && rest());
  rest();
}

async function prompt(event) {
  event.preventDefault();
  if (form.ariaBusy) return;
  const notice = form.querySelector("[role=alert]");
  form.ariaBusy = "true";
  notice.hidden = true;
  // A browser runs one request at a time.
  autofill?.abort();
  try {
    await run(await start({}), {});
  } catch (error) {
    notice.textContent = MESSAGES[error.name] ?? error.message;
    notice.hidden = false;
    rest();
  }
}

/** Waits for a click, and meanwhile offers passkeys in the username field. Nobody asked, so it fails in silence. */
async function rest() {
  form.ariaBusy = null;
  if (!("autofill" in form.dataset)) return;
  autofill?.abort();
  autofill = new AbortController();
  const { signal } = autofill;
  if (!(await PublicKeyCredential.isConditionalMediationAvailable?.()) || signal.aborted) return;
  // A ceremony expires. The clock is read, because timers stand still during sleep.
  const renewAt = Date.now() + 300_000;
  const timer = setInterval(() => Date.now() > renewAt && !document.hidden && rest(), 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
  start({ autofill: true })
    .then((ceremony) => run(ceremony, { mediation: "conditional", signal }))
    .catch(() => {});
}

async function start(extra) {
  const { challenge, xsrf } = Object.fromEntries(new FormData(form));
  const answer = await fetch(form.dataset.options, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ challenge, xsrf, ...extra }),
  });
  if (answer.redirected) {
    // The login page would come back to the route that was fetched.
    const login = new URL(answer.url);
    login.searchParams.set("next", location.pathname);
    location.assign(login);
    return undefined;
  }
  const body = await answer.json().catch(() => ({}));
  if (!body.options) throw new Error(body.message ?? MESSAGES.TypeError);
  return body;
}

async function run(started, request) {
  if (!started) return;
  const publicKey = { ...started.options, challenge: decode(started.options.challenge) };
  for (const named of [publicKey.user, publicKey.allowCredentials, publicKey.excludeCredentials].flat()) {
    if (named) named.id = decode(named.id);
  }
  const { id, type, response } = await navigator.credentials[form.dataset.passkey]({ ...request, publicKey });
  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]
    .filter((name) => response[name]?.byteLength)
    .map((name) => [name, encode(response[name])]);
  form.elements.ceremony.value = started.ceremony;
  form.elements.credential.value = JSON.stringify({ id, rawId: id, type, response: Object.fromEntries(parts) });
  form.submit();
}

function decode(text) {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0));
}

function encode(buffer) {
  const text = btoa(String.fromCharCode(...new Uint8Array(buffer)));
  return text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
