"""Telling the user why a first run is slow."""

from functools import cache

from numba.core import event

from intree.cli.output import print_remark

NOTICE = "compiling kernels: once for each new kind of problem, not counted against --time-limit"


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            print_remark(NOTICE)

    def on_end(self, _: object) -> None:
        """Nothing more to say."""


@cache
def announce_compiling() -> None:
    """From now on, say so when Numba first has to compile and not just load."""
    event.register("numba:compile", _Announcer())
