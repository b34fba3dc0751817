function [t, y] = watched_ode(rates, times, start, options, varargin)
  % Stands in for ode45 and its relatives, which are too slow at tight tolerances.
  % As in MATLAB, further arguments follow the options, and these may be [].
  if ischar(rates)
    rates = str2func(rates);
  end
  mass = 1;
  if nargin > 3 && isstruct(options) && ~isempty(options.Mass)
    mass = options.Mass;
  end
  t = times(:);
  y = lsode(@(state, time) mass \ rates(time, state, varargin{:})(:), start, t);
  if nargout < 2
    t = struct('x', t', 'y', y');
  end
end
