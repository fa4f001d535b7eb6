"""Brings stored rows into today's format.

Formats differ only by columns and tables that were added, so one rule serves all: a column that the
stored table lacks is null. A change of any other kind needs a step of its own here, before that rule.
"""

import pyarrow as pa


def in_schema(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    """Return the rows with exactly the schema's columns, in its order and with its types."""
    stored = set(rows.schema.names)
    columns = [
        rows[column.name] if column.name in stored else pa.nulls(len(rows), column.type) for column in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)
