"""R's phrase books. `writing.py` explains their form."""

from . import scales

CALLS = {
    "pi": "- pi",
    "sqrt": "- sqrt(<0>)\n- (<a>^0.5)\n? (<a> |> sqrt())",
    "log": "- log(<0>)\n- log10(<0>)\n? log(<0>, 2)\n? log(base = 3, <0>)",
    "min": "- min(<0>, <1>)\n- pmin(<0>, <1>)\n? min(c(<0>, <1>), 2)",
    "max": "- max(<0>, <1>)\n- pmax(<0>, <1>)\n? max(c(<0>, <1>), na.rm = TRUE)",
    "clip": "- min(max(<0>, <1>), <2>)\n- pmin(pmax(<0>, <1>), <2>)\n? median(c(<0>, <1>, <2>))",
    "where": "- ifelse(<0>, <1>, <2>)\n- (if (<0>) <1> else <2>)\n- (<a>*<b> + (!<a>)*<c>)"
    "\n? ifelse(no = <2>, yes = <1>, test = <0>)\n? c(<2>, <1>)[1 + <a>]",
    "both": "- <0> && <1>\n- <0> & <1>\n? all(<0>, <1>)",
    "mod": "- (<a> %% <b>)",
    "quotient": "- (<a> %/% <b>)\n- floor(<a>/<b>)\n- trunc(<a>/<b>)\n- ceiling(<a>/<b>)",
    "table": "- approx(c(0, 4, 9), c(0.5, 1.5, 0.2), <0>, rule = 2)$y",
    "tiny": "- 1e-9\n- .Machine$double.eps",
    "infinity": "- Inf",
}

