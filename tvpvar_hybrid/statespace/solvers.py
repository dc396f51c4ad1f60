"""Choosing a solver by name, and keeping one for each thread."""

import threading

from tvpvar_hybrid.statespace.cholmod import CholmodSolver
from tvpvar_hybrid.statespace.kalman import kalman_solver
from tvpvar_hybrid.statespace.protocol import Solver

SOLVERS = ("kalman", "cholmod")
_this_thread = threading.local()


def make_solver(name: str, periods: int, columns: int) -> Solver:
    """A solver for regressions up to this size. It holds work space, so each thread needs its own."""
    return kalman_solver(periods, columns) if name == "kalman" else CholmodSolver()


def get_thread_solver(name: str, periods: int, columns: int) -> Solver:
    """Kept between a worker's tasks, so that CHOLMOD analyses each pattern once."""
    if getattr(_this_thread, "size", None) != (periods, columns):
        _this_thread.size = (periods, columns)
        _this_thread.solvers = {}
    if name not in _this_thread.solvers:
        _this_thread.solvers[name] = make_solver(name, periods, columns)
    return _this_thread.solvers[name]
