"""A QuickFIX initiator that sends each line of its input, and prints what passes its validation.

usage: initiator.py SETTINGS PASSWORD

Fields are written with `|` between them.
"""

import sys

import quickfix as fix

settings = fix.SessionSettings(sys.argv[1])
dictionary = fix.DataDictionary(settings.get().getString("DataDictionary"))


def show(what, message=None):
    print(what, message.toString().replace("\x01", "|") if message else "", flush=True)


def kind(message):
    return message.getHeader().getField(35)


class Member(fix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        show("logon")

    def onLogout(self, session):
        show("logout")

    def toAdmin(self, message, session):
        if kind(message) == "A":
            message.setField(553, session.getSenderCompID().getValue())
            message.setField(554, sys.argv[2])
        elif kind(message) == "3":
            show("invalid", message)

    def fromAdmin(self, message, session):
        if kind(message) == "3":
            show("refused", message)

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        show("message", message)


member = Member()
store = fix.FileStoreFactory(settings)
initiator = fix.SocketInitiator(member, store, settings)
initiator.start()
for line in sys.stdin:
    text = f"8=FIX.4.4|9=0|{line.strip()}|10=000|".replace("|", "\x01")
    fix.Session.sendToTarget(fix.Message(text, dictionary, False), member.session)
initiator.stop()
