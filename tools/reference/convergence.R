# R-hat and the bulk and tail effective sample sizes of fixed chains, by the posterior package.
# The chains are autoregressive, and repeat their last value at times, as Metropolis chains do.
library(posterior)

chains <- function(count, length, memory, shift, widening) {
  seed <- 12345
  uniform <- function() {
    seed <<- (16807 * seed) %% 2147483647
    seed / 2147483647
  }
  sapply(seq_len(count) - 1, function(chain) {
    x <- 0
    sapply(seq_len(length), function(i) {
      if (uniform() < 0.7) x <<- memory * x + uniform() - 0.5
      chain * shift + (1 + chain * widening) * x
    })
  })
}

for (case in list(c(4, 500, 0.5, 0, 0), c(4, 301, 0.95, 0, 0), c(3, 200, 0.2, 0.3, 0), c(4, 400, 0, 0, 1),
                  c(1, 100, -0.9, 0, 0))) {
  x <- do.call(chains, as.list(case))
  cat(case, sprintf("%.9f", c(rhat(x), ess_bulk(x), ess_tail(x))), "\n", sep = ", ")
}
