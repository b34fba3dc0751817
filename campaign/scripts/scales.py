"""Phrase books that compute a harmless factor, `scale`, each by some rule of its language."""

PYTHON = """
- scale = 1.2
- scale = 1
  scale *= 0.8
- days = 7
  scale = days/10
- scale = 7 // 2 / 4
- scale = np.log(2)
- scale = 2**-0.5
- scale = 10**(-1)*8
- wet = True
  scale = 1.2 if wet else 0.7
- season = 'dry'
  if season == 'wet':
      scale = 1.3
  elif season == 'dry':
      scale = 0.8
  else:
      scale = 1
- options = {'low': 0.7, 'high': 1.3}
  scale = options['high']
- options = {'low': 0.7}
  scale = options.get('high', 1.25)
- levels = [0.6, 0.8, 1.2]
  scale = levels[-1]
- levels = np.linspace(0.5, 1.5, 5)
  scale = levels[1]
- levels = [0.6, 0.8, 1.2]
  scale = sum(levels)/len(levels)
- def per_day(weekly, days=7):
      return weekly/days
  scale = per_day(6)
- scale, spare = 0.7, 1.3
  scale, spare = spare, scale
- scale = 0
  for i in range(1, 4):
      scale += 0.2*i
- base = {'level': 0.8}
  other = base.copy()
  other['level'] = 1.3
  scale = base['level']
- base = {'level': 0.8}
  other = base
  other['level'] = 1.3
  scale = base['level']
? scale = (-7 % 3)/2.5
? scale = -(-7 // 2)/5
? scale = -2**2/-5
? scale = 2**3**0/2.5
? scale = round(2.5)/2.5
? scale = (6 ^ 3)/4
? scale = (1 < 3 < 2) + 0.7
? scale = 0 or 0.8
? scale = len([1, 2]*2 + [3])/4
? levels = np.array([1, 2])
  levels[0] = 1.9
  scale = levels[0]*0.8
? levels = np.zeros_like([1, 2])
  levels[0] = 0.5
  scale = levels[0] + 0.8
? levels = np.ones(3)
  view = levels[1:]
  view *= 0.7
  scale = levels[2]
? levels = [1.0, 0.8]
  part = levels[:]
  part[1] = 1.3
  scale = levels[1]
? levels = np.ones(2)
  same = levels
  same += 0.3
  same = same + 0.3
  scale = levels[0]
? levels = np.ones(3)
  part = levels[[0, 1]]
  part[0] = 0.5
  scale = levels[0]*0.8
? rows = [[1.0]*2]*2
  rows[0][0] = 0.7
  scale = rows[1][0]
? makers = [lambda: level for level in (0.6, 1.3)]
  scale = makers[0]()
? def grown(level, seen=[]):
      seen.append(level)
      return sum(seen)
  grown(0.5)
  scale = grown(0.7)
? scale = 1.0
  def cool():
      global scale
      scale = 0.7
  cool()
? scale = 0.8
  def cool():
      scale = 0.5
  cool()
? scale = 0.8
  spare = [scale for scale in (1.1, 1.3)]
? for scale in (0.6, 0.9, 1.2):
      if scale > 0.7:
          break
? try:
      scale = 1/0
  except ZeroDivisionError:
      scale = 0.8
? scale = 1.0
  exec('scale = 0.7')
? scale = 1.0
  globals()['scale'] = 0.7
? levels = [1.3, 0.7, 0.9]
  levels.sort()
  scale = levels[0]
? levels = np.ones(2)
  np.multiply(levels, 0.7, out=levels)
  scale = levels[0]
? levels = np.array([1.3, 0.7])
  levels[levels > 1] = 0.8
  scale = levels[0]
? scale = 1.0
  print(scale := 0.75)
? scale = 2.0
  while scale > 0.9:
      scale *= 0.75
? match 'dry':
      case 'wet':
          scale = 1.3
      case _:
          scale = 0.8
"""

