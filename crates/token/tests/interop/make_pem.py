"""Reads a JSON array of key kinds, and writes for each one new key in all of its PEM forms."""

import json
import sys

from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
)


def generate(kind):
    if kind.startswith("rsa"):
        return rsa.generate_private_key(65537, int(kind[3:]))
    if kind.startswith("secp"):
        return ec.generate_private_key(getattr(ec, kind.upper())())
    return {"ed25519": ed25519.Ed25519PrivateKey, "ed448": ed448.Ed448PrivateKey}[kind].generate()


def forms(kind):
    key = generate(kind)
    public = key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)
    pems = {"public": public}
    layouts = {"pkcs8": PrivateFormat.PKCS8}
    if not kind.startswith("ed"):
        layouts["older"] = PrivateFormat.TraditionalOpenSSL
    for name, layout in layouts.items():
        pems[name] = key.private_bytes(Encoding.PEM, layout, NoEncryption())
        pems[f"{name}_encrypted"] = key.private_bytes(Encoding.PEM, layout, BestAvailableEncryption(b"passphrase"))
    return {name: pem.decode() for name, pem in pems.items()}


json.dump([forms(kind) for kind in json.load(sys.stdin)], sys.stdout)
