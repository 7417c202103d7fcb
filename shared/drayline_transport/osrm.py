"""Metric `osrm`: the table service of an OSRM server that the operator names."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import product
from typing import Any

import httpx
import numpy as np
from numpy.typing import NDArray
from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from drayline_solving.run import JobFailure
from drayline_transport.geometry import Floats

POLL_S = 0.05
HUBS = 3


class OsrmSettings(BaseSettings):
    """Read from `DRAYLINE_OSRM_*`. `docs/travel.md` describes each."""

    model_config = SettingsConfigDict(env_prefix="DRAYLINE_OSRM_", env_ignore_empty=True)

    url: str | None = None
    profile: str = "driving"
    table_size: int = Field(default=100, ge=1)
    timeout_s: float = Field(default=10, gt=0)
    retries: int = Field(default=2, ge=0, le=10)


class OsrmServer:
    """A `Network` in km and hours. Messages never show the server's address."""

    on_globe = True

    def __init__(self) -> None:
        try:
            self._settings = OsrmSettings()
        except ValidationError as error:
            message = f"DRAYLINE_OSRM_{str(error.errors()[0]['loc'][0]).upper()} is not valid"
            raise JobFailure("osrm_not_configured", message) from None
        if self._settings.url is None:
            message = "metric osrm needs a server, and the operator has not set DRAYLINE_OSRM_URL"
            raise JobFailure("osrm_not_configured", message)
        self._url = f"{self._settings.url.rstrip('/')}/table/v1/{self._settings.profile}"
        self.legs_at_once = self._settings.table_size
        self._snaps: dict[tuple[float, ...], float] = {}

    def table(self, start: Floats, end: Floats, pause: Callable[[], None]) -> Floats:
        side = self._settings.table_size
        values = np.empty((2, len(start), len(end)))
        with httpx.Client(timeout=self._settings.timeout_s, trust_env=False) as http:
            for row, column in product(range(0, len(start), side), range(0, len(end), side)):
                rows, columns = slice(row, row + side), slice(column, column + side)
                answer = self._ask(http, start[rows], end[columns], pause)
                values[:, rows, columns] = self._read(answer, start[rows], end[columns])
        return values

    def check_places(
        self, positions: Floats, pause: Callable[[], None]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        hubs = positions[:: -(-len(positions) // HUBS)]
        there = self.table(hubs, positions, pause)[0]
        back = self.table(positions, hubs, pause)[0]
        linked = np.isfinite(there + back.T)
        snaps = np.array([self._snaps.get(tuple(point), 0.0) for point in positions.tolist()])
        return snaps, ~linked[linked.sum(axis=1).argmax()]

    def _ask(
        self, http: httpx.Client, start: Floats, end: Floats, pause: Callable[[], None]
    ) -> httpx.Response:
        # OSRM takes longitude first.
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in (*start, *end))
        numbers = [str(number) for number in range(len(start) + len(end))]
        url = (
            f"{self._url}/{path}?annotations=distance,duration"
            f"&sources={';'.join(numbers[: len(start)])}"
            f"&destinations={';'.join(numbers[len(start) :])}"
        )
        attempts = self._settings.retries + 1
        for attempt in range(attempts):
            for _ in range(min(20, 2**attempt) if attempt else 0):
                pause()
                time.sleep(POLL_S)
            try:
                response = self._get(http, url, pause)
            except (httpx.InvalidURL, httpx.UnsupportedProtocol):
                message = "DRAYLINE_OSRM_URL and DRAYLINE_OSRM_TABLE_SIZE give no valid address"
                raise JobFailure("osrm_not_configured", message) from None
            except httpx.TimeoutException:
                trouble = f"gave no answer in {self._settings.timeout_s:g} s"
            except httpx.RequestError:
                trouble = "could not be reached"
            else:
                if response.status_code < 500 and response.status_code != 429:
                    return response
                trouble = f"answered with status {response.status_code}"
        raise JobFailure("osrm_unavailable", f"the OSRM server {trouble} (attempts: {attempts})")

    def _get(self, http: httpx.Client, url: str, pause: Callable[[], None]) -> httpx.Response:
        """Asked on another thread, so that a slow server cannot hold up a cancel."""
        pause()
        pool, ends = ThreadPoolExecutor(1), time.monotonic() + self._settings.timeout_s
        answer = pool.submit(http.get, url)
        pool.shutdown(wait=False)
        while not wait([answer], POLL_S).done:
            pause()
            if time.monotonic() > ends:
                raise httpx.ReadTimeout("the answer is incomplete")
        return answer.result()

    def _read(self, response: httpx.Response, start: Floats, end: Floats) -> Floats:
        try:
            answer: dict[str, Any] = response.json()
            if answer["code"] == "NoTable":
                return np.full((2, len(start), len(end)), np.inf)
            if answer["code"] != "Ok":
                detail = f"{answer['code']}: {answer.get('message', '')}"[:200]
                hint = "; lower DRAYLINE_OSRM_TABLE_SIZE" if answer["code"] == "TooBig" else ""
                raise JobFailure("osrm_refused", f"the OSRM server answered {detail}{hint}")
            values = np.array([answer["distances"], answer["durations"]], dtype=float)
            values = values.reshape(2, len(start), len(end))
            for side, positions in (("sources", start), ("destinations", end)):
                for point, waypoint in zip(positions.tolist(), answer.get(side, ()), strict=False):
                    self._snaps[tuple(point)] = waypoint.get("distance", 0) / 1000
        except (ValueError, KeyError, TypeError, AttributeError):
            message = f"the OSRM server's answer (status {response.status_code}) is not a table"
            raise JobFailure("osrm_refused", message) from None
        # Two places on one road segment can come back a few centimetres below zero.
        values = np.maximum(values, 0) / np.array([1000, 3600])[:, None, None]
        return np.where(np.isnan(values).any(axis=0), np.inf, values)
