"""Equations that are decided from their graphs, with no constant.

One equation is contracted by interval arithmetic on g, on its first two derivatives, and on g times
its denominators, which has fewer poles. A box of a system goes through `ForwardBackward`, also on
those numerators; slices of its parts in one variable; Newton's method on affine forms;
`LinearRelaxation`; `Slicing`; and `IntervalNewton`.

Krawczyk's test settles a box that holds at most one solution, and proves that there is one. It is
made on a slightly larger box, so a solution on a cut is proved too, and reported once. A box is
also settled if points that solve the system but for rounding reach across it. That ends the search
along a curve, and around a multiple root.
"""
