"""Turn results into tables, charts and a report."""
