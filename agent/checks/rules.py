"""Every rule that can raise a finding: how grave it is, and what to do about it."""

import hashlib
from collections.abc import Iterable

from schemas.records import Finding, Severity

_STATEMENT_REMEDY = (
    "Correct the schedule or the delivery. If it may see both, add it to shared_recipients in "
    "[reports]."
)
_CORRECT = "Correct or void the wrong entry."
_TRUE_FIGURE = "If the log book has the true figure, enter it as fuel consumed."

RULES: dict[str, tuple[Severity, str]] = {
    # Stock
    "stock_balance": (
        "warning",
        "Check both soundings and the delivery notes; if they hold, have the meters calibrated.",
    ),
    "stock_impossible": ("error", "Enter the missing delivery, or correct the sounding."),
    "sounding_missing": (
        "warning",
        "Enter the stock at each arrival and departure from the log book, as a sounding.",
    ),
    "stock_not_sounded": (
        "info",
        "Sound every fuel at the start and the end of the period, and enter it.",
    ),
    "delivery_note": ("warning", "Compare with the delivery notes on file. " + _CORRECT),
    "delivery_in_doubt": (
        "error",
        "Say which delivery was burnt: enter a fuel change with its bdn for each consumer, or "
        "give the bdn on the consumption entries.",
    ),
    "delivery_not_on_board": (
        "warning",
        "Compare the number and the masses with the delivery note, and enter a missing delivery. "
        + _CORRECT,
    ),
    # Coverage
    "gap_estimated": ("warning", f"Check the sensor and its link. {_TRUE_FIGURE}"),
    "gap_missing": (
        "error",
        "Enter that time's fuel from the log book, and check the sensor. "
        "Remove from the ship file a consumer that the ship lacks.",
    ),
    "gap_bridged": ("info", "Nothing is lost. If it happens again, check the meter's link."),
    "distance_gap": (
        "warning",
        "Enter that time's distance from the log book, and check the GPS.",
    ),
    # The crew's entries
    "entries_overlap": ("warning", _CORRECT),
    "entry_unused": (
        "warning",
        "If the entry is right, correct it with overrides = true and a note that says why the "
        "readings are wrong. Otherwise correct or void it.",
    ),
    "fuel_counted_twice": (
        "warning",
        "If that fuel ran through the meter, enter the fuel change. If it has a line of its own, "
        "give the meter its fuel in the ship file.",
    ),
    "readings_overruled": (
        "info",
        "Keep the log book's page for the verifier. Void it to undo it.",
    ),
    "charter_unclear": ("warning", "Compare with the charter party. " + _CORRECT),
    "off_hire_unused": ("info", "Enter the charter's delivery, or void the off-hire."),
    "charter_not_on_record": (
        "warning",
        "Enter the charter's delivery, or correct the schedule in the ship file.",
    ),
    "statement_withheld": ("warning", _STATEMENT_REMEDY),
    "events_coincide": ("warning", _CORRECT),
    "rival_corrections": ("warning", "Enter one more correction, with the right values."),
    "nothing_to_correct": (
        "warning",
        "Check which entry it was meant to correct. If the original is on its way, do nothing.",
    ),
    "nothing_to_acknowledge": (
        "warning",
        "Void the acknowledgement. If its finding is still listed, acknowledge that one.",
    ),
    "event_order": (
        "warning",
        "Enter the missing event from the log book, or void the one too many.",
    ),
    "unreported_arrival": (
        "warning",
        "If it was an arrival, confirm it; if the ship anchored, enter anchor down.",
    ),
    "unreported_departure": ("warning", "If it was a departure, confirm it and add the cargo."),
    "unreported_anchoring": (
        "warning",
        "If the ship lay at anchor, confirm it; if at a berth, enter the arrival and departure.",
    ),
    "port_unlisted": (
        "warning",
        "Correct the port or, if the code is right, add it to [ports] in the ship file.",
    ),
    "port_unresolved": (
        "error",
        "Enter the event with the port's code. Or add the name to that port's other_names in "
        "[ports], and run 'wakeledger rebuild'.",
    ),
    "port_far": (
        "warning",
        "Correct the port or the time. If the list misplaces the port, give its lat and lon in "
        "[ports] in the ship file.",
    ),
    "port_beside_transhipment": (
        "warning",
        "If she lay at the transhipment port, correct the arrival and the departure. If the port "
        "is right, give it a table under [ports] in the ship file.",
    ),
    "port_in_other_region": (
        "warning",
        "Enter the port calls under the listed port's code. Or add a port of Northern Ireland to "
        "northern_irish_ports in [uk_ets].",
    ),
    "port_not_as_planned": (
        "warning",
        "Correct the arrival's port. If the ship was diverted, correct the departure's next port.",
    ),
    "move_within_port": (
        "warning",
        "If the ship only shifted, void both, and enter the start and end of shifting.",
    ),
    "call_without_cargo": (
        "info",
        "If no cargo was worked, correct the arrival's purpose, such as to bunkering. If some "
        "was, correct the departure's cargo.",
    ),
    "cargo_over_deadweight": (
        "error",
        "Correct the departure's cargo, or deadweight_t in the ship file.",
    ),
    "cargo_not_given": ("warning", "Correct the departure and give its cargo, or 0 for ballast."),
    "cargo_changed_at_stop": (
        "warning",
        "If cargo was worked, correct the arrival's purpose to cargo; if not, correct the "
        "departure.",
    ),
    # Distance
    "speed_impossible": (
        "warning",
        "Check the times and the distance. For a fast ship, raise highest_speed_kn in [checks].",
    ),
    "distance_too_short": ("warning", "Check the ports, the times and the speed sensor's unit."),
    "distance_off_track": (
        "warning",
        "Check that the speed is over ground, and its unit in the ship file.",
    ),
    "distance_while_moored": (
        "warning",
        "Enter the missing departure or anchor up, or correct its time.",
    ),
    "position_jump": (
        "warning",
        "Check the GPS and its antenna. If two receivers share the signal, give one a source.",
    ),
    # Meters
    "fuel_rate_low": (
        "warning",
        "Check the meter, its unit and the entries of that time. If the log book has the true "
        "figure, enter it as fuel consumed, to hold over the sensors.",
    ),
    "fuel_rate_high": (
        "warning",
        "Check the meters and entries of that time, and note any reason, such as weather.",
    ),
    "return_exceeds_supply": (
        "error",
        "Check that the two meters are not swapped in the ship file, and their units.",
    ),
    "meters_disagree": (
        "warning",
        "Check both units in the ship file, then have the meters calibrated.",
    ),
    "fuel_below_load": (
        "warning",
        "Check the meter and its unit, and the consumer's mcr_kw. If one of its fuels has no "
        "meter, enter that fuel's consumption.",
    ),
    "impossible_value": (
        "warning",
        "Check the sensor and its unit. If the value is true, raise max_fuel_kg_per_h, mcr_kw or "
        "max_speed_kn in the ship file.",
    ),
    "conflicting_values": (
        "warning",
        "Check for two devices on one topic, or a clock that has stopped or stepped back.",
    ),
    "frozen_logger": ("warning", f"Restart the logger. {_TRUE_FIGURE}"),
    "stuck_sensor": ("warning", "Check the sensor and its link."),
    "dead_meter": (
        "warning",
        f"Check the meter. {_TRUE_FIGURE} Enter 0 t for a tow. If the ship can sail with her "
        "engines stopped, set sails_or_battery in the ship file.",
    ),
    "no_power_in_port": (
        "warning",
        "Check the generators' meters, or enter their fuel or the shore power that was taken.",
    ),
    "power_without_way": (
        "warning",
        "Check the GPS and the engine's meter. If the power went to pumps or to holding position, "
        "acknowledge this.",
    ),
    "wrong_unit": ("error", "Correct the channel's unit or scale in the ship file."),
    "negative_readings": ("info", "Nothing, if that is how the meter sends them."),
    "meter_drift": (
        "warning",
        "Hold the meter and the load against the soundings, and have the wrong one calibrated. "
        "Check sfc_g_per_kwh in the ship file.",
    ),
    "stray_reading": (
        "warning",
        "Check the sender's clock. If the time is true, enter an event of that day.",
    ),
    "counter_false_zero": (
        "warning",
        "Nothing is lost once it counts again. Check the meter's power and link.",
    ),
    "counter_spike": ("warning", "Nothing is lost. If it happens again, check the meter's link."),
    "counter_stall": (
        "warning",
        "If the meter was replaced then, give the new one a topic of its own; otherwise check "
        "its link.",
    ),
    "counter_reset": (
        "warning",
        "Note the reset or replacement in the log book. If the register wraps, set its rollover; "
        "if the step is true, raise max_fuel_kg_per_h.",
    ),
    "counter_backward": ("info", "If it happens often, have the meter checked."),
    # The installation
    "density_assumed": (
        "warning",
        "Enter the bunkering with its density, or give the fuel's density_kg_per_m3 in the ship "
        "file.",
    ),
    "channel_unused": (
        "warning",
        "Check its table in [[channels]]. Give two channels that add up a different part each, and "
        "a spare the same part as the channel that it stands in for.",
    ),
    "common_meter": (
        "warning",
        "If the meter feeds them all, list them as its consumer in [[channels]]. If not, check its "
        "unit and the consumer's sfc_g_per_kwh.",
    ),
    "grade_unknown": (
        "warning",
        "Name the fuel in the channel's grades, or add a [fuels.NAME] table. For a share, check "
        "the unit.",
    ),
    "not_in_ship_file": ("error", "Add it to the ship file, then run 'wakeledger rebuild'."),
    "load_unusable": ("warning", "Give the consumer's mcr_kw and sfc_g_per_kwh in the ship file."),
    "set_aside": (
        "warning",
        "Put the sender right. If the ship file was wrong, correct it and run 'wakeledger "
        "rebuild', or import the file again.",
    ),
    "session_lost": (
        "warning",
        "Check that the broker keeps its state on disk. Counters bridge the time; other readings "
        "are estimated.",
    ),
    "intake_interrupted": (
        "warning",
        "Import the sensors' own logs of that time, if there are any. Counters bridge it; other "
        "readings are estimated.",
    ),
    "ledger_put_back": (
        "warning",
        "Find out what removed the file. To go back to a backup, stop the agent and run "
        "'wakeledger restore'.",
    ),
    "gateway_clock": ("warning", "Set the gateway's clock, and give it a battery or GPS time."),
    "clock_step": ("warning", "Have the logger write UTC."),
    "times_overlap": (
        "warning",
        "If the logger's clock was put back, withdraw the file, split it at that row, and import "
        "each part with its own --timezone.",
    ),
    "shifted_rows": ("warning", "Look at those rows in the file, and export it again if you can."),
    "hours_disagree": ("warning", "Correct the row's time or hours, and import the file again."),
    "part_exceeds_total": ("warning", "Add the part to its consumer's total, and import it again."),
    "follows_withdrawn": ("warning", "Withdraw that file too, and import it again."),
    "ledger_restored": ("warning", "Import any recordings or logs of the time since the backup."),
    "archive_missing": ("error", "Copy the archive back into the ship's folder."),
    "backup_failed": ("warning", "Make room in the backup folder, or name another in [backup]."),
}
_UNLISTED: tuple[Severity, str] = ("warning", "Look into the cause that the message names.")


