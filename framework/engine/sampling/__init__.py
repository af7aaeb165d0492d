"""The loop that knows f at its trials alone, and pays for each."""
