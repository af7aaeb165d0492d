"""The outcomes of runs, and the rows that they are judged to give."""
