# SPDX-License-Identifier: LGPL-2.1-or-later
"""The built server and simulators, as processes, and a plain HTTP client."""

import base64
import contextlib
import http.client
import io
import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SERIALCAM_BUILD", ROOT / "build"))
SERIALCAM = str(BUILD / "tools" / "serialcam")
FREE_PORTS = ["--port", "0", "--rtsp-port", "0"]
SMALL = "sim:ptc06?size=160x120"
# A VC0706 needs 12 s for a picture of 640x480, at the 38400 baud that it starts with.
SLOW = "sim:vc0706"
os.environ.update(GST_REGISTRY=str(BUILD / "tests/registry.bin"), GST_PLUGIN_PATH=f"{BUILD}/gst")
# The probe must not start from what an earlier run has found.
CACHE = tempfile.TemporaryDirectory()
os.environ.update(XDG_CACHE_HOME=CACHE.name)


def eventually(condition, limit=90):
    """Returns the condition's first true value. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + limit
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError("It never came true.")
        time.sleep(0.02)
    return value


def login(text):
    return {"Authorization": "Basic " + base64.b64encode(text.encode()).decode()}


class Program:
    def __init__(self, *words, cwd=None, user=None):
        self.log = tempfile.NamedTemporaryFile()
        self.process = subprocess.Popen(
            words, cwd=cwd, stdin=subprocess.DEVNULL, stdout=self.log, stderr=subprocess.STDOUT,
            user=user, env={**os.environ, "G_DEBUG": "fatal-criticals"},
        )

    def output(self):
        return Path(self.log.name).read_text(errors="replace")

    def await_output(self, pattern):
        eventually(lambda: self.process.poll() is not None or re.search(pattern, self.output()))
        found = re.search(pattern, self.output())
        assert found, self.output()
        return found

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    # For contextlib.closing().
    close = stop


class Simulator(Program):
    def __init__(self, model, *flags):
        super().__init__(SERIALCAM, "simulate", "--log", model, *flags)
        self.path = self.await_output(r"/dev/pts/\d+(?=\n)")[0]

    def times_of(self, event):
        return [float(at) for at in re.findall(rf"^(\S+) \d+ {event}", self.output(), re.M)]


class Server(Program):
    def __init__(self, *words, cwd=None, wrapper=()):
        super().__init__(*wrapper, SERIALCAM, "serve", *FREE_PORTS, *words, cwd=cwd)
        self.port = int(self.await_output(r"https?://\S+:(\d+)/")[1])
        self.url = f"http://127.0.0.1:{self.port}/"

    @property
    def rtsp_port(self):
        return int(self.await_output(r"rtsps?://\S+:(\d+)/")[1])

    def ask(self, path, method="GET", body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=100)
        connection.request(method, path, body, headers or {})
        return connection.getresponse()

    def get(self, path):
        with self.ask(path) as response:
            body = response.read()
        assert response.status == 200, body
        return json.loads(body) if "json" in response.getheader("Content-Type") else body

    def put(self, values, path="/settings"):
        """Returns the status and the answer."""
        with self.ask(path, "PUT", json.dumps(values)) as response:
            return response.status, json.load(response)

    def act(self, name, parameters=None, **more):
        """Returns the status and the answer."""
        body = None if parameters is None else json.dumps(parameters)
        with self.ask(f"/actions/{name}", "POST", body, **more) as response:
            return response.status, json.load(response)

    def status(self, path, **more):
        with self.ask(path, **more) as response:
            return response.status

    def connect(self, request=b"", port=None, buffer=None):
        client = socket.socket()
        client.settimeout(100)
        if buffer:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
        client.connect(("127.0.0.1", port or self.port))
        client.sendall(request)
        return client

    def proc(self, name):
        return Path(f"/proc/{self.process.pid}/{name}")


def read_threads(pid, name):
    """The text of the /proc file `name` of each thread. Leaves out a thread that just ended."""
    texts = []
    for thread in Path(f"/proc/{pid}/task").iterdir():
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            texts.append((thread / name).read_text())
    return texts


def processor_time(pid):
    """In seconds, of the threads that still run."""
    return sum(int(text.split()[0]) for text in read_threads(pid, "schedstat")) / 1e9


def next_part(stream):
    """The headers and the body of a multipart response's next part."""
    assert (stream.readline().strip() or stream.readline()).startswith(b"--")
    headers = http.client.parse_headers(stream)
    return headers, stream.read(int(headers["Content-Length"]))


def make_certificate(folder):
    """Returns the file, which holds the key too."""
    subprocess.run(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes "
        "-subj /CN=localhost -keyout both.pem -out both.pem".split(),
        cwd=folder, check=True, capture_output=True)
    return folder / "both.pem"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def probe(url):
    command = "ffprobe -v error -rtsp_transport tcp -of csv=p=0 -show_entries".split()
    command += ["stream=codec_name,width,height", url]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    return done.stdout.strip() or done.stderr


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def simulate(self, *words):
        simulator = Simulator(*words)
        self.addCleanup(simulator.stop)
        return simulator

    def start(self, *words, **more):
        program = Program(*words, cwd=self.folder, **more)
        self.addCleanup(program.stop)
        return program

    def serve(self, *words, **more):
        server = Server(*words, cwd=self.folder, **more)
        self.addCleanup(lambda: self.assertEqual(server.stop(), 0, server.output()))
        return server

    def refusal(self, *words, status=2):
        command = [SERIALCAM, "serve", *FREE_PORTS, *words]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=100)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr


def main():
    unittest.main(verbosity=2, warnings="ignore")


def main_side_by_side(at_once=16):
    """main() for tests that spend their time waiting. They must not use setUpClass()."""
    loader, module = unittest.defaultTestLoader, sys.modules["__main__"]
    if sys.argv[1:]:
        loader.testNamePatterns = [f"*{word}*" for word in sys.argv[1:]]
    tests = [test for suite in loader.loadTestsFromModule(module) for test in suite]

    def run(test):
        report = io.StringIO()
        passed = unittest.TextTestRunner(report, verbosity=2).run(test).wasSuccessful()
        print(report.getvalue().splitlines()[0] if passed else report.getvalue(), flush=True)
        return passed

    with ThreadPoolExecutor(at_once) as pool:
        results = list(pool.map(run, tests))
    sys.exit(0 if results and all(results) else 1)
