"""Works the console of a real venue in headless Chromium.

    browser.py OUTCRY FOLDER     FOLDER gets a screenshot of each screen.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

OUTCRY, PICTURES = sys.argv[1], Path(sys.argv[2])
MARKUP = "<img>"

REFERENCE_DATA = """
product IDX kind=future tick=0.5 limit=40 implied=on lis-min=100 lis-range=10
list IDX-MAR product=IDX expiry=2099-03-20 reference=7500
list IDX-JUN product=IDX expiry=2099-06-19 reference=7510
phase IDX open
"""
BOOK = """
AAA sell a1 IDX-MAR 10 @ 7501 tif=gtc
AAA buy a2 IDX-MAR 20 @ 7499 tif=gtc
AAA buy a3 IDX-JUN 7 @ 7509 tif=gtc
CCC strategy S code=E legs=+1:IDX-MAR,-1:IDX-JUN
CCC buy c1 S 7 @ -9.5 tif=gtc
"""


class Venue:
    def __init__(self, folder):
        self.folder = folder
        self.token = self.run("init", folder)[0]["operator_token"]
        self.process = subprocess.Popen(
            [OUTCRY, "--json", "serve", folder], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self.url = f"http://{json.loads(self.process.stdout.readline())['console']}/"

    def run(self, *words, text=None):
        done = subprocess.run([OUTCRY, "--json", *words], input=text, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done
        return [json.loads(line) for line in done.stdout.splitlines()]

    def script(self, text):
        return self.run("run", "-", "--connect", self.folder, "--admin", text=text)

    def done_by(self, operator):
        records = self.run("journal", "dump", self.folder, "--operator", operator)
        return [event for record in records for event in record["events"]]


class Desk:
    """The page, as an operator uses it."""

    def __init__(self, page):
        self.page, self.dialog = page, page.locator("dialog")

    def picture(self, name):
        self.page.screenshot(path=PICTURES / f"{name}.png")

    def sign_in(self, token):
        self.page.get_by_label("Operator's token").fill(token)
        self.page.keyboard.press("Enter")

    def go(self, key, screen):
        self.page.keyboard.press(key)
        expect(self.page.locator(f"main#{screen}")).to_be_visible()

    def button(self, name):
        return self.page.locator("main").get_by_role("button", name=name, exact=True)

    def confirm(self, verb):
        self.dialog.get_by_role("button", name=verb, exact=True).click()
        expect(self.dialog).to_be_hidden()
        assert self.page.locator("#notices p").count() <= 2, "notices cover the screen"

    def row(self, table, text):
        return self.page.locator(f"table{table} tbody tr", has_text=text)


def signs_in(desk, venue):
    desk.page.goto(venue.url)
    desk.sign_in("wrong")
    expect(desk.page.get_by_text("no operator's token")).to_be_visible()
    desk.picture("sign-in")
    desk.sign_in(venue.run("operator", "add", venue.folder, "day-desk")[0]["token"])
    expect(desk.page.locator("#operator")).to_contain_text("day-desk")


def sees_a_trade_arrive(desk, venue):
    desk.row(".products", "IDX").focus()
    desk.page.keyboard.press("Enter")
    expect(desk.row(".ladder", "7499.5").locator(".implied").first).to_have_text("7")
    expect(desk.row(".ladder", "Highest buy")).to_be_visible()
    expect(desk.page.get_by_text("No trades yet.")).to_be_visible()
    venue.script("BBB buy 77 IDX-MAR 4 @ 7501")
    expect(desk.row(".tape", "7501.0")).to_be_visible()
    expect(desk.page.locator("#candles g.up")).to_have_count(1)
    desk.picture("market")


def authorises_a_report(desk, venue):
    venue.script("DDD lis l1 buy IDX-MAR 100 @ 7520")
    expect(desk.page.locator("nav .count")).to_have_text("1")
    desk.go("4", "queue")
    expect(desk.row(".reports", "100 IDX-MAR at 7520.0")).to_contain_text("outside its range")
    desk.picture("queue")
    desk.button("Authorise").click()
    desk.confirm("Authorise")
    expect(desk.page.get_by_text("No report is waiting.")).to_be_visible()
    assert any(event.get("kind") == "large-in-scale" for event in venue.done_by("day-desk"))


def invalidates_a_trade(desk, venue):
    is_busted = lambda: any(event["event"] == "busted" for event in venue.done_by("day-desk"))
    desk.go("3", "trades")
    desk.row(".tape", "7501.0").click()
    desk.button("Invalidate").click()
    expect(desk.dialog).to_contain_text("1 trade and 4 lots would go")
    desk.dialog.get_by_role("button", name="Invalidate").click()
    expect(desk.dialog.get_by_role("alert")).to_contain_text("Refused")
    desk.picture("invalidation")
    assert not is_busted(), "it was inside the price limits"
    desk.dialog.get_by_label("Exceptional").select_option("yes")
    desk.confirm("Invalidate")
    assert is_busted()
    expect(desk.row(".tape", "7501.0")).to_have_class("struck")
    desk.button("BBB's order").click()
    expect(desk.page.locator("table.history code")).to_contain_text(["accepted 77", "trade IDX-MAR", "busted"])
    desk.picture("trades")
    desk.button("Invalidate a range").click()
    desk.dialog.get_by_label("From price").fill("7510")
    expect(desk.dialog).to_contain_text("1 trade and 100 lots would go")
    desk.picture("range")
    desk.confirm("Cancel")


def completes_a_cancellation_by_consent(desk, venue):
    venue.script("DDD request-bust 2")
    desk.go("4", "queue")
    desk.button("Invalidate").click()
    desk.picture("consent")
    desk.confirm("Invalidate")
    expect(desk.page.get_by_text("No request is open.")).to_be_visible()


def suspends_and_resumes(desk, venue):
    desk.go("1", "market")
    desk.button("Suspend").click()
    desk.picture("suspension")
    desk.confirm("Suspend")
    expect(desk.row(".products", "IDX")).to_contain_text("Suspended")
    assert {"event": "phase", "product": "IDX", "phase": "suspended"} in venue.done_by("day-desk")
    desk.button("Resume").click()
    desk.confirm("Resume")
    venue.script("BBB buy b2 IDX-MAR 3 @ 7501 tif=gtc")
    expect(desk.page.get_by_text("Would open at 7501.0 with 3 lots")).to_be_visible()
    desk.picture("pre-opening")
    for button, verb in [("Conditions", "Declare"), ("Limits", "Apply")]:
        desk.button(button).click()
        desk.confirm(verb)
    desk.button("Phase").click()
    desk.dialog.get_by_label("Phase").select_option("open")
    desk.confirm("Change phase")
    expect(desk.page.locator("#product .badge")).to_have_text(["Open", "Fast market"])


def reviews_the_settlement(desk, venue):
    desk.go("5", "settlement")
    desk.button("Settle now").click()
    desk.confirm("Settle")
    desk.row(".roomy", "IDX-JUN").get_by_role("button").click()
    desk.dialog.get_by_label("New price").fill("7512")
    desk.confirm("Amend")
    expect(desk.row(".roomy", "IDX-JUN")).to_contain_text("7512.0")
    desk.picture("settlement")


def uses_the_kill_switch(desk, venue):
    desk.go("6", "members")
    desk.row("", "AAA").get_by_role("button", name="Kill switch").click()
    expect(desk.dialog).to_contain_text("AAA has 3 orders")
    desk.confirm("Engage")
    expect(desk.row("", "AAA")).to_contain_text("Killed")
    desk.picture("members")
    desk.button("Reinstate").click()
    desk.confirm("Reinstate")
    expect(desk.row("", "AAA")).not_to_contain_text("Killed")


def sees_the_other_screens(desk, venue):
    desk.go("7", "system")
    expect(desk.page.locator("#rates polyline")).to_have_count(2)
    desk.picture("system")
    desk.go("2", "options")
    expect(desk.page.locator("table.chain tr.money")).to_be_visible()
    desk.picture("options")


def sees_markup_as_text(desk, venue):
    desk.page.evaluate("hash => location.hash = hash", f"trades?trader=AAA&order={MARKUP}")
    expect(desk.page.get_by_role("heading", name=f"Order {MARKUP} of AAA")).to_be_visible()
    desk.page.keyboard.press(":")
    desk.dialog.locator("input").fill(f"book {MARKUP}")
    desk.page.keyboard.press("Enter")
    expect(desk.dialog.locator("pre")).to_contain_text(MARKUP)
    expect(desk.page.locator("img")).to_have_count(1)
    desk.page.keyboard.press("Escape")


def cannot_act_with_a_read_only_link(desk, venue):
    token = venue.run("operator", "add", venue.folder, "visitor", "--read-only")[0]["token"]
    desk.page.goto(f"{venue.url}#token={token}")
    expect(desk.page.locator("#operator")).to_contain_text("read-only")
    expect(desk.button("Suspend")).to_be_disabled()
    assert token not in desk.page.url


def is_told_when_the_venue_stops(desk, venue):
    venue.process.terminate()
    expect(desk.page.get_by_text("Not live")).to_be_visible()
    desk.picture("stopped")


STEPS = [
    signs_in,
    sees_a_trade_arrive,
    authorises_a_report,
    invalidates_a_trade,
    completes_a_cancellation_by_consent,
    suspends_and_resumes,
    reviews_the_settlement,
    uses_the_kill_switch,
    sees_the_other_screens,
    sees_markup_as_text,
    cannot_act_with_a_read_only_link,
    is_told_when_the_venue_stops,
]


def main():
    expect.set_options(timeout=30_000)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        faults, venue = [], Venue(folder)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(venue.url) or faults.append(request.url))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        try:
            venue.script(REFERENCE_DATA + BOOK)
            for step in STEPS:
                step(Desk(page), venue)
                assert not faults, faults
                print("the operator", step.__name__.replace("_", " "))
        except Exception:
            Desk(page).picture("failure")
            raise
        finally:
            venue.process.kill()
            venue.process.wait()


main()
