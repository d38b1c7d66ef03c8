// Verifies and signs tokens with jose. The batch is described in ../token/interop.rs.
import { createRequire } from "node:module";
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const tools = createRequire(new URL("../../../../scripts/tools/package.json", import.meta.url));
const jose = await import(pathToFileURL(tools.resolve("jose")).href);

async function runCase({ alg, token, jwk, secret }, claims) {
  const shared = jwk ? null : Buffer.from(secret, "base64");
  const { payload } = await jose.jwtVerify(token, shared ?? jose.createLocalJWKSet({ keys: [jwk] }), {
    algorithms: [alg],
    issuer: claims.iss,
    audience: claims.aud,
    typ: "at+jwt",
  });
  const pair = shared ? null : await jose.generateKeyPair(alg);
  const kid = pair ? "theirs" : undefined;
  return {
    claims: payload,
    claims_by_atob: JSON.parse(atob(token.split(".")[1])),
    token: await new jose.SignJWT(claims)
      .setProtectedHeader({ alg, kid, typ: "at+jwt" })
      .sign(shared ?? pair.privateKey),
    jwk: pair && { ...(await jose.exportJWK(pair.publicKey)), alg, kid },
  };
}

const { cases, claims } = await json(process.stdin);
process.stdout.write(JSON.stringify(await Promise.all(cases.map((one) => runCase(one, claims)))));