def finding(
    rule: str,
    start_ms: int,
    end_ms: int,
    message: str,
    facts: Iterable[str] = (),
    severity: Severity | None = None,
    *,
    fuel_at_stake_t: float | None = None,
    cause: str | None = None,
) -> Finding:
    """A finding under one of the rules.

    Its id follows from the rule, the start and the first fact, so that it holds while the fault
    grows. One that has no start of its own, such as a lack in the ship file, names its `cause`.
    """
    usual, remedy = RULES.get(rule, _UNLISTED)
    message = message[:1].upper() + message[1:]
    facts = tuple(dict.fromkeys(facts))
    return Finding(
        *(rule, severity or usual, start_ms, end_ms, message, remedy, facts),
        id=_id(rule, cause or _start_and_subject(start_ms, facts)),
        fuel_at_stake_t=None if fuel_at_stake_t is None else abs(float(fuel_at_stake_t)),
    )


def has_id_by_start(found: Finding) -> bool:
    return found.id == _id(found.rule, _start_and_subject(found.start_ms, found.facts))


def kind_of(rule: str) -> str:
    """The rule in a finding's id: a gap that outgrows its estimate is still the same gap."""
    return "gap_estimated" if rule == "gap_missing" else rule


def _start_and_subject(start_ms: int, facts: tuple[str, ...]) -> str:
    return f"{start_ms} {facts[0] if facts else ''}"


def _id(rule: str, cause: str) -> str:
    return hashlib.sha256(f"{kind_of(rule)} {cause}".encode(errors="replace")).hexdigest()[:10]
