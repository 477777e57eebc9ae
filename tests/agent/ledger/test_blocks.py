import numpy as np
import pytest

from agent.ledger.database import DamagedLedgerError
from agent.ledger.facts.blocks import pack, unpack


@pytest.mark.parametrize("seed", range(40))
def test_every_time_and_value_comes_back_to_the_bit(seed):
    rng = np.random.default_rng(seed)
    for decimals in range(10):
        count = int(rng.choice((1, 2, 33, 4096)))
        times = 1_700_000_000_000 + np.cumsum(rng.integers(0, 10 ** rng.integers(1, 10), count))
        sizes = rng.normal(0, 10.0 ** rng.integers(-3, 13), count)
        values = np.array([float(f"{each:.{decimals}f}") for each in sizes[:64]] * 64)[:count] + 0.0
        if seed % 2:
            values[rng.integers(count)] = rng.choice(
                (-0.0, 1 / 3, 5e-324, 1e300, -99999999999.9999)
            )
        back = unpack(int(times[0]), pack(times, values))
        assert [each.tobytes() for each in back] == [times.tobytes(), values.tobytes()]


def test_noisy_values_with_three_decimals_take_under_three_bytes_and_damage_is_told():
    values = np.random.default_rng(1).normal(600, 6, 4096).round(3)
    data = pack(np.arange(4096) * 1000, values)
    assert len(data) < 3 * 4096
    for damaged in (data[:-1], data[1:], data[:9] + bytes([data[9] ^ 1]) + data[10:]):
        with pytest.raises(DamagedLedgerError):
            unpack(0, damaged)
