"""The members of a pack that follow from its facts."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from agent.ledger.book import Ledger
from agent.reports.inputs import accounts_for
from agent.verification.difference import MismatchError, first_difference
from agent.verification.evidence import contents
from agent.verification.explain import factors_applied
from reporting import documents
from schemas.records import Accounts
from schemas.times import Period
from scores._factor_tables import factor_tables
from scores.summary import scores_json, voyages_json


def accounts_of(ledger: Ledger, statement: contents.Statement) -> Accounts:
    kind = documents.kind_named(statement.report)
    return accounts_for(ledger, kind, Period.parse(statement.period))


def figures(accounts: Accounts, statement: contents.Statement, ship_file: str) -> dict[str, bytes]:
    """The computed members of a pack, by name. `ship_file` is that file's digest."""
    document = documents.build(statement.report, accounts)
    imprint = replace(
        documents.imprint(statement.report, accounts, statement.made),
        software=statement.software,
        digest=documents.figures_digest(document),
        chain_head=statement.chain_head,
        ship_file=ship_file,
    )
    applied = [each._asdict() for each in factors_applied(accounts)]
    return {
        contents.SCORES: _spelt(scores_json(accounts)),
        contents.VOYAGES: _spelt(voyages_json(accounts)),
        contents.REPORT_JSON: documents.write(document, imprint, "json"),
        contents.FACTORS: _spelt({"applied": applied, "tables": factor_tables()}),
        contents.REPORT_PAGE: documents.write(document, imprint, "html"),
    }


def first_altered(stated: Mapping[str, bytes], found: Mapping[str, bytes]) -> str | None:
    """The first of the stated members that is not what was recomputed, and how."""
    for name, content in stated.items():
        if content == found[name]:
            continue
        if not name.endswith(".json"):
            return f"{name} is not the report that the records give"
        if cause := first_difference(parsed(name, content), json.loads(found[name])):
            return f"{name}: {cause}"
    return None


def parsed(name: str, content: bytes) -> Any:
    """The value of a JSON member, which must have one reading only."""
    try:
        value = json.loads(content, object_pairs_hook=_without_repeats)
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        raise MismatchError(f"{name} cannot be read") from None
    return value


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Refuse a repeated key: a reader would see the first, and a program the last."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


def _spelt(value: object) -> bytes:
    return json.dumps(value, indent=2, allow_nan=False).encode() + b"\n"
