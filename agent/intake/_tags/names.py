"""What the words of a tag's name say of its unit and its consumer."""

import re
import unicodedata

from schemas.ship import ShipFile
from schemas.ship.consumers import Consumer
from schemas.units import is_unit

_WORD = re.compile(r"m3|[A-Z]{2,}(?=[A-Z][a-z]{2})|[A-Z]*[a-z]+|[A-Z]+|\d+|%")
_KINDS = {
    word: kind
    for kind, words in {
        "main_engine": "me main mainengine propulsion prop shaft",
        "auxiliary_engine": "ae dg ge aux auxiliary auxengine gen genset generator",
        "boiler": "boiler blr ab",
        "incinerator": "incinerator",
        "inert_gas_generator": "igg inert",
        "gas_turbine": "turbine",
    }.items()
    for word in words.split()
}
_ANY_ENGINE = ("engine", "eng", "motor", "consump")
_SIDES = {"port": "port", "ps": "port", "stbd": "stbd", "starboard": "stbd", "sb": "stbd"}
_JOINED = {"lh": "l/h", "lhr": "l/h", "kghr": "kg/h", "mtd": "t/d", "mps": "m/s", "kmhr": "km/h"}
_JOINED |= {"perc": "%", "mlmin": "ml/min", "lmin": "l/min", "kgmin": "kg/min", "lsec": "l/s"}
_INTERVALS = ("h", "hr", "hour", "min", "s", "sec", "d", "day")
_NO_UNITS = ("ps", "lt", "cum", "ml", "kl", "g", "k", "w", "f", *_INTERVALS)  # as a name's end


def words_of(name: str) -> list[str]:
    """The words and numbers of a name such as ME1_FuelFlow, in lower case."""
    text = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    text = re.sub(r"(?<![A-Za-z])([MAGDF])[/.]([EGO])(?![a-z])", r"\1\2", text)
    text = re.sub(r"kW(h?)", r" kw\1 ", text).replace("M3", "m3").replace("m3", " m3 ")
    return [each.lower() for each in _WORD.findall(text)]


def unit_in(name: str) -> str | None:
    """The unit at the end of a name, in brackets or as in flow_kg_h."""
    name = unicodedata.normalize("NFKC", name)
    bracketed = re.search(r"[(\[]([^()\[\]\d][^()\[\]]*)[)\]]$", name)
    if bracketed and is_unit(bracketed[1]):
        return bracketed[1]
    words = [each for each in words_of(name) if each not in ("per", "value", "pv", "avg")]
    if len(words) > 1 and words[-1] in _INTERVALS:
        rate = f"{words[-2]}/{words[-1]}"
        return rate if is_unit(rate) else None
    last = _JOINED.get(words[-1], words[-1]) if words else ""
    return last if is_unit(last) and last not in _NO_UNITS and last != "ratio" else None


def names_a_consumer(words: list[str]) -> bool:
    return any(each in _KINDS or each in _ANY_ENGINE for each in words)


def consumer_in(ship: ShipFile, words: list[str]) -> Consumer | None:
    """The consumer that the words name: by its id or name, or else by its kind and number."""
    found = [
        (len(own), place, each)
        for each in ship.consumers
        for own in (words_of(each.id), words_of(each.name or ""))
        for place in range(len(words) if own else 0)
        if words[place : place + len(own)] == own
        and (own[-1].isdecimal() or not _number_after(words, place + len(own) - 1))
    ]
    places = [n for n, word in enumerate(words) if word in _KINDS]
    kinds = [_KINDS[words[n]] for n in places]
    kind = "boiler" if "boiler" in kinds else next(iter(kinds), None)
    if found:
        named = max(found, key=lambda each: each[:2])[2]
        if kind != "boiler" or named.kind == kind:
            return named
    places = places or [n for n, word in enumerate(words) if word in _ANY_ENGINE]
    if not places:
        return None
    fitting = [e for e in ship.consumers if (e.kind == kind if kind else e.kind.endswith("engine"))]
    if side := next((_SIDES[each] for each in words if each in _SIDES), None):
        return _only([e for e in fitting if side in map(_SIDES.get, _own_words(e))])
    number = next(filter(None, (_number_after(words, n) for n in places)), None)
    if number is None:
        return _only(fitting if kind else [e for e in fitting if e.kind == "main_engine"])
    if numbered := [each for each in fitting if any(map(str.isdecimal, _own_words(each)))]:
        return _only([each for each in numbered if str(number) in _own_words(each)])
    return fitting[number - 1] if number <= len(fitting) else None


def _number_after(words: list[str], place: int) -> int | None:
    following = [e for e in words[place + 1 : place + 4] if e not in ("no", "engine", "eng", "set")]
    if following and following[0].isdecimal() and len(following[0]) <= 2:
        return int(following[0])
    before = re.fullmatch(r"no (\d)", " ".join(words[:place][-2:]))  # as in No.2 generator
    return int(before[1]) if before else None


def _own_words(consumer: Consumer) -> list[str]:
    return [each.lstrip("0") or "0" for each in words_of(f"{consumer.id} {consumer.name or ''}")]


def _only(consumers: list[Consumer]) -> Consumer | None:
    return consumers[0] if len(consumers) == 1 else None
