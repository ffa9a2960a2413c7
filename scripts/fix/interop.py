"""Trades through real QuickFIX, so that every kind of message we send meets the FIX 4.4 dictionary.

usage: interop.py OUTCRY
"""

import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

from venue import Venue

SETTINGS = """[DEFAULT]
ConnectionType=initiator
SocketConnectHost={host}
SocketConnectPort={port}
ReconnectInterval=1
HeartBtInt=30
StartTime=00:00:00
EndTime=00:00:00
FileStorePath={store}
UseDataDictionary=Y
DataDictionary={prefix}/share/quickfix/FIX44.xml
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
ValidateUserDefinedFields=Y
[SESSION]
BeginString=FIX.4.4
SenderCompID={trader}
TargetCompID=OUTCRY
"""
MARKET = """product IDX kind=future tick=0.5 cross-min=100 lis-min=100
list IDX-MAR product=IDX expiry=2099-03-20 reference=100
list IDX-JUN product=IDX expiry=2099-06-19 reference=103
product OPT kind=option tick=0.1 underlying=IDX
list OPT-C100 product=OPT expiry=2099-03-20 right=call strike=100 reference=4
phase IDX open
trader CCC rights=drop-copy
member AAA clearer=CCC"""
SPREAD = "555=2|600=IDX-MAR|623=1|624=1|600=IDX-JUN|623=1|624=2"
PATIENCE = 30


class Member:
    """QuickFIX in a process of its own, so that it can be killed."""

    def __init__(self, venue, trader):
        host, port = venue.address("fix")
        self.store = store = venue.folder / f"quickfix-{trader['id']}"
        settings = store.with_suffix(".cfg")
        settings.write_text(SETTINGS.format(host=host, port=port, store=store, prefix=sys.prefix, trader=trader["id"]))
        command = [sys.executable, Path(__file__).with_name("initiator.py"), settings, trader["password"]]
        self.process = venue.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.lines = queue.Queue()
        threading.Thread(target=lambda: [self.lines.put(line) for line in self.process.stdout], daemon=True).start()
        self.until("logon")

    def until(self, state):
        line = self.lines.get(timeout=PATIENCE)
        assert line.startswith(state), f"expected {state}, got {line}"
        return line

    def wait_until_counted(self):
        """Until the store, which ends with the number that it expects next, is past the last message."""
        last = int(self.last.split("|34=")[1].split("|")[0])
        for _ in range(10 * PATIENCE):
            if int(next(self.store.glob("*.seqnums")).read_text().split(":")[1]) > last:
                return
            time.sleep(0.1)
        raise AssertionError(f"QuickFIX never counted message {last}")

    def expect(self, *answers):
        for answer in answers:
            self.last = line = self.until("message")
            assert all(f"|{field}|" in line for field in answer.split("|")), f"no {answer} in {line}"
            kinds.add(line.split("|35=")[1].split("|")[0])

    def call(self, message, *answers):
        now = time.strftime("60=%Y%m%d-%H:%M:%S", time.gmtime())
        print(message.replace("60=NOW", now), file=self.process.stdin, flush=True)
        self.expect(*answers)


def trade_and_recover(venue):
    member = Member(venue, venue.traders[0])
    member.call("35=D|11=a|55=IDX-MAR|54=2|60=NOW|38=10|40=2|44=101|59=1", "11=a|150=0")
    venue.over_sbe("BBB buy b1 IDX-MAR 4 @ 101")
    member.expect("11=a|150=F|32=4|31=101|151=6")
    member.call("35=G|11=b|41=a|55=IDX-MAR|54=2|60=NOW|38=8|40=2|44=101.5|59=1", "11=b|41=a|150=5|151=4")
    member.call("35=D|11=c|55=IDX-MAR|54=1|60=NOW|38=1|40=2|44=90|59=6|432=20980101", "11=c|150=0")
    member.call("35=F|11=d|41=c|55=IDX-MAR|54=1|60=NOW", "11=d|41=c|150=4")
    member.call("35=D|11=e|55=IDX-MAR|54=1|60=NOW|38=1|40=4|44=111|99=110", "11=e|150=0")
    # QuickFIX counts a message after it has handed it over; a kill in between would show it again.
    member.wait_until_counted()
    member.process.kill()
    venue.wait_for_logout("AAA")
    venue.over_sbe("BBB buy b2 IDX-MAR 4 @ 102")
    member = Member(venue, venue.traders[0])
    member.expect("11=e|150=4|58=logout", "11=b|150=F|39=2|32=4|31=101.5|6=101.25")
    print("QuickFIX traded against SBE, amended, cancelled, was killed, and got the fill that it missed")
    return member


