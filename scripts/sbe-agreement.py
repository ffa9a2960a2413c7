"""Checks that PyPI's `sbe` and Outcry's codecs agree on every message, in both directions.

    sbe-agreement.py OUTCRY SCHEMA
"""

import datetime
import json
import random
import re
import string
import struct
import subprocess
import sys
from decimal import Decimal

import sbe

SEED, ROUNDS = 1, 40
MNEMONICS = ("TraderId", "MemberId")
EPOCH = datetime.datetime(1970, 1, 1)


def plain(name):
    """A name without its case convention."""
    return re.sub("[-_]", "", name).lower()


def invent(of, rng):
    """A value as `sbe` takes it, and as `outcry schema decode` should show it."""
    if isinstance(of, sbe.Composite):
        return invent_all(((member.name, member) for member in of.types), rng)
    if isinstance(of, sbe.Group):
        entries = [invent_fields(of.fields, rng) for _ in range(rng.randrange(4))]
        return [entry[0] for entry in entries], [entry[1] for entry in entries]
    if isinstance(of, sbe.Enum):
        name = rng.choice(of.valid_values).name
        is_null = name == "None" and of.name.startswith("Optional")
        return name, None if is_null else {"True": True, "False": False}.get(name, Spelling(name))
    unit = (getattr(of, "semanticType", None) or of.name).removeprefix("Optional")
    if of.name.startswith("Optional") and rng.random() < 0.3:
        return ("" if unit in MNEMONICS else None), None
    kind = of.primitiveType.value
    if kind == "char":
        letters = string.ascii_uppercase + string.digits + ("" if unit in MNEMONICS else string.punctuation)
        text = "".join(rng.choices(letters, k=of.length if of.length <= 3 else rng.randint(0, of.length)))
        return text, text
    bits = int(re.sub(r"\D", "", kind))
    # The two ends of an optional type's range hold its null.
    least, most = (0, 2**bits - 2) if kind.startswith("u") else (1 - 2 ** (bits - 1), 2 ** (bits - 1) - 1)
    most = {"Boolean": 1, "Timestamp": 5 * 10**18}.get(unit, most)
    number = rng.choice([least, most, rng.randint(least, most), rng.randint(0, min(most, 1000))])
    if unit in ("Price", "Ratio"):
        return number, format((Decimal(number) / 10**8).normalize(), "f")
    if unit == "Date":
        return number, str((EPOCH + datetime.timedelta(days=number)).date())
    if unit == "Timestamp":
        return number, Instant(number)
    return number, bool(number) if unit == "Boolean" else number


class Spelling(str):
    def __eq__(self, shown):
        return isinstance(shown, str) and plain(self) == plain(shown)


class Instant(int):
    def __eq__(self, shown):
        whole, _, fraction = shown.rstrip("Z").partition(".")
        seconds = (datetime.datetime.fromisoformat(whole) - EPOCH) // datetime.timedelta(seconds=1)
        return seconds * 10**9 + int(fraction.ljust(9, "0")) == int(self)


def invent_all(members, rng):
    pairs = {name: invent(of, rng) for name, of in members}
    snake = lambda name: re.sub("[A-Z]", lambda capital: "_" + capital[0].lower(), name)
    return {name: pair[0] for name, pair in pairs.items()}, {snake(name): pair[1] for name, pair in pairs.items()}


def invent_fields(fields, rng):
    return invent_all(((field.name, getattr(field, "type", field)) for field in fields), rng)


def main(outcry, path):
    with open(path, "rb") as file:
        schema = sbe.Schema.parse(file)
    rng = random.Random(SEED)
    cases = [(message, *invent_fields(message.fields, rng)) for message in schema.messages.values() for _ in range(ROUNDS)]
    bodies = [schema.encode(message, values) for message, values, _ in cases]
    frames = [struct.pack(">IH", 6 + len(body), 0xEB50) + body for body in bodies]
    decoded = subprocess.run([outcry, "schema", "decode"], input=b"".join(frames), stdout=subprocess.PIPE, check=True)
    for (message, values, expected), frame, line in zip(cases, frames, decoded.stdout.splitlines(), strict=True):
        shown = json.loads(line)
        ours = bytes.fromhex(shown.pop("frame"))
        if {"message": message.name, **expected} != shown:
            sys.exit(f"Outcry read {shown}\nwhere sbe wrote {message.name} {values}")
        if schema.decode(ours[6:]).value != values or ours != frame:
            sys.exit(f"sbe read {schema.decode(ours[6:]).value}\nwhere Outcry wrote {message.name} {values}")
    print(f"sbe and Outcry agree on {len(cases)} frames of {len(schema.messages)} messages")


main(*sys.argv[1:])
