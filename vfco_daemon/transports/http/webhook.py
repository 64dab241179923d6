"""Posts notices to the configured address."""

import aiohttp

from vfco_daemon.config import Secret
from vfco_daemon.errors import VfcoError


class WebhookError(VfcoError):
    """The receiver did not take a notice. The message never holds its address."""


async def post_notice(url: str, token: Secret | None, key: bytes, value: bytes) -> None:
    headers = {"Content-Type": "application/json", "Idempotency-Key": key.decode()}
    if token:
        headers["Authorization"] = f"Bearer {token.reveal()}"
    try:
        # A redirect could take the token, and the notice, to a host that nobody configured.
        async with aiohttp.request(
            "POST", url, data=value, headers=headers, allow_redirects=False
        ) as response:
            if not 200 <= response.status < 300:
                raise WebhookError(f"the webhook answered with status {response.status}")
    except aiohttp.ClientConnectorError as error:
        # Older releases of aiohttp give a certificate error no `os_error`.
        cause = getattr(error, "certificate_error", None) or error.os_error
        raise WebhookError(f"cannot connect to the webhook: {cause}") from None
    except (aiohttp.ClientError, ValueError) as error:
        raise WebhookError(f"cannot post to the webhook: {type(error).__name__}") from None
