# Runs program.R in each folder that is named, and records its first solver call's orbit.
library(deSolve)
local({
  points <- 21
  record <- function(solver, y, times, func, parms, further) {
    if (file.exists("orbit.txt")) return()
    if (identical(further$method, "iteration")) {
      orbit <- do.call(deSolve::ode, c(list(y, times, func, parms), further))
    } else {
      grid <- seq(times[1], times[length(times)], length.out = points)
      further[c("method", "rtol", "atol", "hmax", "maxsteps")] <- NULL
      for (rtol in c(1e-11, 1e-10, 1e-9, 1e-8)) {  # dede may not pass a jump at the tightest
        tight <- list(method = "lsoda", rtol = rtol, atol = rtol/100, hmax = 0.1, maxsteps = 1e5)
        orbit <- do.call(solver, c(list(y, grid, func, parms), tight, further))
        orbit <- orbit[orbit[, 1] %in% grid, , drop = FALSE]  # events add their own times
        if (nrow(orbit) == points) break
      }
      stopifnot(nrow(orbit) == points)
    }
    rows <- apply(orbit[, 1:(1 + length(y))], 1, function(row) {
      paste(sprintf("%.17g", row), collapse = " ")
    })
    writeLines(rows, "orbit.txt")
  }

  # Each has the leading arguments of the solver that it watches, so R matches them as it would.
  watched <- list(ode = function(y, times, func, parms, method = "lsoda", ...) {
    record(deSolve::ode, y, times, func, parms, list(method = method, ...))
    deSolve::ode(y, times, func, parms, method, ...)
  })
  for (name in c("lsoda", "lsode", "vode", "rk4", "dede")) watched[[name]] <- local({
    real <- getExportedValue("deSolve", name)
    tight <- if (name == "dede") deSolve::dede else deSolve::ode
    function(y, times, func, parms, ...) {
      record(tight, y, times, func, parms, list(...))
      real(y, times, func, parms, ...)
    }
  })
  shadows <- c(watched, `::` = function(package, name) {
    name <- as.character(substitute(name))
    if (name %in% names(watched)) return(watched[[name]])
    getExportedValue(as.character(substitute(package)), name)
  })
  assign("::", base::`::`)
  attach(shadows, warn.conflicts = FALSE)

  pdf(NULL)
  compiler::enableJIT(0)  # compiling a function costs more than its few thousand calls
  for (folder in commandArgs(trailingOnly = TRUE)) {
    setwd(folder)
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    tryCatch(
      suppressWarnings(source("program.R", encoding = "UTF-8")),
      error = function(error) writeLines(conditionMessage(error), "fault.txt")
    )
  }
})
