"""The two kinds of stage that a `BoxRefiner` is made of."""

from abc import abstractmethod

from holderopt.framework.contracts import Component

from ._incumbent import Incumbent, Stage


class Descent(Component):
    """How does a search get from a trial to the bottom of its basin?"""

    @abstractmethod
    def descend(self, incumbent: Incumbent) -> Stage[bool]:
        """A generator that makes its trials with `yield from incumbent.evaluate(points)`.

        It may be dropped at any yield, if it comes near a lower point of an earlier descent.

        Returns:
            Whether it reached a minimum. If not, and it holds the record, the next one carries on.
        """


class Escape(Component):
    """How does a search look for a lower basin than the record's?"""

    #: It waits until f has shown itself to be rugged, since it is of no use otherwise.
    for_ripples: bool = False

    @abstractmethod
    def leave(self, incumbent: Incumbent, attempt: int) -> Stage[int]:
        """A generator like `Descent.descend`. The descents go on from where it moves the incumbent.

        The incumbent starts at the record. Set its value to `inf` to forget that, and so have a
        basin descended that does not look lower yet. Its stride is the descent's first step.

        Args:
            attempt: How often the run has used this escape before.

        Returns:
            How many local minima it saw, or 0 if it cannot tell. Many show that f is rugged.
        """
