"""What the checks share: functions with known minima, runs that are watched, and reports."""
