# A solver to start from: a (1+1)-ES with the 1/5 success rule.
#
# It speaks with stepbench over its standard input and output, so print with message(). Set
# parameters beside the command, as in 'program(command="...", sigma0=[0.5,2])'.

# Make one run, and say why it stopped. stepbench restarts it until the trial is over.
solver <- function(problem) {
  if (problem$objectives != 1) stop("This solver is for one objective.")
  sigma <- parameter("sigma0", 2)
  up <- parameter("factor", 1.5)

  x <- problem$start
  fx <- evaluate(x)
  while (sigma > 1e-15) {
    y <- x + sigma * rnorm(problem$dimension)
    fy <- evaluate(y)
    if (fy < fx) {
      x <- y
      fx <- fy
      sigma <- sigma * up
    } else {
      sigma <- sigma * up^-0.25
    }
  }
  "sigma-too-small"
}

# The rest is the protocol. Its numbers are hexadecimal, since R may misread a decimal's last bit.

# These take a point, or a matrix with a point in each column.
evaluate <- function(points) exchange("evaluate", NCOL(points), hexadecimal(points))
constraints <- function(points) exchange("constraints", NCOL(points), hexadecimal(points))

parameter <- function(name, fallback) exchange("parameter", name, hexadecimal(fallback))

hexadecimal <- function(numbers) sprintf("%a", as.double(numbers))

input <- file("stdin", "r")

receive <- function() {
  line <- readLines(input, 1)
  if (length(line) == 0) quit()
  strsplit(line, " ", fixed = TRUE)[[1]]
}

# Send a line, and return the numbers after the first word of its answer.
exchange <- function(...) {
  writeLines(paste(c(...), collapse = " "))
  flush(stdout())
  answer <- receive()
  if (answer[1] == "over") invokeRestart("trial_over")
  as.numeric(answer[-1])
}

line <- "stepbench 1 hex"
repeat {
  header <- exchange(line)
  problem <- as.list(setNames(header[1:4], c("dimension", "objectives", "constraints", "integers")))
  for (name in c("lower", "upper", "start")) problem[[name]] <- as.numeric(receive())
  set.seed(header[5])
  line <- c("ready", withRestarts(solver(problem), trial_over = function() NULL))
}
