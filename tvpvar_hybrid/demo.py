"""python -m tvpvar_hybrid.demo: a first fit, on one screen."""

from tvpvar_hybrid import HybridTVPVAR, example_data

INTRODUCTION = "Fitting US output growth, inflation and the bill rate, 1959 to 2009.\n"
WHAT_NEXT = """
P(beta) is the probability that an equation's intercept and lag coefficients
drift, and P(alpha) that its response to the same quarter's variables does.
Drift share is the part of a one-step surprise's variance that is drift.

What to try next, with this environment active:
  tvpvar-hybrid fit --example --out results    the whole summary, and plots
  tvpvar-hybrid irf results                    impulse responses
  tvpvar-hybrid fit yours.xlsx                 your own data
For Python, start with docs/tutorial.md."""


def main() -> None:
    print(INTRODUCTION)
    res = HybridTVPVAR(example_data()).fit(rng=0)
    print(res.summary().tables[0].as_text())
    print(WHAT_NEXT)


if __name__ == "__main__":
    main()
