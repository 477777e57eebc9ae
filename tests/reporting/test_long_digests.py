import hashlib

import pytest

from reporting.rounding import _digest_of_list


@pytest.mark.parametrize("count", [0, 1, 1000, 2001])
def test_a_list_digested_in_parts_has_the_digest_that_issued_reports_carry(count):
    cells = [("legs", "fuel_t", f"−{number:,}") for number in range(count)]
    whole = hashlib.sha256(repr(("2025", cells)).encode()).hexdigest()
    assert _digest_of_list(iter(cells), "('2025', ", ")") == whole
