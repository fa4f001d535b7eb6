"""Read the formats that are not a plain table. Each has one module, which returns a `Table`."""
