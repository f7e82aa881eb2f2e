"""Tables from CSV, TSV, xlsx or inline rows."""
