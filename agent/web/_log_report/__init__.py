"""The noon, arrival and departure reports: one form, stored as several events at once.

The report itself is a `noon`, `arrival` or `departure`. Its figures are the ordinary events that
end at its time, however they came into the ledger.
"""