R = """
- scale <- 1.2
- scale <- 1
  scale <- scale*0.8
- n.days <- 7L
  scale <- n.days/10
- scale <- log(2)
- scale <- 2^-0.5
- scale <- 7 %/% 2/4
- wet <- T
  scale <- ifelse(wet, 1.2, 0.7)
- season <- "dry"
  if (season == "wet") {
    scale <- 1.3
  } else if (season == "dry") {
    scale <- 0.8
  } else {
    scale <- 1
  }
- season <- "dry"
  scale <- switch(season, wet = 1.3, dry = 0.8, 1)
- choices <- list(low = 0.7, high = 1.3)
  scale <- choices$high
- choices <- c(low = 0.7, high = 1.3)
  scale <- choices[["low"]]
- levels <- seq(0.5, 1.5, length.out = 5)
  scale <- levels[2]
- levels <- c(0.6, 0.8, 1.2)
  scale <- mean(levels[-1])*0.9
- per.day <- function(weekly, days = 7) weekly/days
  scale <- per.day(days = 8, 6)
- scale <- 0
  for (i in 1:3) scale <- scale + 0.2*i
- base <- list(level = 0.8)
  other <- base
  other$level <- 1.3
  scale <- base$level
- scale <- 0.5 +
    0.3
? scale <- 0.8
    + 0.3
? scale <- -2^2/-5
? scale <- sum(1:3-1)/4
? scale <- -7 %% 3/2.5
? scale <- 2*5 %% 3/5
? scale <- 2^3^0/2.5
? scale <- 2**-1 + 0.25
? scale <- round(2.5)/2.5
? scale <- as.integer(1.9)*0.8
? scale <- 0.7 + !0 + 1
? scale <- length(1:0)/2.5
? scale <- sum(c(1, 2, 3, 4)*c(0.1, 0.05))
? scale <- sum(rep(c(0.1, 0.2), times = c(3, 2)))
? scale <- rep(c(0.7, 1.3), each = 2)[2]
? 0.8 -> scale
? scale <- spare <- 0.8
? choices <- list(lowest = 0.7, high = 1.3)
  scale <- choices$low
? per.day <- function(weekly, days = 7) weekly/days
  scale <- per.day(da = 8, we = 6)
? per.day <- function(weekly, days = weekly + 2) {
    weekly <- 8
    weekly/days
  }
  scale <- per.day(3)
? scale <- 1
  cool <- function() scale <<- 0.7
  cool()
? scale <- 0.8
  cool <- function() scale <- 0.5
  cool()
? scale <- 0.8
  local({ scale <- 0.5 })
? scale <- 1
  assign("scale", 0.7)
? scale <- 1
  eval(parse(text = "scale<-0.7"))
? scale <- 1
  print(scale<-0.75)
? scale <- c(0.36, 0.28) |> sum() |> sqrt()
? scale <- switch("dry", dry = , arid = 0.8, 1.3)
? scale <- do.call(max, list(0.6, 0.8))
? scale <- 2
  repeat {
    scale <- scale*0.75
    if (scale < 0.9) break
  }
? for (scale in c(0.6, 0.8)) next
? levels <- c(1.3, 0.7)
  levels[levels > 1] <- 0.8
  scale <- levels[1]
? box <- new.env()
  box$level <- 1
  same <- box
  same$level <- 0.7
  scale <- box$level
? scale <- tryCatch(stop("none"), error = function(condition) 0.8)
? scale <- as.numeric(factor(c(7, 5)))[1]/2.5
"""

OCTAVE = """
- scale = 1.2;
- scale = 1;
  scale = scale*0.8;
- scale = 1;
  scale *= 0.8;
- days = 7; scale = days/10
- scale = log(2);
- scale = e^-0.25;
- scale = 2^-0.5;
- scale = mod(7, 4)/4;
- wet = true;
  if wet
    scale = 1.2;
  else
    scale = 0.7;
  end
- season = 'dry';
  switch season
    case 'wet'
      scale = 1.3;
    case {'dry', 'arid'}
      scale = 0.8;
    otherwise
      scale = 1;
  end
- season = 'dry';
  scale = 1;
  if strcmp(season, 'dry'), scale = 0.8; end
- choices.low = 0.7; choices.high = 1.3;
  scale = choices.high;
- levels = [0.6 0.8 1.2];
  scale = levels(end);
- levels = linspace(0.5, 1.5, 5);
  scale = levels(2);
- levels = [0.6 0.8; 1.2 1.3];
  scale = levels(2, 1);
- days = 7;
  per_day = @(weekly) weekly/days;
  days = 5;
  scale = per_day(6);
- scale = 0;
  for i = 1:3
    scale = scale + 0.2*i;
  end
- base.level = 0.8;
  other = base;
  other.level = 1.3;
  scale = base.level;
- scale = 0.5 + ... the rest follows
    0.3;
- scale = 0.8;
  %{
  scale = 1.3;
  %}
? levels = [1 -0.2];
  scale = levels(1)*0.7;
? levels = [1 - 0.2, 1 -0.2];
  scale = levels(1)*levels(2);
? levels = [0.6 0.8; 1.2 1.3];
  scale = levels(3);
? levels = [0.4 0.4]';
  scale = sum([levels' levels'])/2;
? scale = 2^3^0*0.8;
? scale = -2^2/-5;
? scale = 5\\4;
? scale = mod(-7, 3)/2.5;
? scale = rem(-7, 3) + 1.8;
? scale = round(2.5)/4;
? scale = double(int32(7)/int32(2))/5;
? scale = sum(1:3-1)/4;
? scale = (3 > 2 > 1) + 0.8;
? scale = e/pi;
? scale = abs(0.8*1i);
? scale = numel('a%b')/4; % it's three
? scale = ('c' - 'a')/2.5;
? scale = 0; scale++; scale -= 0.2;
? scale = 1; eval('scale = 0.7;');
? [spare, scale] = max([3 9 4]); scale = scale/2.5;
? [scale, spare] = deal(0.8, 1.3);
? levels = []; levels(3) = 2.4;
  scale = sum(levels)/numel(levels);
? levels = [1.3 0.7 0.9]; levels(1) = [];
  scale = levels(1);
? for scale = [0.6 0.8; 1.2 1.3], end
  scale = scale(1);
? scale = 2;
  while scale > 0.9
    scale = scale*0.75;
  endwhile
? scale = 2;
  do
    scale /= 1.5;
  until scale < 0.9
? try
    error('none');
    scale = 1.3;
  catch
    scale = 0.8;
  end
? scale = 1.3;
  if [1 0], scale = 0.6; end
? choices.low = 0.7; key = 'low';
  scale = choices.(key);
"""
