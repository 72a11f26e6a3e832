# Writes the examples that come from R packages. Run it in this folder: Rscript export.R
save <- function(file, ...) write.csv(data.frame(...), file, row.names = FALSE, quote = FALSE)

velocity <- MASS::galaxies
velocity[78] <- 26960  # the package has 26690, which its help page lists as a misprint
save("galaxy.csv", velocity = sprintf("%.3f", velocity / 1000))

data(stamp, package = "locfit")
save("stamps.csv", thickness = sprintf("%.3f", rep(stamp$thick, stamp$count)))

data(acidity, package = "mclust")
save("acidity.csv", acidity = acidity)

save("faithful.csv", datasets::faithful)
save("rivers.csv", length = datasets::rivers)
save("newcomb.csv", deviation = MASS::newcomb)
