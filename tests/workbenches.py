"""Workbenches for tests: in this process or another, always on a free port of the loopback."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

from railrisk.study.options import Options

SHEET = (
    "ID,Item,Failure mode,Cause,End effect,S,O,D,Supplier note\n"
    "F1,Door,Jams open,Dirt,Train withdrawn,8,5,5,keep me\n"
    'F2,Door,Rattles,Wear,Noise,2,3,4,"a, b"\n'
    "F3,Brake,Drags,Seized pin,Wheel flat,7,4,6,\n"
    "F4,Brake,Leaks,Worn seal,Delay,4,3,2,\n"
    "F5,Horn,Silent,Ice,Slow running,5,2,3,\n"
)
SETTINGS = """# Agreed with the assessor.
format = 1
title = "Unit 7"

[scales]
severity = "dinmohammadi-2016"
occurrence = 10
detection = 10

[analysis]
threshold = 100  # from the contract

[[worksheets]]
file = "sheet.csv"
"""


def make_study(folder, sheet=SHEET, settings=SETTINGS):
    folder.mkdir(exist_ok=True)
    (folder / "sheet.csv").write_bytes(sheet.encode())
    (folder / "study.toml").write_bytes(settings.encode())
    return folder


def long_sheet(modes):
    rows = (
        f"F{n},Unit {n // 50},Mode {n},Wear,Delay {n % 8},{n % 8 + 1},{n % 7 + 1},{n % 5 + 1},\n"
        for n in range(1, modes + 1)
    )
    return SHEET.splitlines(keepends=True)[0] + "".join(rows)


class Client:
    """Speaks to a workbench as its page does."""

    def __init__(self, address, tab="tab"):
        self.address, self.tab, self.revision = address, tab, 0
        self.port, self.token = urlsplit(address).port, address.rpartition("=")[2]

    def request(self, path, body=None, headers=None):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request("GET" if body is None else "POST", path, body, headers or {})
            response = connection.getresponse()
            response.content = response.read()
            return response
        finally:
            connection.close()

    def _reply(self, response):
        reply = {"status": response.status, **json.loads(response.content)}
        self.revision = reply["state"]["revision"]
        return reply

    def ask(self, name, **values):
        body = json.dumps({"tab": self.tab, "revision": self.revision, **values})
        return self._reply(self.request(f"/{self.token}/api/{name}", body))

    def form(self, command, **fields):
        return self.ask(command, fields=fields)

    def upload(self, name, content, slot=""):
        query = urlencode({"tab": self.tab, "revision": self.revision, "name": name, "slot": slot})
        return self._reply(self.request(f"/{self.token}/upload?{query}", content))

    def download(self, name):
        return self.request(f"/{self.token}/download/{name}")


@contextmanager
def serving(source):
    from railrisk.workbench.server import Server
    from railrisk.workbench.workbench import Workbench

    server = Server(Workbench(source, Options()))
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        client = Client(server.address)
        client.ask("pulse")
        yield client
    finally:
        server.stop()
        thread.join()


@contextmanager
def serving_apart(*arguments, cwd=None):
    command = [sys.executable, "-m", "railrisk", "serve", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            client = Client(process.stdout.readline().strip())
            client.ask("pulse")
            yield client, process
        finally:
            process.kill()
