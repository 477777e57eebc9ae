"""The script that takes the pictures in `docs/images`, of simulated ships.

    python -m scripts.screenshots [crew] [year] [setup] [office]

It takes all four sets by default. It needs the `dev` extra and the system's Chromium.
"""

import io
import json
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from agent.demo.fleet import run_fleet_demo
from agent.demo.voyage import moment_at_sea, ships_clock, until
from agent.ledger.book import Ledger
from agent.mqtt.publisher import Publisher
from agent.office.database import Office
from agent.office.page import fleet_site
from agent.serving.address import Address
from agent.serving.server import serving
from agent.web.ship_page import ship_page
from schemas.messages import Message
from schemas.times import HOUR_MS, Period, iso
from simulator.profiles import load_profile
from simulator.replay import replay, sent_at_ms

IMAGES = Path(__file__).parents[1] / "docs" / "images"
LARGEST_BYTES = 100_000
ANY_PORT = Address("127.0.0.1", 0)
COMMAND = (sys.executable, "-m", "agent", "--dir")
YEAR = 2026


def wakeledger(folder: Path, *arguments: object) -> None:
    subprocess.run([*COMMAND, folder, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def sail(folder: Path, profile: str, messages: Iterable[Message]) -> None:
    wakeledger(folder, "init", "--profile", profile)
    lines = (json.dumps({"topic": each.topic, "payload": each.payload}) for each in messages)
    (folder / "year.jsonl").write_text("\n".join(lines))
    wakeledger(folder, "import", folder / "year.jsonl")


@contextmanager
def page_at(folder: Path, now_ms: int) -> Iterator[str]:
    with Ledger(folder, ships_clock(now_ms)) as ledger, ship_page(ledger, ANY_PORT, list) as url:
        yield url


def visit(page: Page, url: str, width: int) -> None:
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(url)


def take(page: Page, name: str, last: str, first: str = "body") -> None:
    """The page from the top of one element to the foot of another, in a palette of its colours."""
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    top, foot = (page.locator(each).first.bounding_box() for each in (first, last))
    assert top is not None
    assert foot is not None
    y = max(0, top["y"] - 12)
    width, height = page.evaluate("innerWidth"), foot["y"] + foot["height"] + 12 - y
    shot = page.screenshot(full_page=True, clip={"x": 0, "y": y, "width": width, "height": height})
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    path = IMAGES / f"{name}.png"
    picture.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    print(f"{path}: {path.stat().st_size:,} bytes")
    if path.stat().st_size >= LARGEST_BYTES:
        sys.exit(f"{path} is too large")


def crew(page: Page, folder: Path) -> None:
    """A tanker at noon in UTC+2. Her generator's meter was silent for a night, some days ago."""
    profile, period = load_profile("aframax"), Period.parse(f"{YEAR}-01-01..{YEAR}-02-10")
    day_ms = 24 * HOUR_MS
    noon_ms = moment_at_sea(profile, period) // day_ms * day_ms + 10 * HOUR_MS
    generator = next(e.id for e in profile.ship.consumers if e.kind == "auxiliary_engine")
    silence = range(noon_ms - 62 * HOUR_MS, noon_ms - 52 * HOUR_MS)
    messages = (
        each
        for each in until(replay(profile, YEAR, 600, seed=0, batch=1, period=period), noon_ms)
        if not (each.topic.endswith(f"/{generator}") and sent_at_ms(each) in silence)
    )
    sail(folder, "aframax", messages)
    for days_ago, entry in (
        (6, "bunker --fuel HFO --mass-t 400 --bdn 4698 --utc-offset +02:00"),
        (1, "sounding --fuel HFO --rob-t 2044.5 --utc-offset +02:00"),
        (1, "route --next-port Bilbao"),
        (1, "noon --utc-offset +02:00"),
    ):
        wakeledger(folder, "record", *entry.split(), "--time", iso(noon_ms - days_ago * day_ms))
    with page_at(folder, noon_ms + 60_000) as url:
        visit(page, f"{url}enter/noon", 760)
        page.fill("#entered_by", "Chief engineer")
        take(page, "crew/noon", "form.card", "h1")
        visit(page, f"{url}enter/bunker", 760)
        page.select_option("#fuel", "HFO")
        typed = {
            "bdn": "4711",
            "mass_t": "620.5",
            "density_kg_per_m3": "985",
            "sulphur_pct": "0.48",
        }
        for name, text in (typed | {"port": "Gibraltar", "entered_by": "Chief engineer"}).items():
            page.fill(f"#{name}", text)
        note = {"name": "BDN-4711.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4\n%%EOF"}
        page.set_input_files("#attachment", note)
        take(page, "crew/bunkering", "form.card", "h1")
        visit(page, f"{url}fuel", 760)
        take(page, "crew/fuel", "main section:has(table)", "h1")
        visit(page, f"{url}findings", 760)
        take(page, "crew/to-do", "section#open", "h1")


def year(page: Page, folder: Path) -> None:
    """A container ship in October: her first page, a month's report and a charter's statement."""
    profile = load_profile("lng-dual-fuel")
    now_ms = moment_at_sea(profile, Period.of_year(YEAR))
    sail(folder, "lng-dual-fuel", until(replay(profile, YEAR, 600, seed=0), now_ms))
    wakeledger(folder, "record", "route", "--next-port", "USNYC", "--time", iso(now_ms - HOUR_MS))
    with page_at(folder, now_ms) as url:
        visit(page, url, 1280)
        page.wait_for_selector("#year svg")
        take(page, "page", "#year section")
    terms = ("--charter", "TC-1", "--charterer", "Acme Lines")
    wakeledger(folder, "record", "charter_start", "--time", f"{YEAR}-03-02T16:17Z", *terms)
    for name, *options in (
        ("report", "operator", "--period", f"{YEAR}-08"),
        ("charter", "charter", "--charter", "TC-1", "--period", f"{YEAR}-03"),
    ):
        wakeledger(folder, "report", *options, "--out", folder / f"{name}.html")
        visit(page, (folder / f"{name}.html").as_uri(), 820)
        take(page, name, "section >> nth=1" if name == "report" else "section")


def setup(page: Page, folder: Path) -> None:
    """A new ship, whose automation has sent three tags."""
    wakeledger(folder, "init")
    with socket.create_server(("127.0.0.1", 0)) as free, (folder / "ship.toml").open("a") as file:
        file.write(f"[broker]\nport = {free.getsockname()[1]}\n")
    run = [*COMMAND, folder, "run", "--http", "127.0.0.1:0"]
    with subprocess.Popen(run, stderr=subprocess.PIPE, text=True) as agent:
        try:
            log = ""
            for line in agent.stderr or ():
                if "ready" in (log := log + line):
                    break
            url, broker = (re.findall(rf"{each}://\S+", log)[0] for each in ("http", "mqtt"))
            tags = {"me/fuel_flow": (606, "kg/h"), "me/load": (74, "%"), "dg/power": (280, "kW")}
            with Publisher(broker) as publisher:
                for name, (value, unit) in tags.items():
                    payload = {"value": value, "unit": unit, "time": int(time.time())}
                    publisher.publish(f"er/{name}", json.dumps(payload).encode())
            visit(page, f"{url}setup", 1100)
            while page.locator(".tag-row").count() < len(tags):
                page.reload()
            page.locator(".tag-row input[type=checkbox]").first.check()
            take(page, "setup", "#heard")
        finally:
            agent.terminate()


def office(page: Page, folder: Path) -> None:
    run_fleet_demo(folder, Period.of_year(YEAR - 1), 900, name="deep-sea-fleet")
    with Office(folder) as shore, serving(fleet_site(shore, folder, ANY_PORT), ANY_PORT) as url:
        visit(page, url, 1280)
        take(page, "office", "section:has(.map)")


def main(names: list[str]) -> None:
    sets = {each.__name__: each for each in (crew, year, setup, office)}
    if unknown := set(names) - set(sets):
        sys.exit(f"expected {', '.join(sets)}; found {', '.join(unknown)}")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in names or sets:
            page = browser.new_page()
            page.set_default_timeout(120_000)
            with TemporaryDirectory() as folder:
                sets[name](page, Path(folder))
            page.close()


if __name__ == "__main__":
    main(sys.argv[1:])
