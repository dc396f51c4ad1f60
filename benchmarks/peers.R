# One chain of an R package, for peers.py: Rscript peers.R PACKAGE DATA.csv SWEEPS OUT.csv
# It writes the last date's lag coefficients and log residual variances, one row a draw, and prints its CPU seconds.
arguments <- commandArgs(trailingOnly = TRUE)
package <- arguments[1]
y <- as.matrix(read.csv(arguments[2]))
n <- ncol(y)
sweeps <- as.integer(arguments[3])
burn <- sweeps %/% 6
set.seed(1)

if (package == "shrinkTVPVAR") {
  time <- system.time(
    fit <- shrinkTVPVAR::shrinkTVPVAR(y, p = 2, niter = sweeps, nburn = burn, display_progress = FALSE)
  )
  last <- dim(fit$Sigma)[3]
  coefficients <- matrix(unclass(fit$beta)[, , , last, ], ncol = sweeps - burn)
  variances <- apply(unclass(fit$Sigma)[, , last, ], 3, diag)
} else if (package == "bayesianVARs") {
  sigma <- bayesianVARs::specify_prior_sigma(data = y, type = "cholesky", quiet = TRUE)
  time <- system.time(
    fit <- bayesianVARs::bvar(y, 2, draws = sweeps - burn, burnin = burn, prior_sigma = sigma, quiet = TRUE)
  )
  coefficients <- matrix(unclass(fit$PHI)[1:(2 * n), , ], ncol = sweeps - burn)
  variances <- apply(unclass(vcov(fit))[1, , , ], 3, diag)
} else {
  time <- system.time(
    fit <- bvarsv::bvar.sv.tvp(y, p = 2, nf = 1, nrep = sweeps - burn, nburn = burn, thinfac = 1, itprint = sweeps)
  )
  last <- dim(fit$Beta.draws)[2]
  coefficients <- fit$Beta.draws[-(1:n), last, ]
  variances <- apply(fit$H.draws[, n * (last - 1) + 1:n, ], 3, diag)
}
write.csv(t(rbind(coefficients, log(variances))), arguments[4], row.names = FALSE)
cat(time[["user.self"]] + time[["sys.self"]], "\n")
