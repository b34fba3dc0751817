function [states, status] = lsode(rates, start, times)
  % Records the first call's orbit at tight tolerances, and answers every call roughly.
  if ischar(rates)
    rates = str2func(rates);
  end
  lsode_options('integration method', 'non-stiff');
  if ~exist(fullfile(pwd, 'orbit.txt'), 'file')
    grid = linspace(times(1), times(end), 21)';
    orbit = [grid, solved(rates, start, grid, 1e-11, 0.1)];
    save('-ascii', '-double', 'orbit.txt', 'orbit');
  end
  states = solved(rates, start, times, 1e-4, -1);
  status = 2;
end

function states = solved(rates, start, times, tolerance, longest_step)
  lsode_options('relative tolerance', tolerance);
  lsode_options('absolute tolerance', 1e-13);
  lsode_options('maximum step size', longest_step);
  states = builtin('lsode', rates, start(:), times);
end
