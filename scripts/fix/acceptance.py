"""Runs QuickFIX's acceptance scripts, each against a fresh venue.

usage: acceptance.py OUTCRY FOLDER
"""

import re
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from venue import Venue

SOH = "\x01"
# Lengths, checksums, times and free text are ours to choose.
IGNORED = {"9", "10", "52", "58", "122"}
PATIENCE = 30


def stamp(match):
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(time.time() + int(match[1] or 0)))


def complete(line, trader):
    """The bytes of an `I` line, with credentials on a Logon."""
    begin, *fields = re.sub(r"<TIME([+-]\d+)?>", stamp, line).rstrip(SOH).split(SOH)
    if "35=A" in fields:
        fields += [f"553={trader['id']}", f"554={trader['password']}"]
    body = SOH.join(fields) + SOH
    message = f"{begin}{SOH}9={len(body)}{SOH}{body}".encode()
    return message + f"10={sum(message) % 256:03}{SOH}".encode()


def compared(message):
    return [field for field in message.rstrip(SOH).split(SOH) if field.split("=")[0] not in IGNORED]


class Connection:
    def __init__(self, address):
        self.socket = socket.create_connection(address, PATIENCE)
        self.input = b""

    def receive(self):
        """The next message, or None once the venue has hung up."""
        while not (end := re.search(rb"\x0110=\d{3}\x01", self.input)):
            more = self.socket.recv(65536)
            if not more:
                return None
            self.input += more
        message, self.input = self.input[: end.end()], self.input[end.end() :]
        return message.decode()


def play(script, venue):
    connections = {}
    for number, line in enumerate(script.read_text().split("\n"), 1):
        step = re.fullmatch(r"([iIeE])(?:(\d),)?(.*)", line.strip("\r "))
        if not step:
            continue
        verb, name, text = step.groups()
        if (verb, text) == ("i", "CONNECT"):
            connections[name] = Connection(venue.address("fix"))
        elif verb == "i":
            connections[name].socket.close()
        elif verb == "I":
            connections[name].socket.sendall(complete(text, venue.traders[0]))
        else:
            expected = compared(text) if verb == "E" else None
            message = connections[name].receive()
            got = message and compared(message)
            if got != expected:
                return f"line {number}: expected {expected or 'a disconnection'}, got {got or 'a disconnection'}"
    return None


def run(script):
    try:
        with Venue(sys.argv[1], comp_id="ISLD", alias="TW44") as venue:
            return play(script, venue)
    except OSError as error:
        return repr(error)


# The script that waits for heartbeats is near the end, and should start early.
scripts = sorted(Path(sys.argv[2]).glob("*.def"), reverse=True)
with ThreadPoolExecutor(4) as pool:
    faults = [(script, fault) for script, fault in zip(scripts, pool.map(run, scripts)) if fault]
for script, fault in faults:
    print(f"{script.name}: {fault}")
print(f"{len(scripts) - len(faults)} of {len(scripts)} acceptance scripts pass")
sys.exit(1 if faults or not scripts else 0)
