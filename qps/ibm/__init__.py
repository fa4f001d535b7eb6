"""Runs cells on IBM's devices, under a budget, and never pays for the same cell twice.

`measure.py` is the way in. It drafts the missing cells into jobs (`drafting`, `packing`), prices them
(`cost`, `budget`, `quota`, `pilot`), sends them (`submission`) and fetches their results (`collection`).
All of that is written to the ledger (`ledger`, `ledger_events`), from which `stored` makes the records.
Only `client`, `failures` and `transport` touch IBM's client library.

A *job* here is a `LedgerJob`: one request to a device, as the ledger records it. What IBM makes of the
request is its *remote job*. Formats 1 and 2 are the forms in which earlier releases wrote the ledger.
"""
