"""Metric `osrm`: the table and route services of OSRM servers that the operator names."""

import re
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

from drayline_schemas import polyline
from drayline_schemas.wording import listing
from drayline_solving.run import JobFailure
from drayline_transport.geometry import Floats
from drayline_transport.network_cache import PointRefused

POLL_S = 0.05
HUBS = 3
# The coordinates of a larger tile do not fit in a URL that every OSRM server reads.
LARGEST_TILE = 250
WAYPOINTS_AT_ONCE = 100
CAR_PROFILES = {"car", "driving"}


class OsrmSettings(BaseSettings):
    """Read from `DRAYLINE_OSRM_*`. `docs/travel.md` describes each."""

    model_config = SettingsConfigDict(env_prefix="DRAYLINE_OSRM_", env_ignore_empty=True)

    url: str | None = None
    profile: str = "driving"
    profile_urls: str = Field(default="", pattern=r"^(\s*[\w-]+=[^,\s]+\s*(,|$))*$")
    table_size: int = Field(default=100, ge=1)
    timeout_s: float = Field(default=10, gt=0)
    retries: int = Field(default=2, ge=0, le=10)

    def url_for(self, profile: str) -> str:
        """A map is built for one profile, so each profile has a server of its own."""
        pairs = (pair.strip().partition("=") for pair in self.profile_urls.split(",") if pair)
        urls = ({self.profile: self.url} if self.url else {}) | {
            name: url for name, _, url in pairs
        }
        for name in (profile, *(CAR_PROFILES if profile in CAR_PROFILES else ())):
            if name in urls:
                return urls[name].rstrip("/")
        message = "metric osrm needs a server, and the operator has not set DRAYLINE_OSRM_URL"
        if urls:
            message = (
                f"DRAYLINE_OSRM_PROFILE_URLS has no server for the profile {profile}; "
                f"there are servers for {listing(urls)}"
            )
        raise JobFailure("osrm_not_configured", message)


class OsrmServer:
    """A `Network` in km and hours. Messages never show the server's address."""

    on_globe = True

    def __init__(self, profile: str | None = None) -> None:
        try:
            self._settings = OsrmSettings()
        except ValidationError as error:
            message = f"DRAYLINE_OSRM_{str(error.errors()[0]['loc'][0]).upper()} is not valid"
            raise JobFailure("osrm_not_configured", message) from None
        self._profile = profile or self._settings.profile
        self._url = self._settings.url_for(self._profile)
        self.legs_at_once = min(self._settings.table_size, LARGEST_TILE)
        self._has_paths = True
        self._snaps: dict[tuple[float, ...], float] = {}

    def table(self, start: Floats, end: Floats, pause: Callable[[], None]) -> Floats:
        side = self.legs_at_once
        values = np.empty((2, len(start), len(end)))
        with self._client() as http:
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
        return self.snaps(positions, pause), ~linked[linked.sum(axis=1).argmax()]

    def snaps(self, positions: Floats, pause: Callable[[], None]) -> Floats:
        if new := [point for point in positions.tolist() if tuple(point) not in self._snaps]:
            self.table(positions[:1], np.array(new), pause)
        return np.array([self._snaps.get(tuple(point), 0.0) for point in positions.tolist()])

    def path(self, positions: Floats) -> list[tuple[float, ...]] | None:
        """A plan is sound without its geometry, so a server that fails is not asked again."""
        found: list[tuple[float, ...]] = []
        with self._client() as http:
            for first in range(0, len(positions) - 1, WAYPOINTS_AT_ONCE - 1):
                if not self._has_paths:
                    return None
                url = self._address("route", positions[first : first + WAYPOINTS_AT_ONCE])
                try:
                    # Tables allow a turn at every place, so routes must as well.
                    answer = http.get(f"{url}?overview=full&continue_straight=false").json()
                    if answer["code"] == "NoRoute":
                        return None
                    found += polyline.decode(answer["routes"][0]["geometry"])[bool(found) :]
                except (httpx.HTTPError, ValueError, LookupError, TypeError):
                    self._has_paths = False
                    return None
        return found

    def _client(self) -> httpx.Client:
        # Loading certificates takes longer than a request does.
        verify = self._url.lower().startswith("https")
        return httpx.Client(timeout=self._settings.timeout_s, trust_env=False, verify=verify)

    def _address(self, service: str, positions: Floats) -> str:
        # OSRM takes longitude first.
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in positions)
        return f"{self._url}/{service}/v1/{self._profile}/{path}"

    def _ask(
        self, http: httpx.Client, start: Floats, end: Floats, pause: Callable[[], None]
    ) -> httpx.Response:
        numbers = [str(number) for number in range(len(start) + len(end))]
        url = (
            f"{self._address('table', np.r_[start, end])}?annotations=distance,duration"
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
                message = f"the address of the OSRM server for {self._profile} is not valid"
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
        if response.status_code in (414, 431):
            raise _refusal("TooBig", "the request is too long", start)
        try:
            answer: dict[str, Any] = response.json()
            if answer["code"] == "NoTable":
                return np.full((2, len(start), len(end)), np.inf)
            if answer["code"] != "Ok":
                raise _refusal(answer["code"], str(answer.get("message", "")), np.r_[start, end])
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


def _refusal(code: str, text: str, positions: Floats) -> JobFailure:
    message = "the OSRM server answered " + f"{code}: {text}"[:200]
    if code == "TooBig":
        message += "; lower DRAYLINE_OSRM_TABLE_SIZE"
    if (named := re.search(r"coordinate (\d+)", message)) and int(named[1]) < len(positions):
        point = tuple(positions[int(named[1])].tolist())
        return PointRefused("osrm_refused", message.replace(named[0], "{place}"), point)
    return JobFailure("osrm_refused", message)
