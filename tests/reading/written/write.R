# Writes the files in this folder, in the layouts of R's packages for PARAFAC: Rscript write.R
# The numbers are those of ../sample.py.
terms <- paste0("Comp.", 1:3)
by_row <- function(rows, ...) matrix(c(...), length(rows), byrow = TRUE, dimnames = list(rows, terms))
A <- by_row(paste0("s", 1:5), 1.5, -2, 0.125, 1234.5, 0.25, 7.5, -3.25, 4, -0.5, 0.75, 2.5, 1.25, -6.5, 0.375, 9)
B <- by_row(seq(300, 330, 10), 0.5, 1.75, -3.5, 2.25, -0.625, 1.5, -1.5, 8.5, 0.25, 4.75, 3.5, -2.75)
C <- by_row(seq(250, 265, 5), 2.5, -0.25, 1.125, -0.5, 3.75, 6.5, 5.25, 1.5, -4.5, 0.875, -7.5, 2.25)
factors <- list(A, B, C)
others <- lapply(factors, function(f) unname(f) + 1)
X <- array(0, c(5, 4, 4))
for (j in 1:3) X <- X + unname(A[, j] %o% B[, j] %o% C[, j])

multiway <- function(f, class = "parafac", ...) {
  structure(list(A = f[[1]], B = f[[2]], C = f[[3]], SSE = 0.5, edf = c(A = 12, B = 9, C = 12),
                 const = rep("nonneg", 3), fixed = rep(FALSE, 3), ...), class = class)
}
fit <- multiway(factors)
for (packing in c("gzip", "bzip2", "xz")) saveRDS(fit, paste0("multiway-", packing, ".rds"), compress = packing)
saveRDS(fit, "multiway-plain.rds", compress = FALSE, version = 2)
saveRDS(fit, "multiway-ascii.rds", ascii = TRUE)
saveRDS(structure(list(A = factors, SSE = 0.5), class = "cpd"), "cpd.rds")
saveRDS(list(multiway(factors, models = list(multiway(others), multiway(factors)))), "stardom.rds")
saveRDS(list(Fac = factors, fs = c(3, 2, 1), Xhat = X, varExp = 99, init = others), "microbiome.rds")
saveRDS(list(lambdas = c(2, 0.5, -3), U = factors, conv = TRUE), "rtensor.rds")

helper <- compiler::cmpfun(function(x) stop("this must never run"))
samples <- data.frame(id = 1:5, group = factor(c("a", "b", NA, "a", "b")), day = as.Date("2020-01-01") + 1:5)
place <- new.env()
save(fit, helper, samples, place, X, file = "workspace.RData")

frames <- list(scores = data.frame(sample = rownames(A), A, age = 21:25), em = data.frame(B)[, c(3, 1, 2)],
               ex = data.frame(nm = seq(250, 265, 5), C))
saveRDS(frames, "frames.rds")
long <- lapply(factors, function(f) as.data.frame(as.table(f)))
saveRDS(do.call(rbind, Map(cbind, mode = c("sample", "em", "ex"), long)), "long.rds")
for (mode in 1:3) write.csv2(long[[mode]], paste0("long", mode, ".csv"))
wide <- do.call(cbind, Map(function(f, name) {
  table <- data.frame(rownames(f), f, NA)[1:5, ]
  setNames(table, c(name, terms, " "))
}, factors, c("sample", "Em", "Ex")))
write.table(wide, "side-by-side.txt", row.names = FALSE, na = "", sep = "\t")
X[2, 3, 4] <- NA
saveRDS(as.data.frame(as.table(X)), "data-long.rds")

saveRDS(list(fit, multiway(others)), "two-fits.rds")
saveRDS(multiway(factors, "tucker", G = array(1, c(3, 3, 3))), "tucker.rds")
saveRDS(multiway(list(list(A, A, A, A), B, C), "parafac2"), "parafac2.rds")
saveRDS(list(A = A, B = B, C = C, core = matrix(1, 3, 9)), "threeway-tucker.rds")
saveRDS(list(A = A, B = B, C = 1:1e9), "sequence.rds")
