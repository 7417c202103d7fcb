"""Settings, read from `DRAYLINE_*` variables."""

import os
from pathlib import Path

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

MIB = 2**20


class Settings(BaseSettings):
    """What an operator can change. `docs/running.md` describes each."""

    model_config = SettingsConfigDict(env_prefix="DRAYLINE_", env_ignore_empty=True)

    data_dir: Path = Path(".drayline")
    database_url: str | None = None

    long_workers: int = Field(default=max(1, min(4, (os.cpu_count() or 1) // 2)), ge=1)
    quick_workers: int = Field(default=1, ge=1)
    preload: bool = True
    memory_limit_mb: int = Field(default=8192, ge=64)
    max_body_mb: int = Field(default=512, ge=1, le=900)
    max_queued_jobs: int = Field(default=10_000, ge=1)
    max_lost_attempts: int = Field(default=5, ge=1)

    location_url: str = "http://127.0.0.1:8001"
    routing_url: str = "http://127.0.0.1:8002"
    inventory_url: str = "http://127.0.0.1:8003"
    warehouse_url: str = "http://127.0.0.1:8004"
    cost_model_url: str = "http://127.0.0.1:8005"

    def service_url(self, service: str) -> str:
        return str(getattr(self, f"{service.replace('-', '_')}_url")).rstrip("/")

    def database_of(self, service: str) -> str:
        return self.database_url or f"sqlite:///{self.data_dir.resolve() / service}.sqlite3"
