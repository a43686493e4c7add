# Fits the benchmark's model with hhh4. Prints the log-likelihood and the best time of five.
suppressMessages(library(surveillance))
read <- function(name) unname(as.matrix(read.csv(name, header = FALSE)))
cases <- read("cases.csv")
day <- seq_len(nrow(cases)) - 1
counts <- sts(cases, population = read("population.csv")[, 1])
control <- list(
  ar = list(f = ~ 1 + locked),
  ne = list(f = ~ 1 + locked, weights = t(read("network.csv"))),
  end = list(f = ~ -1 + fe(1, unitSpecific = TRUE) + day + I(day^2), offset = population(counts)),
  data = list(day = day / 100, locked = c(0, read("locked.csv")[, 1])),
  family = "Poisson"
)
times <- numeric(5)
for (k in 1:5) times[k] <- system.time(fit <- hhh4(counts, control))[["elapsed"]]
cat(format(as.numeric(logLik(fit)), digits = 12), min(times))
