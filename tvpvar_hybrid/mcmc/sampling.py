"""Running a posterior's chains for the draws that its settings ask for, or until they meet its stopping rule."""

import time
from collections.abc import Callable
from dataclasses import replace

from tqdm.auto import tqdm

from tvpvar_hybrid._utils import parallel
from tvpvar_hybrid.exceptions import ArgumentError, MemoryLimitError
from tvpvar_hybrid.mcmc.convergence import has_converged
from tvpvar_hybrid.mcmc.diagnostics import diagnostics
from tvpvar_hybrid.mcmc.posterior import NOT_BEGUN, Posterior
from tvpvar_hybrid.mcmc.rounds import plan_next_round
from tvpvar_hybrid.mcmc.run import Run, StopReason
from tvpvar_hybrid.mcmc.runner import Progress, Runner, Schedule, open_runner

SHORTEST_INTERVAL = 1.0  # seconds between checkpoints
WORK_PER_WRITE = 20  # the interval is also this many times what the last one took to write


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what had been drawn."""

    posterior: Posterior


def sample[AnyPosterior: Posterior](
    posterior: AnyPosterior,
    workers: int,
    progress: bool | None,
    checkpoint: Callable[[Posterior], None] | None = None,
) -> AnyPosterior:
    """From where its chains stand, if they have begun. `checkpoint` is handed the run so far from time to time."""
    bar = parallel.progress_bar(progress, _estimate_total_sweeps(posterior), "Sampling", "sweep")
    with open_runner(workers, bar, posterior.holds_gil) as runner:
        run = _start_run(posterior, runner)
        tuning = run.tuning
        sweepers = [posterior.sweeper(tuning)] * len(run.chains)
        # An interrupt can read `state` at any time, so each round replaces it in one assignment.
        state = run.resumed(posterior.settings.schedule, posterior.draws_folder)
        # No other reference to the draws remains, so that each round frees those of the round before.
        posterior, run = replace(posterior, run=NOT_BEGUN), NOT_BEGUN
        next_write_time = 0.0

        def take_snapshot() -> AnyPosterior:
            settings = replace(posterior.settings, draws=state.schedule.draws, thin=state.schedule.thin)
            return replace(posterior, settings=settings, run=Run.of(state, tuning))

        def write_checkpoint_if_due() -> None:
            nonlocal next_write_time
            start_time = time.monotonic()
            if checkpoint and start_time >= next_write_time:
                checkpoint(take_snapshot())
                duration = time.monotonic() - start_time
                next_write_time = start_time + max(SHORTEST_INTERVAL, WORK_PER_WRITE * duration)

        try:
            while True:
                _update_bar_total(bar, state)
                runner.finish(state, sweepers, write_checkpoint_if_due)
                decision = _decide_next_round(take_snapshot(), bar)
                if not isinstance(decision, Schedule):
                    return _finalize(take_snapshot(), decision)
                stride = decision.thin // state.schedule.thin
                state = Run.of(state, tuning).thin_draws(stride).resumed(decision, posterior.draws_folder)
        except KeyboardInterrupt:
            interrupt = Interrupted()
            interrupt.posterior = _finalize(take_snapshot(), None)
            raise interrupt from None


def shortfall(posterior: Posterior) -> str:
    """What to tell the user if sampling was interrupted, or ""."""
    if posterior.settings.stopping_rule and not posterior.run.stop_reason:
        return (
            f"Sampling was interrupted before the chains had converged, and each has {posterior.draws:,} draws. "
            "sample_more() finishes it."
        )
    missing_count = posterior.settings.draws - posterior.draws
    if missing_count <= 0:
        return ""
    return (
        f"Sampling was interrupted, and each chain has {posterior.draws:,} of {posterior.settings.draws:,} draws. "
        f"sample_more({missing_count}) finishes it."
    )


def _start_run(posterior: Posterior, runner: Runner) -> Run:
    """Its run, with chains and tuning."""
    run = posterior.run
    if not run.chains:
        chains, tuning = posterior.start(runner)
        return run._replace(chains=chains, tuning=tuning)
    return run._replace(tuning=posterior.retuned(runner)) if run.tuning is None else run


def _decide_next_round(posterior: Posterior, bar: tqdm) -> Schedule | StopReason | None:
    """The next round's schedule, or why there is none. None if the settings have no stopping rule."""
    rule = posterior.settings.stopping_rule
    if rule is None:
        return None
    table = diagnostics(posterior)
    bar.set_postfix_str(f"ESS {table['ess'].min():.0f} of {rule.min_ess:g}, R-hat {table['r_hat'].max():.3f}")
    if has_converged(table, rule.min_ess):
        return StopReason.CONVERGED
    settings = plan_next_round(posterior, rule, table)
    if settings is None:
        return StopReason.SWEEP_CAP
    try:
        replace(posterior, settings=settings).check_feasible()
    except MemoryLimitError, ArgumentError:
        return StopReason.RESOURCE_LIMIT
    return settings.schedule


def _finalize[AnyPosterior: Posterior](
    posterior: AnyPosterior, stop_reason: StopReason | None
) -> AnyPosterior:
    run = posterior.run.compact(posterior.draws_folder)
    return replace(posterior, run=run._replace(stop_reason=stop_reason))


def _estimate_total_sweeps(posterior: Posterior) -> int:
    """For the progress bar, until the chains have started."""
    sweeps = posterior.settings.chains * posterior.settings.schedule.sweeps
    return max(0, sweeps - sum(chain.sweeps for chain in posterior.run.chains)) + posterior.sweeps_to_start


def _update_bar_total(bar: tqdm, state: Progress) -> None:
    bar.total = bar.n + sum(max(0, state.schedule.sweeps - chain.sweeps) for chain in state.chains)
    bar.refresh()
