"""The events that store a report's figures, and what the crew is asked about them first."""

from collections.abc import Iterator

from agent.ledger.arrays import Interval
from agent.ledger.density import _is_oil
from agent.ledger.signals import max_fuel_kg_per_h
from agent.web._log_report import periods
from agent.web._log_report.periods import Amount
from agent.web._log_report.rows import Row, amount_of
from agent.web._log_report.sheet import Sheet, Tank
from agent.web.forms._slips import on_the_book
from agent.web.wording import lasting, when
from reporting.rounding import printed
from schemas.events import Event
from schemas.times import HOUR_MS, iso

Fields = dict[str, object]

_ROUNDING = 1e-6


class Plan:
    """What a sheet changes. `offset` is the one to keep with each new event."""

    def __init__(self, sheet: Sheet, offset: object) -> None:
        self._sheet, self._ship, self._offset = sheet, sheet.ship, offset
        self.events: list[tuple[str, Fields]] = []  # each with the field that it comes from
        self.faults = dict(sheet.faults)
        self.questions: list[str] = []
        self._touched: set[str] = set()
        self._move_next_report()
        self._amounts = self._new_amounts()
        for row in sheet.rows:
            self._store_row(row)
        for tank in sheet.tanks:
            self._store_tank(tank)
        self._store_voyage()
        self._move_the_rest()
        self.questions += self._on_blanks()

    def _title(self, row: Row) -> str:
        return (
            f"{self._ship.consumer_name(row.consumer)}, {row.fuel}" if row.consumer else "Distance"
        )

    def _add(self, name: str, fields: Fields, old: Event | None = None) -> None:
        if old:
            self._change(name, old, fields)
        else:
            self.events.append((name, {"utc_offset": self._offset} | fields))

    def _change(self, name: str, old: Event, fields: Fields) -> None:
        kept: Fields = {"type": old.type, "replaces": old.identity, "note": old.note}
        if old.utc_offset and fields.get("time") == iso(self._sheet.time_ms):
            kept["utc_offset"] = self._offset or old.utc_offset
        self.events.append((name, kept | fields))
        self._touched.add(old.digest)

    def _void(self, name: str, old: Event) -> None:
        self.events.append((name, {"type": "void", "replaces": old.identity}))
        self._touched.add(old.digest)

    def _new_amounts(self) -> dict[str, float]:
        """The typed amounts, and those that would be lost unless they were stored beside them.

        An override takes the whole of a meter that serves several grades, and any entry takes
        the place of the whole load.
        """
        sheet, ship = self._sheet, self._ship
        typed = {e.name: new for e in sheet.rows if (new := sheet.changes.get(e.name)) is not None}
        found = dict(typed)
        for row in (e for e in sheet.rows if e.name in typed and e.consumer):
            for other in sheet.rows:
                if other.consumer != row.consumer or not other.overlaps(row):
                    continue
                is_alike = _is_oil(ship, row.fuel) == _is_oil(ship, other.fuel)
                takes_meter = (
                    row.shares_meter and other.shares_meter and is_alike and typed[row.name]
                )
                is_lost = "load" in other.by_basis or (row.has_meter and takes_meter)
                if is_lost and other.booked and other.source != "entered":
                    found.setdefault(other.name, round(other.booked, 6))
        return found

    def _store_row(self, row: Row) -> None:
        sheet = self._sheet
        if row.name in self._amounts:
            self._store_amount(row, self._amounts[row.name])
        elif row.source == "entered" and row.name in sheet.changes:
            for each in row.own:
                self._void(row.name, each)
        elif row.source == "entered":
            self._keep_amount(row)

    def _store_amount(self, row: Row, amount: float) -> None:
        sheet, (start_ms, end_ms) = self._sheet, row.span
        if sheet.start_ms is None:
            self.faults.setdefault("start", "this is needed with fuel or distance")
        fields: Fields = {"start": iso(start_ms), "time": iso(end_ms), "overrides": row.has_meter}
        if row.consumer:
            fields |= {"type": "consumption", "consumer": row.consumer, "fuel": row.fuel}
        fields |= (
            {"mass_t": amount} if row.consumer else {"type": "distance", "distance_nm": amount}
        )
        if row.has_meter:
            fields["note"] = self._reason(row)
        self._add(row.name, fields, row.own[0] if row.own else None)
        for each in row.own[1:]:
            self._void(row.name, each)
        is_unseen = row.source != "entered" or sheet.was_shown_otherwise(row.name, row.figure)
        if row.own and (is_unseen or row.own[1:] or row.own[0] not in sheet.held):
            self.questions.append(
                f"{self._title(row)}: this takes the place of the "
                f"{_told(sum(map(amount_of, row.own)), row)} already entered in this time."
            )
        self._make_room(row, row.span, amount)
        self.questions += self._on_size(row, amount)
        given = {e.consumer for e in sheet.rows if e.name in self._amounts or e.source == "entered"}
        if left := sorted(row.sharers - given):
            names = ", ".join(map(self._ship.consumer_name, left))
            self.questions.append(
                f"{self._title(row)} is on one meter with {names}, whose share makes up the "
                "difference. If the meter’s total is wrong, change that figure too."
            )

    def _reason(self, row: Row) -> str:
        if not self._sheet.reason:
            asked = f"say why the sensors are wrong for {self._title(row)}"
            self.faults.setdefault("reason", asked)
        return self._sheet.reason

    def _keep_amount(self, row: Row) -> None:
        """Leave an entered amount as it is, but for a new period or a new reason."""
        sheet = self._sheet
        for each in row.own:
            fields: Fields = {}
            span = sheet.period if (each.start, each.time) == sheet.held_period else row.span
            if each in sheet.held and sheet.period != sheet.held_period:
                fields = {"start": iso(span[0]), "time": iso(span[1])}
            if each.overrides and sheet.cells["reason"].is_typed and each.note != sheet.reason:
                fields["note"] = self._reason(row)
            if fields:
                self._change(row.name, each, fields)
            if "start" in fields and each is row.own[0]:
                self._make_room(row, span, row.figure or 0)

    def _make_room(self, row: Row, span: Interval, amount: float) -> None:
        """Take a late report's amount out of the later entry that was made for its time too."""
        for other in (each for each in row.others if each.digest not in self._touched):
            told = f"{_told(amount_of(other), row)} is entered for {_during(other)}"
            left = amount_of(other) - amount
            if other.start != span[0]:
                self.questions.append(
                    f"{self._title(row)}: {told}. Where the two overlap, only one counts."
                )
            elif left < -_ROUNDING:
                self.faults[row.name] = f"only {told}: correct that report first"
            else:
                name = "mass_t" if row.consumer else "distance_nm"
                self._change(row.name, other, {"start": iso(span[1]), name: max(round(left, 6), 0)})
                self.questions.append(
                    f"{self._title(row)}: {told}. This report’s share is taken out of it, which "
                    f"leaves {_told(max(left, 0), row)}."
                )

    def _move_next_report(self) -> None:
        """The next report's entries begin where this one ends."""
        sheet, current = self._sheet, self._sheet.current
        if not current or current.time == sheet.time_ms:
            return
        if periods.keeps_its_place(sheet.connection, current, sheet.time_ms):
            for each in periods.amounts_during(sheet.connection, (current.time, current.time + 1)):
                if each.start == current.time and each.time > sheet.time_ms:
                    self._change("time", each, {"start": iso(sheet.time_ms)})

    def _store_tank(self, tank: Tank) -> None:
        sheet = self._sheet
        rob_t = sheet.changes.get(tank.name)
        if tank.name not in sheet.changes and not tank.own and sheet.typed.get("sounded"):
            rob_t = sheet.accepted(tank.name)
            if tank.figure is not None and rob_t != tank.figure:
                self.questions.append(
                    f"{tank.fuel} on board: with this report the book stock is "
                    f"{printed(tank.figure, 2)} t, which the form did not show. "
                    "Do the tanks agree with that?"
                )
                rob_t = tank.figure
        if rob_t is None:
            if tank.own and tank.name in sheet.changes:
                self._void(tank.name, tank.own)
            return
        fields: Fields = {"time": iso(sheet.time_ms), "fuel": tank.fuel, "rob_t": rob_t}
        self._add(tank.name, {"type": "sounding"} | fields, tank.own)
        is_unseen = sheet.was_shown_otherwise(tank.name, tank.figure)
        if tank.own and (is_unseen or tank.own not in sheet.held):
            self.questions.append(
                f"{tank.fuel} on board: this takes the place of the sounding of "
                f"{printed(tank.own.rob_t, 2)} t at the same time."
            )
        self.questions += on_the_book(self._ship, tank.book, rob_t)

    def _store_voyage(self) -> None:
        sheet, time = self._sheet, iso(self._sheet.time_ms)
        if sheet.next_port:
            fields: Fields = {"type": "route", "time": time, "next_port": sheet.next_port}
            self._add("next_port", fields, next(iter(sheet.at_its_time("route")), None))
        cargo = {e: new for e in sheet.cargo if (new := sheet.changes.get(e)) is not None}
        if cargo and sheet.kind == "arrival" and (stated := sheet.cargo_entry):
            self._change(next(iter(cargo)), stated, {**cargo})
            self.questions.append(
                f"This corrects the cargo that was entered for {when(stated.time)}, and holds "
                "from then on. What is loaded or discharged here belongs in the departure."
            )
        elif cargo:
            fields = {"type": "cargo_change", "time": time, **sheet.cargo, **cargo}
            self._add(
                next(iter(cargo)), fields, next(iter(sheet.at_its_time("cargo_change")), None)
            )
            self.questions.append(
                "The cargo changes at this time, as in a transfer at sea. If it was wrong from "
                "the start, correct the departure instead."
            )

    def _move_the_rest(self) -> None:
        sheet = self._sheet
        for each in sheet.held:
            is_left = each.digest not in self._touched and each.time != sheet.time_ms
            if is_left and not isinstance(each, Amount):
                self._change("time", each, {"time": iso(sheet.time_ms)})

    def _on_size(self, row: Row, amount: float) -> Iterator[str]:
        length_ms = row.span[1] - row.span[0]
        rate, told = amount * HOUR_MS / length_ms, f"{_told(amount, row)} in {lasting(length_ms)}"
        if not row.consumer and rate > self._ship.checks.highest_speed_kn:
            yield f"Distance: {told} would be {printed(rate, 1)} kn."
        if not row.consumer and self._sheet.is_in_port and amount > self._ship.checks.moored_nm:
            yield f"Distance: {told}, but the ship was in port. Is a departure missing?"
        if row.consumer and 1000 * rate > max_fuel_kg_per_h(self._ship.consumer(row.consumer)):
            yield f"{self._title(row)}: {told} is more than it could burn."

    def _on_blanks(self) -> Iterator[str]:
        """A ship that gives only soundings, or a call with no figures at all, is not asked."""
        sheet = self._sheet
        entered = [e for e in sheet.rows if e.name in self._amounts or e.source == "entered"]
        is_sounded = any(sheet.changes.get(e.name) is not None or e.own for e in sheet.tanks)
        keeps_fuel = sheet.follows_entries or any(each.consumer for each in entered)
        for row in sheet.rows:
            is_open = row.source == "unknown" or (row.source == "estimated" and row.booked)
            is_given = any(e.consumer == row.consumer and e.overlaps(row) for e in entered)
            if not is_open or is_given or row.others or row.name not in sheet.typed:
                continue
            if row.consumer and keeps_fuel and sheet.start_ms:
                is_asked = True
            elif row.consumer:
                is_asked = sheet.kind == "noon" and not is_sounded
            elif sheet.is_in_port:
                is_asked = False
            else:
                is_asked = sheet.kind == "noon" or keeps_fuel or is_sounded
            if is_asked:
                outcome = "stays incomplete" if row.booked else "will be missing"
                outcome = "stays an estimate" if row.source == "estimated" else outcome
                yield f"{self._title(row)} is left blank, so it {outcome}. For none, enter 0."


def _told(amount: float, row: Row) -> str:
    return f"{printed(amount, 2 if row.consumer else 1)} {row.unit}"


def _during(entry: Amount) -> str:
    return f"{when(entry.start)} to {when(entry.time)}"
