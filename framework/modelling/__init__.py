"""Reading what a user gives, formulas and Python code, into graphs."""
