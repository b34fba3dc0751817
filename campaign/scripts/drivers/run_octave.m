% Runs main.m in each folder that is named, and records its first solver call's orbit.
warning('off', 'all');
shadows = fullfile(pwd, 'shadows');
mkdir(shadows);
drawing = {'plot', 'figure', 'subplot', 'hold', 'grid', 'xlabel', 'title', 'legend', 'close', 'clc'};
for name = [drawing, {'ode45', 'ode23', 'ode15s', 'ode23s'}]
  file = fopen(fullfile(shadows, [name{1} '.m']), 'w');
  fprintf(file, 'function varargout = %s(varargin)\n', name{1});
  if ~ismember(name{1}, drawing)
    fprintf(file, '[varargout{1:nargout}] = watched_ode(varargin{:});\n');
  end
  fclose(file);
end
addpath(shadows, fullfile(fileparts(mfilename('fullpath')), 'octave'));

for folder = argv()'
  run_program(folder{1});
end
