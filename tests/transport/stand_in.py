"""A stand-in for OSRM's table service, on loopback.

A trip takes 100 km for each degree of longitude and 1 km for each degree of latitude, at 50 km/h,
so that a mix-up of the two shows. Latitude 0 is an island, and latitude 1 is 5 km from a road.
"""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


def metres(start, end):
    if (start[1] == 0) != (end[1] == 0):
        return None
    return 1000 * (100 * abs(start[0] - end[0]) + abs(start[1] - end[1]))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.path)
        trouble = server.troubles.pop(0) if server.troubles else None
        if trouble == "silence":
            server.closing.wait()
            return
        status, body = trouble or self.table()
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def table(self):
        address = urlsplit(self.path)
        assert address.path.startswith("/table/v1/driving/")
        points = [[*map(float, p.split(","))] for p in address.path.split("/")[-1].split(";")]
        query = parse_qs(address.query)
        sides = {
            side: [points[int(number)] for number in query[side][0].split(";")]
            for side in ("sources", "destinations")
        }
        if len(sides["sources"]) * len(sides["destinations"]) > self.server.most_cells:
            return 400, json.dumps({"code": "TooBig", "message": "Too many table coordinates"})
        lengths = [[metres(a, b) for b in sides["destinations"]] for a in sides["sources"]]
        seconds = [[cell and cell * 3.6 / 50 for cell in row] for row in lengths]
        snaps = {s: [{"distance": 5000 if p[1] == 1 else 3} for p in sides[s]] for s in sides}
        return 200, json.dumps({"code": "Ok", "distances": lengths, "durations": seconds} | snaps)

    def log_message(self, *_):
        pass


class StandIn(ThreadingHTTPServer):
    """`troubles` answer the next requests: each is `silence`, or a status and a body."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked, self.troubles, self.most_cells = [], [], 10_000
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()