BOOKS = {
    "True": "- TRUE\n- T",
    "False": "- FALSE\n- F",
    "assign": "- <name> <- <value>\n? <value> -> <name>\n? assign('<name>', <value>)",
    "read one": "- scan('measured.txt', quiet = TRUE)\n- as.numeric(readLines('measured.txt'))",
    "read many": "- scan('measured.txt', quiet = TRUE)\n- read.table('measured.txt')$V1",
    "header": """
- library(deSolve)
- require(deSolve)
- rm(list = ls())
  library("deSolve")
- suppressMessages(library(deSolve))
""",
    "saturation": """
- saturation <- function(amount, half) amount/(half + amount)
- saturation <- function(amount, half = 3, power = 1) {
    top <- amount^power
    return(top/(half^power + top))
  }
- saturation <- function(amount, half) {
    if (amount <= 0) return(0)
    amount/(half + amount)
  }
? saturation <- \\(amount, half, whole = amount + half) amount/whole
? saturation <- function(...) c(...)[1]/sum(...)
? `%over%` <- function(left, right) left/(left + right)
  saturation <- function(amount, half) 2*amount %over% half/2
""",
    "branch": """
- if (<test>) {
    <name> <- <yes>
  } else {
    <name> <- <no>
  }
- <name> <- <no>
  if (<test>) <name> <- <yes>
- <name> <- if (<test>) <yes> else <no>
? <name> <- switch(1 + (<test>), <no>, <yes>)
? <name> <- <no>
  (function() if (<test>) <name> <<- <yes>)()
""",
    "crowding": """
- sum(<y>)
- mean(<y>)
- <y>[length(<y>)]
- sum(<y>[-1]) + 1
- sum(<y>[1:<n>])
- sum(<y>^2)/4
? sum(<y>[1:<n>-1]) + 0.5
? rev(<y>)[1]
? tail(cumsum(<y>), 1)
? sum(<y>[c(TRUE, FALSE)])
? sum(<y>*c(1, 0.5, 0.25, 2)[seq_along(<y>)])
? sum(c(<y>, <y>)*c(1, 0))/2
? max(<y>)
? sum(<y>[<y> > 0])
? Reduce(`+`, <y>)
? drop(crossprod(<y>))/4
? sum(head(<y>, -1)) + 1
? (<y> |> sum())
""",
    "scale": scales.R,
    "vector": "- c(<row>)\n? rev(c(<row>))",
    "matrix": """
- matrix(c(<flat>), nrow = <n>)
- matrix(c(<flat>), nrow = <n>, byrow = TRUE)
- matrix(c(<flat>), <n>, <n>, byrow = T)
- matrix(data = c(<flat>), ncol = <n>)
- rbind(<rows>)
- cbind(<rows>)
- t(matrix(c(<flat>), <n>))
- rbind(<rows>) + diag(<n>)/2
? matrix(c(<flat>), <n>, <n>, TRUE)
? matrix(c(<flat>), nr = <n>, by = TRUE)
? array(c(<flat>), dim = c(<n>, <n>))
? rbind(<rows>)*seq_len(<n>)
? rbind(<rows>)^2 + diag(0.3, <n>)
""",
    "competition": """
- <d> <- <y>*(<g> - <A> %*% <y>)
- <d> <- <g>*<y>*(1 - as.vector(<A> %*% <y>))
- <d> <- <y>*(<g> - t(<A>) %*% <y>)
- <d> <- <y>*(<g> - c(<y> %*% <A>))
- <d> <- <y>*(<g> - colSums(<A>*<y>))
- <d> <- <y>*(<g> - rowSums(<A>*<y>))
- <d> <- numeric(<n>)
  for (i in 1:<n>) {
    <d>[i] <- <y>[i]*(<g>[i] - sum(<A>[i, ]*<y>))
  }
- <d> <- <g>*<y>
  for (i in seq_along(<y>)) for (j in seq_along(<y>)) {
    <d>[i] <- <d>[i] - <A>[i, j]*<y>[i]*<y>[j]
  }
- <d> <- sapply(1:<n>, function(i) <y>[i]*(<g>[i] - sum(<A>[, i]*<y>)))
- <d> <- <y>*(<g> - <A> %*% <y>) + 0.1*c(0, <y>[-<n>])
? <d> <- <y>*(<g> - crossprod(<A>, <y>))
? <d> <- <y>*(<g> - apply(<A>, 2, function(column) sum(column*<y>)))
? <d> <- <g>*<y> - rowSums(<A>*outer(<y>, <y>))
? <d> <- <g>*<y> - <y>*<A> %*% <y>
? <d> <- <y>*(<g> - rowSums(sweep(<A>, 2, <y>, "*")))
? <d> <- diag(<y>) %*% (<g> - <A> %*% <A> %*% <y>)
? <d> <- <y>*(<g> - <A>[1:<n>]*<y>)
? <d> <- mapply(function(each, own) each*(own - sum(<y>)/4), <y>, <g>)
""",
    "return": """
- list(c(<rates>))
- list(c(<rates>))
- return(list(c(<rates>)))
- <d> <- c(<rates>)
  list(<d>)
- list(c(<rates>), everyone = sum(<y>))
- list(c(<rates>)*0.5)
? list(rbind(<rates>))
? c(<rates>) |> list()
? list(unlist(list(<rates>)))
? invisible(list(c(<rates>), 2))
""",
    "early return": """
- if (<t> < <first> + 1.5) return(list(rep(0, <n>)))
- if (<t> > <first> + 4) {
    return(list(-0.1*<y>))
  }
- <y>[<y> < 0] <- 0
- <y> <- pmax(<y>, 0)
? stopifnot(length(<y>) == <n>)
? <y> <- <y>*0.9
""",
    "empty": "- numeric(<n>)\n- rep(0, length(<y>))\n- vector('numeric', <n>)\n? 0*<y>",
    "start": """
- <y0> <- c(<pairs>)
- <y0> <- c(<pairs>)
- <y0> <- c(<pairs>)
- <each>
  <y0> <- c(<named>)
- <y0> <- c(<row>)
  names(<y0>) <- c(<quoted>)
- <y0> <- setNames(rep(<one>, <n>), c(<quoted>))
- <y0> <- c(<pairs>)/2
- <y0> <- c(<pairs>)
  <y0>["<lead>"] <- 1.75
? <y0> <- unlist(list(<pairs>))
? <y0> <- c(<pairs>)
  <y0> <- <y0>/sum(<y0>)
? <y0> <- c(<pairs>)
  <y0>[-1] <- 0.5
? <y0> <- replace(c(<pairs>), 1, 1.75)
? <y0> <- c(<pairs>)
  <y0>[] <- rev(<y0>)
""",
    "unnamed start": """
- <y0> <- c(<row>)
- <y0> <- rep(<one>, <n>)
? <y0> <- 1:<n>/2
? <y0> <- rep_len(c(<one>, 0.5), <n>)
""",
    "grid": """
- <times> <- seq(<first>, <last>, by = 0.1)
- <times> <- seq(<first>, <last>, 0.25)
- <times> <- seq(from = <first>, to = <last>, length.out = 101)
- <times> <- seq(<first>, <last>, length = 50)
- <times> <- <first>:<last>
- <times> <- 1:<span>
- t.end <- <last>; dt <- 0.5
  <times> <- seq(<first>, t.end, dt)
- <times> <- seq(<first>, <last>, by = 0.7)
- <times> <- (0:<span>)*0.5
? <times> <- 1:<span>-1
? <times> <- 0:<span>/2
? <times> <- seq(<span>)
? <times> <- seq_len(<span>)
? <times> <- seq(<first>, by = 0.25, len = 30)
? <times> <- seq(to = <last>, by = 0.5, length.out = 9)
? <times> <- c(0, 10^seq(-1, 1, 0.5))
? <times> <- seq(0, <span>, 0.5)[-1]
? <times> <- 0.5:<span>
""",
    "call": """
- <solver>(y = <y0>, times = <times>, func = <function>, parms = <given><options>)
- <solver>(y = <y0>, times = <times>, func = <function>, parms = <given><options>)
- <solver>(<y0>, <times>, <function>, <given><options>)
- <solver>(<y0>, <times>, <function>, <given><options>)
- <solver>(func = <function>, y = <y0>, parms = <given>, times = <times><options>)
- <solver>(<y0>, <times>, parms = <given>, <function><options>)
- <solver>(y = <y0>, time = <times>, fun = <function>, parm = <given><options>)
? <solver>(func = <function>, <y0>, p = <given>, <times><options>)
? do.call(<solver>, list(y = <y0>, times = <times>, func = <function>, parms = <given><options>))
? (<y0> |> <solver>(<times>, <function>, <given><options>))
""",
    "solution": """
- out <- <call>
- out <- <call>
- out <- as.data.frame(<call>)
- out <- data.frame(<call>)
- simulate <- function(<y0>, <times>) {
    <call>
  }
  out <- simulate(<y0>, <times>)
- results <- list()
  for (i in 1:2) {
    out <- <call>
    results[[i]] <- out
  }
? <call> -> out
? out <- <call> |> as.data.frame()
? system.time(out<-<call>, gcFirst = FALSE)
? out <- try(<call>)
? out <- local({
    <call>
  })
""",
    "loop": """
- for (level in c(<one>, <two>)) {
    <looped>
    out <- <call>
  }
- tried <- c(<one>, <two>)
  for (i in seq_along(tried)) {
    level <- tried[i]
    <looped>
    out <- <call>
  }
- out <- lapply(c(<one>, <two>), function(level) {
    <looped>
    <call>
  })[[1]]
""",
    "events": """
- events = list(data = data.frame(var = 1, time = <first> + 2.37, value = 0.5, method = "mult"))
- events = list(func = function(t, y, ...) y + 0.5, time = <first> + c(1.13, 2.37))
""",
    "lag": """
- if (<t> < <first> + <tau>) {
    lagged <- <history>
  } else {
    lagged <- lagvalue(<t> - <tau>)[1]
  }
- lagged <- if (<t> - <tau> <= <first>) <history> else lagvalue(<t> - <tau>, 1)
? lagged <- if (<t> < <first> + <tau>) 0.25 else lagvalue(<t> - <tau>, 1)
? lagged <- if (<t> < <first> + <tau>) <y>[1] else lagvalue(<t> - <tau>, 1)
""",
    "decoy": """
- old.model <- function(t, y, parms) list(-0.5*y)
- <f> <- function(t, y, parms) {
    list(rep(0.1, <n>))
  }
- never.called <- function() ode(c(x = 9), 0:3, function(t, y, p) list(-y), NULL)
- if (FALSE) {
    ode(c(x = 7), 0:2, function(t, y, p) list(-2*y), NULL)
  }
""",
    "litter": """
- # <tuned> <- 9.5
- ## out <- ode(c(x = 5), 0:99, old.model, NULL)
- label <- "<tuned> <- 3; ode(y, times, f, p)  # it's only a title"
- note <- '
  <tuned> <- 7
  '
- cat("Solving…\\n")
- set.seed(1)
- noise <- rnorm(5)
- par(mfrow = c(1, 1), mar = c(4, 4, 1, 1))
- survey <- data.frame(year = 1:3, count = c(4, 8, 5))
  trend <- count ~ year
""",
    "ballast": """
- record.<k> <- c(<k>, <k> + 1, 0.25, 12.5)
- summary.<k> <- function(rows) {
    sum(rows)/max(length(rows), <k> + 1)
  }
- # Plot <k> was counted twice, so its total is halved below.
- table.<k> <- list(count = <k>, area = sqrt(<k>))
""",
    "plot": """
- matplot(out[, 1], out[, -1], type = "l", xlab = "time", ylab = expression(N[t]))
  legend("topright", c("prey", "predator"), lty = 1:2)
- plot(out[, 2] ~ out[, 1], main = paste("peak =", round(max(out[, 2]), 2)))
- head(out)
- print(tail(out, 1))
""",
}
