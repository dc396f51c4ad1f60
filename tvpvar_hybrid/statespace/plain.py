"""The Kalman filter as a textbook gives it. `filter` computes the same number, far faster."""

import numpy as np

from tvpvar_hybrid.statespace.protocol import Regression


def plain_log_likelihood(regression: Regression) -> float:
    """Log density of y, by the prediction error decomposition (Durbin and Koopman, 2012, section 7.2)."""
    k = len(regression.step_sd)
    mean = np.zeros(k)
    covariance = np.diag(regression.initial_variance)
    log_likelihood = 0.0
    for y, x, noise_variance in zip(
        regression.y, regression.x[:, :k], regression.noise_variance, strict=True
    ):
        covariance = covariance + np.diag(regression.step_sd**2)
        innovation = y - x @ mean
        variance = x @ covariance @ x + noise_variance
        gain = covariance @ x / variance
        mean = mean + gain * innovation
        covariance = covariance - variance * np.outer(gain, gain)
        log_likelihood -= (np.log(2 * np.pi * variance) + innovation**2 / variance) / 2
    return float(log_likelihood)
