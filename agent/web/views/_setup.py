"""The set-up pages, for admins."""

from typing import Any

from flask import Blueprint, abort, flash, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from agent.intake._tags.tables import FORMATS, input_table
from agent.ledger.facts import ship_versions
from agent.schedule.due_periods import schedules_of
from agent.serving._roles import needs
from agent.web import wording
from agent.web._setup import mapping, saving
from agent.web._setup.mapping import TagRow
from agent.web._setup.saving import ChangedMeanwhileError, InvalidError, Opened
from agent.web._setup.settings import QUANTITIES, as_typed, in_words, read_settings, settings_of
from agent.web._setup.toml_edits import NEW, Edit
from agent.web._visitor import visitor_name
from agent.web.context import page_context
from schemas.errors import WakeledgerError
from schemas.units import UNITS

views = Blueprint("setup", __name__, url_prefix="/setup")

_MOST_ROWS = 50
_MOST_CHANGES = 20
_MOST_NAMED = 10
_LISTS = ("consumers", "schedules", "channels")
_TITLES = {
    "ship": "Particulars",
    "prices": "Prices",
    "consumers": "Consumer",
    "schedules": "Schedule",
}


@views.route("", methods=["GET", "POST"])
@needs("admin")
def page() -> ResponseReturnValue:
    ledger = page_context().ledger
    opened = saving.open_file(ledger)
    ship, wanted = opened.version.ship, request.args.get("q", "").casefold().split()
    finder = mapping.heard(ledger, ship)
    rows = mapping.guessed_rows(ship, finder.tags)
    found = [e for e in rows if all(w in f"{e.tag.name} {e.tag.about}".casefold() for w in wanted)]
    sent = _sent_rows()
    shown = [each for each in rows if each.key in sent] if sent else found[:_MOST_ROWS]
    _judge(opened, shown)
    fault, status = None, 200
    switched_on = next((each for each in finder.formats if each == request.form.get("format")), "")
    if request.form.get("action") == "map" or switched_on:
        try:
            if not switched_on:
                _map(shown)
            elif not getattr(ship.inputs, switched_on):
                keys = input_table(switched_on, finder.formats[switched_on])
                edit = Edit("inputs", None, {switched_on: keys})
                _save([edit], f"Switched on {FORMATS[switched_on]}")
            return redirect(url_for(".page", q=request.args.get("q") or None), 303)
        except WakeledgerError as error:
            fault, status = str(error), _status(error)
    return render_template(
        "setup_tags.html",
        opened=opened,
        fault=fault,
        rows=shown,
        more=len(found) - len(shown),
        formats={name: FORMATS[name] for name in sorted(finder.formats)},
        settings=settings_of("channels", ship),
        units={quantity: list(UNITS[quantity]) for quantity in QUANTITIES},
        channels=mapping.channel_rows(ledger, ship),
    ), status


@views.post("/check")
@needs("admin")
def check() -> ResponseReturnValue:
    """Each row's latest value, and what its picks make of it. Nothing is stored."""
    ledger, sent = page_context().ledger, _sent_rows()
    opened = saving.open_file(ledger)
    tags = mapping.heard(ledger, opened.version.ship, sent).tags
    rows = [each for each in mapping.guessed_rows(opened.version.ship, tags) if each.key in sent]
    _judge(opened, rows)
    return jsonify(
        {
            each.key: {
                "latest": each.latest,
                "heard": wording.ago(ledger.clock() - (each.tag.heard_ms or 0)),
                "makes": each.verdict.text,
                "tone": each.verdict.tone,
            }
            for each in rows
        }
    )


@views.get("/ship-file")
@needs("admin")
def overview(fault: str | None = None) -> str:
    ledger = page_context().ledger
    opened = saving.open_file(ledger)
    with ledger.database.reading() as connection:
        changes = ship_versions.uses(connection)[::-1][:_MOST_CHANGES]
    return render_template(
        "setup_overview.html",
        opened=opened,
        fault=fault,
        schedules=schedules_of(opened.version.ship),
        changes=changes,
        in_words=in_words,
    )


