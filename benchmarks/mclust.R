# Prints the number of components that mclust's BIC and ICL choose, for each line of values in a file.
# usage: Rscript mclust.R FILE
suppressMessages(library(mclust))
best <- function(table) as.integer(rownames(table)[which.max(apply(table, 1, max, -Inf, na.rm = TRUE))])
for (line in readLines(commandArgs(TRUE)[1])) {
  set.seed(0)
  x <- scan(text = line, quiet = TRUE)
  cat(best(mclustBIC(x, G = 1:12, verbose = FALSE)), best(mclustICL(x, G = 1:12, verbose = FALSE)), "\n")
}
