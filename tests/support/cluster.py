"""Databases and queues of a test's own, and links to them that the test can cut."""

import os
import socket
import threading
import uuid
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import kombu
import psycopg
import pytest
import sqlalchemy as sa

from drayline_jobs.operation import Lane
from drayline_schemas.suite import SERVICES
from tests.support.servers import Process, environment_with


def needed(variable):
    return os.environ.get(variable) or pytest.skip(f"set {variable} to run this test")


@contextmanager
def own_database(server):
    name = f"drayline_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield sa.make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def own_cluster():
    """The settings of a new database and new queues, which are removed afterwards."""
    broker, prefix = needed("DRAYLINE_TEST_BROKER_URL"), f"drayline-test-{uuid.uuid4().hex}"
    with own_database(needed("DRAYLINE_TEST_POSTGRES_URL")) as database:
        try:
            yield {"database_url": database, "broker_url": broker, "queue_prefix": prefix}
        finally:
            with kombu.Connection(broker) as connection:
                for service in (*SERVICES, "drill"):
                    for lane in Lane:
                        connection.default_channel.queue_delete(f"{prefix}.{service}.{lane}")
                connection.default_channel.exchange_delete(prefix)


def worker(service, *flags, log=None, **settings):
    return Process(["drayline", "worker", service, *flags], environment_with(**settings), log)


class Link:
    """A proxy on loopback to the server of a URL. While it is cut, it drops every connection.

    While it is silent, it takes what comes and passes on nothing, not even a close. Connections
    that have met the silence stay dead, as when a firewall has forgotten them.
    """

    def __init__(self, url):
        parts = urlsplit(url)
        self._target = (parts.hostname, parts.port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        own = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.url = url.replace(f"{parts.hostname}:{parts.port}", own)
        self._open, self._is_cut, self._lock = set(), False, threading.Lock()
        self._dead, self._is_silent, self._last_words = set(), False, None

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.cut()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def cut(self):
        with self._lock:
            self._is_cut = True
            for end in self._open:
                with suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)

    def silence(self):
        with self._lock:
            self._is_silent = True
            self._dead |= self._open

    def silence_at(self, *words, arrives=False):
        """Go silent once a connection has sent these in turn; the last perhaps `arrives`."""
        self._last_words = words, arrives

    @property
    def is_silent(self):
        return self._is_silent

    def restore(self):
        self._is_cut, self._is_silent, self._last_words = False, False, None

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                with self._lock:
                    if self._is_cut:
                        near.close()
                        continue
                    far = socket.create_connection(self._target)
                    self._open |= {near, far}
                    self._dead |= {near, far} if self._is_silent else set()
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink):
        heard = 0
        with suppress(OSError):
            while data := source.recv(2**16):
                passes = source not in self._dead
                if passes and (last_words := self._last_words):
                    words, arrives = last_words
                    heard += words[heard] in data
                    if heard == len(words):
                        self._last_words, passes = None, arrives
                        self.silence()
                if passes:
                    sink.sendall(data)
        with self._lock:
            if source not in self._dead or self._is_cut:
                with suppress(OSError):
                    sink.shutdown(socket.SHUT_RDWR)
            self._open.discard(source)
            source.close()