@views.route("/<section>", methods=["GET", "POST"])
@views.route("/<section>/<int:number>", methods=["GET", "POST"])
@needs("admin")
def table(section: str, number: int | None = None) -> ResponseReturnValue:
    """The form of one table. In a list they are numbered from 1, and 0 is a new one."""
    if section not in (("ship", "prices") if number is None else _LISTS):
        abort(404)
    opened = saving.open_file(page_context().ledger)
    if request.method == "POST" and request.form.get("version") != opened.version.digest:
        return overview(saving.CHANGED_MEANWHILE), 409
    place = None if number is None else number - 1
    written, first = _written(opened, section, place)
    settings = settings_of(section, opened.version.ship, is_new=place == NEW)
    before = {each.key: as_typed(written.get(each.key)) for each in settings}
    typed = before | {key: "; ".join(filter(None, each)) for key, each in request.form.lists()}
    subject = _subject(opened, section, place)
    faults: dict[str, str] = {}
    status = 200
    if request.method == "POST":
        values, faults = read_settings(settings, typed, before)
        labels = ", ".join(each.label for each in settings if each.key in values)
        edits = [Edit(section, place, values)] if values else []
        change = (
            f"Added to {section}: {_new_name(values)}" if place == NEW else f"{subject}: {labels}"
        )
        if section == "prices":
            edits = [
                Edit(e.table, None, {e.key: values[e.key]}) for e in settings if e.key in values
            ]
        if request.form.get("action") == "remove" and number:
            edits, faults, change = [Edit(section, place, None)], {}, f"Removed: {subject}"
        try:
            if not faults:
                _save([*first, *edits] if edits else [], change)
                return redirect(url_for(".page" if section == "channels" else ".overview"), 303)
            status = 400
        except ChangedMeanwhileError as error:
            return overview(str(error)), 409
        except WakeledgerError as error:
            faults, status = _faults(error, section, before, opened), 400
    return render_template(
        "setup_table.html",
        opened=opened,
        section=section,
        subject=subject,
        can_remove=bool(number),
        settings=settings,
        typed=typed,
        faults=faults,
    ), status


def _sent_rows() -> set[str]:
    return {key.partition("-")[0] for key in request.form if key.endswith("-quantity")}


def _judge(opened: Opened, rows: list[TagRow]) -> None:
    for row in rows:
        mapping.take_picks(row, request.form)
        mapping.judge(opened.version.ship, row)


def _map(rows: list[TagRow]) -> None:
    ticked = [each for each in rows if each.is_ticked]
    if len(ticked) < sum(key.endswith("-map") for key in request.form):
        raise ChangedMeanwhileError(
            "Nothing is saved: a ticked tag has been mapped meanwhile, or is no longer heard."
        )
    if not ticked:
        raise WakeledgerError("Tick the tags that you want to map.")
    if not all(each.table for each in ticked):
        raise WakeledgerError("Nothing is saved yet. See what is marked below.")
    names = ", ".join(each.tag.name for each in ticked[:_MOST_NAMED])
    more = f" and {len(ticked) - _MOST_NAMED} more" if ticked[_MOST_NAMED:] else ""
    _save([Edit("channels", NEW, each.table) for each in ticked], f"Mapped {names}{more}")


def _save(edits: list[Edit], change: str) -> None:
    if edits:
        digest = request.form.get("version", "")
        saving.save(page_context().ledger, digest, edits, visitor_name(), change)
    flash(f"Saved and in use. {change}." if edits else "Nothing was changed.")


def _written(opened: Opened, section: str, place: int | None) -> tuple[dict[str, Any], list[Edit]]:
    """The table as it is written, and the edits that must come before one of it."""
    tables = opened.tables
    if section == "prices":
        prices = settings_of(section, opened.version.ship)
        return {e.key: tables.get(e.table, {}).get(e.key) for e in prices}, []
    if place is None:
        return tables[section], []
    entries, first = tables.get(section, []), []
    if section == "schedules" and section not in tables:
        entries = [{"every": e.every, "kind": e.kind} for e in schedules_of(opened.version.ship)]
        first = [Edit(section, NEW, each) for each in entries]
    if place >= len(entries) or (place == NEW and section == "channels"):
        abort(404)
    return {} if place == NEW else entries[place], first


def _subject(opened: Opened, section: str, place: int | None) -> str:
    ship = opened.version.ship
    if place is None:
        return _TITLES[section]
    if place == NEW:
        return f"New {_TITLES[section].lower()}"
    if section == "schedules":
        schedule = schedules_of(ship)[place]
        return f"{in_words(schedule.kind)} report every {schedule.every}"
    if section == "consumers":
        return ship.consumer_name(ship.consumers[place].id)
    return mapping.channel_name(ship.channels[place])


def _new_name(values: dict[str, object]) -> object:
    kind = in_words(str(values.get("kind")))
    return values.get("id") or f"{kind} report every {values.get('every')}"


def _faults(
    error: WakeledgerError, section: str, shown: dict[str, str], opened: Opened
) -> dict[str, str]:
    """The fault by the key at which the form shows it, or by "" for the form as a whole."""
    if not isinstance(error, InvalidError):
        return {"": str(error)}
    table, *steps = error.path or ("",)
    if table != section and section != "prices":
        if table == "channels" and steps and isinstance(steps[0], int):
            tag = mapping.channel_name(opened.version.ship.channels[steps[0]])
            if request.form.get("action") == "remove":
                return {"": f"a mapped tag still names it. Change or remove {tag} first."}
            return {"": f"the tag {tag}: {error}"}
        return {"": f"[{table}]: {error}"}
    key = next((each for each in steps if isinstance(each, str)), "")
    return {key: str(error)} if key in shown else {"": f"{key} {error}".strip()}


def _status(error: WakeledgerError) -> int:
    return 409 if isinstance(error, ChangedMeanwhileError) else 400
