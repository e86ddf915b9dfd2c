"""The symmetric signature of Standard Webhooks (standardwebhooks.com)."""

import base64
import hmac
from collections.abc import Iterable

from pydantic import SecretStr

ADVISED_KEY_BYTES = 24


def key_of(secret: SecretStr) -> bytes:
    """The key that a secret of the form whsec_BASE64 stands for. The prefix and the padding are optional."""
    text = secret.get_secret_value().removeprefix("whsec_").rstrip("=")
    try:
        key = base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        key = b""
    if not key:
        raise ValueError("a secret is whsec_ and then Base64; make one with `openssl rand -base64 32`")
    return key


def signed_headers(keys: Iterable[bytes], message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    """The three headers. There is one signature for each key, so that a key can be replaced without a gap."""
    content = f"{message_id}.{timestamp}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(key, content, "sha256")).decode() for key in keys)
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }
