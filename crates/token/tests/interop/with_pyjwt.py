"""Verifies and signs tokens with PyJWT. The batch is described in ../token/interop.rs."""

import base64
import json
import sys

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

CURVES = {"ES256": ec.SECP256R1, "ES384": ec.SECP384R1, "ES512": ec.SECP521R1}
RSA_KEY = rsa.generate_private_key(65537, 2048)


def private_key(alg):
    if alg in CURVES:
        return ec.generate_private_key(CURVES[alg]())
    return ed25519.Ed25519PrivateKey.generate() if alg == "EdDSA" else RSA_KEY


def run_case(case, claims):
    alg = case["alg"]
    headers = {"typ": "at+jwt"}
    if case["jwk"]:
        verifying, signing = jwt.PyJWK(case["jwk"]), private_key(alg)
        headers["kid"] = "theirs"
        jwk = jwt.get_algorithm_by_name(alg).to_jwk(signing.public_key(), as_dict=True)
        jwk.update(alg=alg, kid="theirs")
    else:
        verifying = signing = base64.b64decode(case["secret"])
        jwk = None
    return {
        "claims": jwt.decode(case["token"], verifying, algorithms=[alg], issuer=claims["iss"], audience=claims["aud"]),
        "token": jwt.encode(claims, signing, algorithm=alg, headers=headers),
        "jwk": jwk,
    }


batch = json.load(sys.stdin.buffer)
json.dump([run_case(case, batch["claims"]) for case in batch["cases"]], sys.stdout)
