"""A temporary venue with nothing listed, and the processes that use it."""

import json
import subprocess
import tempfile
import time
from pathlib import Path


class Venue:
    def __init__(self, outcry, comp_id="OUTCRY", alias=None):
        self.outcry, self.comp_id, self.alias = outcry, comp_id, alias
        self.temporary = tempfile.TemporaryDirectory(prefix="outcry-fix-")
        self.folder = Path(self.temporary.name)
        self.processes = []

    def __enter__(self):
        try:
            self.traders = json.loads(self.run("init", self.folder, "--traders", "3"))["traders"]
            (self.folder / "market.toml").write_text("version = 1\n")
            self.set("comp-id", json.dumps(self.comp_id))
            self.set("segment-mib", 1)
            self.set("orders", 1000)
            server = self.start([self.outcry, "--json", "serve", self.folder], stdout=subprocess.PIPE)
            ready = server.stdout.readline()
            assert ready, f"the venue did not start: {(self.folder / 'log').read_text()}"
            self.addresses = json.loads(ready)
            if self.alias:
                self.admin(f"trader {self.traders[0]['id']} fix-alias={self.alias}")
        except BaseException:
            self.__exit__(None, None, None)
            raise
        return self

    def __exit__(self, kind, *_):
        for process in reversed(self.processes):
            process.kill()
            process.wait()
        if kind:
            print((self.folder / "log").read_text())
        self.temporary.cleanup()

    def set(self, key, value):
        path = self.folder / "venue.toml"
        lines = [f"{key} = {value}" if line.startswith(f"{key} =") else line for line in path.read_text().split("\n")]
        path.write_text("\n".join(lines))

    def start(self, command, **pipes):
        with open(self.folder / "log", "a") as log:
            self.processes.append(subprocess.Popen(command, text=True, stderr=log, **pipes))
        return self.processes[-1]

    def run(self, *words, script=None):
        done = subprocess.run([self.outcry, "--json", *words], input=script, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, f"{words} failed: {done.stdout}{done.stderr}"
        return done.stdout

    def address(self, name):
        host, port = self.addresses[name].rsplit(":", 1)
        return host, int(port)

    def admin(self, lines):
        for line in lines.split("\n"):
            self.run("admin", self.folder, *line.split())

    def over_sbe(self, script):
        self.run("run", "-", "--strict", "--connect", self.folder, script=script)

    def wait_for_logout(self, trader):
        for _ in range(300):
            records = self.run("journal", "dump", self.folder).split("\n")
            if any("logout" in record and trader in record for record in records):
                return
            time.sleep(0.1)
        raise AssertionError(f"{trader} was not logged out")
