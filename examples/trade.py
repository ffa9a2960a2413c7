"""Trades on an Outcry venue and reads its feed, with nothing but the schema and PyPI's `sbe`.

    pip install sbe 'bitstring<5'
    outcry schema > outcry.xml
    OUTCRY_PASSWORD=... python3 trade.py outcry.xml HOST:PORT TRADER INSTRUMENT PRICE

It bids for two lots, sells one to itself, and prints its reports and what the feed says.
"""

import io
import os
import socket
import struct
import sys
from decimal import Decimal

import sbe

UNITS = 10**8
INTERFACE = socket.inet_aton(os.environ.get("OUTCRY_INTERFACE", "127.0.0.1"))

if len(sys.argv) != 6 or "OUTCRY_PASSWORD" not in os.environ:
    sys.exit(__doc__)
path, address, trader, name, price = sys.argv[1:]
host, port = address.rsplit(":", 1)
with open(path, "rb") as file:
    schema = sbe.Schema.parse(file)
templates = {message.name: message for message in schema.messages.values()}


def connect(host, port):
    return socket.create_connection((host, port), timeout=10).makefile("rwb")


def send(stream, template, **fields):
    body = schema.encode(templates[template], fields)
    stream.write(struct.pack(">IH", 6 + len(body), 0xEB50) + body)
    stream.flush()


def messages(stream):
    """Each message's name and fields."""
    while header := stream.read(6):
        message = schema.decode(stream.read(struct.unpack(">IH", header)[0] - 6))
        if message.message_name in ("Disconnect", "MessageRejected", "Rejected"):
            sys.exit(f"{message.message_name}: {message.value['text']}")
        yield message.message_name, message.value


def wait_for(stream, wanted):
    return next(fields for kind, fields in messages(stream) if kind == wanted)


def show(source, kind, fields):
    price = "" if fields.get("price") is None else f" @ {Decimal(fields['price']) / UNITS}"
    side = f" {fields['side']}" if "side" in fields else ""
    print(f"{source} {kind}{side} {fields.get('lots', fields.get('open', ''))}{price}")


def find(partitions):
    """Looks for the instrument in each partition's snapshot."""
    for served in partitions:
        feed_host = socket.inet_ntoa(struct.pack(">I", served["feedAddress"])) if served["feedAddress"] else host
        service = connect(feed_host, served["feedPort"])
        channel = wait_for(service, "ChannelInfo")
        send(service, "SnapshotRequest", follow="False")
        snapshot = (message for message in messages(service) if message[0] != "Packet")
        for _, (kind, fields) in zip(range(wait_for(service, "Packet")["total"]), snapshot):
            if kind == "InstrumentListed" and fields["name"] == name:
                return channel, fields["instrument"]
    sys.exit(f"{name} is not listed")


venue = connect(host, int(port))
send(venue, "Logon", heartbeatMillis=30_000, trader=trader, password=os.environ["OUTCRY_PASSWORD"], partitions=[])
partitions = wait_for(venue, "LogonAccepted")["partitions"]
ready = [wait_for(venue, "PartitionReady") for _ in partitions]
channel, instrument = find(partitions)
partition = channel["partition"]
number = next(fields["lastRequest"] for fields in ready if fields["partition"] == partition)

group = struct.pack(">I", channel["addressA"])
line = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
line.settimeout(10)
line.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
line.bind((socket.inet_ntoa(group), channel["portA"]))
line.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + INTERFACE)

for side, lots in ("Buy", 2), ("Sell", 1):
    number += 1
    send(
        venue, "EnterOrder", header={"number": number, "partition": partition}, client=number,
        instrument=instrument, side=side, lots=lots, orderType="Limit", price=int(Decimal(price) * UNITS),
        timeInForce="Day", until=0, minimum=None, display=None, trigger=None, selfTrade="Allow",
        preNegotiated="False", account="House", public="False", position="None", clientAccount="",
        clientCode=0, decisionMaker=0, executor=0,
    )
    for kind, fields in messages(venue):
        if "header" in fields:
            show("report", kind, fields)
            if fields["header"]["last"]:
                break

has_traded = False
while not has_traded:
    for kind, fields in messages(io.BytesIO(line.recv(1500))):
        if kind in ("OrderShown", "TradePrinted") and fields["instrument"] == instrument:
            show("feed", kind, fields)
            has_traded |= kind == "TradePrinted"

send(venue, "Logout")
show("report", "OrderCancelled", wait_for(venue, "OrderCancelled"))