def try_every_message(venue, member):
    member.call("35=D|11=f|55=NOPE|54=1|60=NOW|38=1|40=1", "150=8|103=1")
    member.call("35=F|11=f|41=none|55=IDX-MAR|54=1|60=NOW", "35=9|102=1")
    member.call("35=H|11=b|55=IDX-MAR|54=2", "150=I|39=2")
    member.call("35=AF|584=m|585=7", "150=I|911=0")
    member.call(f"35=c|320=d|321=1|{SPREAD}", "35=d|323=1")
    member.call("35=c|320=d|321=0|55=NOPE", "35=d|323=6")
    member.call("35=x|320=l|559=4", "35=y|146=4|202=100|555=2")
    member.call(f"35=AB|11=g|54=1|55=[N/A]|{SPREAD}|60=NOW|38=3|40=2|44=-3", "11=g|150=0")
    venue.over_sbe("BBB strategy S code=E legs=+1:IDX-MAR,-1:IDX-JUN\nBBB sell s1 S 1 @ -3")
    member.expect("150=F|442=3", "150=F|442=2", "150=F|442=2")
    member.call("35=q|11=h|530=7|60=NOW", "11=g|150=4", "35=r|533=1")
    member.call("35=q|11=h|530=1|55=NOPE|60=NOW", "35=r|531=0")
    member.call("35=i|117=q|296=1|302=1|304=1|295=1|299=1|55=IDX-MAR|132=99|133=101|134=5|135=5", "35=b|297=0")
    member.call("35=Z|117=z|298=1|295=1|55=IDX-MAR", "35=b|297=1")
    member.call("35=R|131=r|146=1|55=NOPE", "35=AG|658=1")
    sides = "552=2|54=1|11=i|38=100|54=2|11=j|38=100"
    member.call(f"35=s|548=x|549=1|550=0|{sides}|55=IDX-MAR|60=NOW|40=2|44=100", "150=0", "150=0", "150=F", "150=F")
    block = "828=1|570=N|55=IDX-MAR|32=100|31=101|75=20270104|60=NOW|552=2|54=1|37=NONE|54=2|37=NONE"
    member.call(f"35=AE|571=t|{block}", "150=0", "150=0", "150=F", "150=F", "35=AR|939=0")
    member.call(f"35=AE|571=u|{block.replace('828=1', '829=10')}", "150=0", "150=0", "150=F", "150=F", "35=AR|939=0")
    member.call("35=H|11=a|55=IDX-MAR|54=2", "150=I|11=b|41=a")
    member.call("35=BE|923=u|924=4|553=AAA", "35=j|380=3")
    venue.admin("bust 1 exceptional=yes")
    member.expect("150=H|32=4")
    venue.admin("kill AAA")
    member.expect("35=B")
    Member(venue, venue.traders[2]).expect(*["150=F|797=Y|448=AAA"] * 11, "150=H|797=Y")
    print("These message types passed the FIX 4.4 dictionary:", *sorted(kinds))


kinds = set()
with Venue(sys.argv[1]) as venue:
    venue.admin(MARKET)
    try_every_message(venue, trade_and_recover(venue))
