"""Settings, read from `DRAYLINE_*` variables."""

import base64
import ipaddress
import os
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from drayline_schemas.suite import SERVICES

MIB = 2**20


class Settings(BaseSettings):
    """What an operator can change. `docs/running.md` describes each."""

    model_config = SettingsConfigDict(
        env_prefix="DRAYLINE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    data_dir: Path = Path(".drayline")
    database_url: str | None = Field(default=None, repr=False)
    database_connections: int = Field(default=4, ge=2, le=100)
    broker_url: str | None = Field(default=None, pattern="^amqps?://", repr=False)
    queue_prefix: str = Field(default="drayline", pattern=r"^[\w.-]{1,100}$")
    keep_jobs_days: float = Field(default=30, ge=0, le=36_500)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    long_workers: int = Field(default=max(1, min(4, (os.cpu_count() or 1) // 2)), ge=1)
    quick_workers: int = Field(default=1, ge=1)
    preload: bool = True
    memory_limit_mb: int = Field(default=8192, ge=64)
    max_body_mb: int = Field(default=512, ge=1, le=900)
    max_connections: int = Field(default=4096, ge=1)
    client_timeout_s: float = Field(default=30, ge=1, le=3600)
    max_queued_jobs: int = Field(default=10_000, ge=1)
    max_lost_attempts: int = Field(default=3, ge=1)
    lease_s: float = Field(default=30, ge=1, le=3600)
    drain_s: float = Field(default=20, ge=0, le=100_000)

    require_keys: bool = False
    gateway_secret: SecretStr | None = None
    webhook_hosts: str = ""
    webhook_secret: SecretStr | None = None

    postcode_files: str = ""

    tile_url: str | None = Field(default=None, pattern=r"^https?://[\w.{}:-]+/\S*$")
    tile_credit: str = ""

    services: str = ",".join(SERVICES)
    location_url: str = "http://127.0.0.1:8001"
    routing_url: str = "http://127.0.0.1:8002"
    inventory_url: str = "http://127.0.0.1:8003"
    warehouse_url: str = "http://127.0.0.1:8004"
    cost_model_url: str = "http://127.0.0.1:8005"

    def service_url(self, service: str) -> str:
        return str(getattr(self, f"{service.replace('-', '_')}_url")).rstrip("/")

    def service_names(self) -> list[str]:
        return [service for service in SERVICES if service in _listed(self.services)]

    def database_of(self, service: str) -> str:
        return self.database_url or f"sqlite:///{self.data_dir.resolve() / service}.sqlite3"

    def postcode_paths(self) -> list[Path]:
        return [Path(path) for path in _listed(self.postcode_files)]

    def workers_in(self, lane: str) -> int:
        return self.quick_workers if lane == "quick" else self.long_workers

    @field_validator("services")
    @classmethod
    def _are_services(cls, names: str) -> str:
        if unknown := set(_listed(names)) - set(SERVICES):
            raise ValueError(f"{min(unknown)} is not one of {', '.join(SERVICES)}")
        return names

    @field_validator("gateway_secret")
    @classmethod
    def _fits_a_header(cls, secret: SecretStr | None) -> SecretStr | None:
        text = secret.get_secret_value() if secret else None
        if text and (len(text) < 16 or not all("!" <= letter <= "~" for letter in text)):
            raise ValueError("needs at least 16 ASCII characters and no space")
        return secret

    @field_validator("webhook_secret")
    @classmethod
    def _is_a_signing_key(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret and not 24 <= len(signing_key(secret)) <= 64:
            raise ValueError("must be 24 to 64 random bytes in base64, with or without whsec_")
        return secret

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.broker_url and not (self.database_url or "").startswith("postgres"):
            raise ValueError("DRAYLINE_BROKER_URL needs a PostgreSQL DRAYLINE_DATABASE_URL")
        if self.webhook_hosts and not self.webhook_secret:
            raise ValueError("DRAYLINE_WEBHOOK_HOSTS needs DRAYLINE_WEBHOOK_SECRET")
        return self


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def signing_key(secret: SecretStr) -> bytes:
    return base64.b64decode(secret.get_secret_value().removeprefix("whsec_") + "==")
