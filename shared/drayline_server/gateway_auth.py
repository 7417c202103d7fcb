"""How the gateway tells a service who is calling, and why the service believes it."""

import hmac
import json
from dataclasses import replace

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from drayline_server.api_keys import Tenant
from drayline_server.errors import Refusal
from drayline_server.tables import DEFAULT_TENANT

SECRET_HEADER = "x-drayline-secret"
TENANT_HEADER = "x-drayline-tenant"
PROBES = ("/healthz", "/readyz")


def headers_for(tenant: Tenant | None, secret: SecretStr | None) -> dict[str, str]:
    headers = {SECRET_HEADER: secret.get_secret_value()} if secret else {}
    return headers | ({TENANT_HEADER: json.dumps(vars(tenant))} if tenant else {})


def tenant_in(headers: Headers) -> Tenant:
    """For requests that have passed `GatewayOnly`."""
    told = json.loads(headers.get(TENANT_HEADER, "{}"))
    # A newer gateway may know of more limits.
    known = {name: told[name] for name in Tenant.__dataclass_fields__ if name in told}
    return replace(Tenant(DEFAULT_TENANT), **known)


class GatewayOnly:
    """Without a secret, a request that names a tenant is refused: tenants are never merged."""

    def __init__(self, app: ASGIApp, secret: SecretStr | None) -> None:
        self._app = app
        self._secret = secret.get_secret_value().encode() if secret else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in PROBES or self._trusts(Headers(scope=scope)):
            await self._app(scope, receive, send)
        else:
            detail = "this service answers only a gateway with the same DRAYLINE_GATEWAY_SECRET"
            await Refusal(403, "untrusted_caller", detail).response()(scope, receive, send)

    def _trusts(self, headers: Headers) -> bool:
        if self._secret is None:
            return TENANT_HEADER not in headers
        return hmac.compare_digest(headers.get(SECRET_HEADER, "").encode("latin-1"), self._secret)
