"""The phrase books of Octave and MATLAB. `writing.py` explains their form."""

from . import scales

CALLS = {
    "pi": "- pi",
    "sqrt": "- sqrt(<0>)\n- (<a>^0.5)\n- (<a>.^(1/2))\n? nthroot(<0>, 3)\n? power(<0>, 0.5)",
    "exp": "- exp(<0>)\n? (exp(1)^<a>)",
    "min": "- min(<0>, <1>)\n- min([<0>, <1>])\n? min([<0>; <1>], [], 1)",
    "max": "- max(<0>, <1>)\n- max([<0>, <1>])\n? max([<0>, <1>], [], 2)",
    "clip": "- min(max(<0>, <1>), <2>)\n- max(<1>, min(<2>, <0>))\n? median([<0>, <1>, <2>])",
    "where": "- (<a>*<b> + ~<a>*<c>)\n- (<c> + (<b> - <c>)*<a>)\n? merge(logical(<0>), <1>, <2>)",
    "both": "- <0> && <1>\n- <a> & <b>\n? and(<0>, <1>)\n? all([<0>, <1>])",
    "mod": "- mod(<0>, <1>)\n? abs(rem(<0>, <1>))",
    "quotient": "- floor(<a>/<b>)\n- fix(<a>/<b>)\n- round(<a>/<b>)",
    "table": "- interp1([-1 4 9 40], [0.5 1.5 0.2 0.2], <0>)",
    "tiny": "- eps\n- 1e-9\n? realmin",
    "infinity": "- Inf\n- inf",
}

BOOKS = {
    "True": "- true",
    "False": "- false",
    "assign": "- <name> = <value>;",
    "read one": "- load('measured.txt')\n- dlmread('measured.txt')",
    "read many": "- load('measured.txt')\n- dlmread('measured.txt')",
    "header": "- clear all; close all; clc\n- clear\n- clc; clear;\n- 1;\n- format long",
    "saturation": """
- function share = saturation(amount, half)
    share = amount./(half + amount);
  <end>
- function share = saturation(amount, half, steepness)
    if nargin < 3, steepness = 1; end
    share = amount^steepness/(half^steepness + amount^steepness);
  <end>
- function [share, rest] = saturation(amount, half)
    share = 0; rest = 1;
    if amount <= 0
      return
    end
    share = amount/(half + amount);
    rest = 1 - share;
  <end>
""",
    "branch": """
- if <test>
    <name> = <yes>;
  else
    <name> = <no>;
  end
- <name> = <no>;
  if (<test>), <name> = <yes>; end
- if ~(<test>)
    <name> = <no>;
  elseif true
    <name> = <yes>;
  end
? switch double(<test>)
    case 1
      <name> = <yes>;
    otherwise
      <name> = <no>;
  endswitch
? <name> = <no>;
  <name>(logical(<test>)) = <yes>;
""",
    "crowding": """
- sum(<y>)
- <y>(end)
- sum(<y>(2:end)) + 1
- sum(<y>(1:end-1)) + 0.5
- sum(<y>)/length(<y>)
- <y>'*<y>/4
- sum(<y>.^2)/4
? norm(<y>)
? sum(<y>(1:2:end))
? flipud(<y>)(1)
? cumsum(<y>)(end)
? (1:<n>)*<y>/2
? sum(<y>, 2)(1)
? max(<y>)
? sum(<y>(<y> > 0))
? sum(sum(<y> + <y>'))/8
? dot(<y>, ones(<n>, 1))
""",
    "scale": scales.OCTAVE,
    "vector": "- [<column>]\n- [<row>]'\n? [<row>](:)\n? flipud([<column>])",
    "matrix": """
- [<rows>]
- [<rows>]
- [<stacked>]
- [<rows>]'
- reshape([<flat>], <n>, <n>)
- ([<rows>] + 0.5*eye(<n>))
? reshape([<flat>], [], <n>).'
? triu([<rows>])
? [<rows>]^2
? ([<rows>].^2 + diag(0.3*ones(1, <n>)))
? fliplr([<rows>])
""",
    "competition": """
- <y>.*(<g> - <A>*<y>)
- <g>.*<y>.*(1 - <A>*<y>)
- <y>.*(<g> - <A>'*<y>)
- diag(<y>)*(<g> - <A>*<y>)
- <y>.*(<g> - (<y>'*<A>)')
- <y>(:).*(<g> - sum(<A>.*<y>', 2))
- <y>.*(<g> - <A>*<y>) + 0.1*[0; <y>(1:end-1)]
? <y>.*(<g> - sum(<A>.*<y>)')
? <y>.*(<g> - <A>^2*<y>)
? <y>.*(<g> - <A>.^2*<y> - 0.1*<y>)
? <g>.*<y> - <y>.*<A>*<y>
? diag(1:<n>)\\(<y>.*(<g> - <A>*<y>))
? <g>.*<y> - sum(<A>.*(<y>*<y>.'), 2)
? arrayfun(@(i) <y>(i)*(<g>(i) - <A>(i, :)*<y>), (1:<n>)')
""",
    "competition loop": """
- <d> = zeros(<n>, 1);
  for i = 1:<n>
    <d>(i) = <y>(i)*(<g>(i) - <A>(i, :)*<y>);
  end
- <d> = <g>.*<y>;
  for i = 1:length(<y>)
    for j = 1:numel(<y>)
      <d>(i) = <d>(i) - <A>(j, i)*<y>(i)*<y>(j);
    end
  end
? <d> = <g>.*<y>;
  for i = <n>:-1:1
    for j = 1:<n>
      if j > i, continue; end
      <d>(i) -= <A>(i + <n>*(j - 1))*<y>(i)*<y>(j);
    endfor
  endfor
""",
    "column": """
- [<column>]
- [<column>]
- [<stacked>]
- [<row>]'
- 0.5*[<column>]
? vertcat(<row>)
? [<spaced>].'
? 2\\[<column>]
""",
    "early return": """
- if <t> < <first> + 1.5
    <d> = zeros(<n>, 1);
    return
  end
- if <t> > <first> + 4, <d> = -0.1*<y>; return; end
- <y>(<y> < 0) = 0;
- <y> = max(<y>, 0);
? assert(numel(<y>) == <n>);
""",
    "empty": "- zeros(<n>, 1)\n- zeros(size(<y>))\n- zeros(length(<y>), 1)\n? 0*<y>",
    "start": """
- <y0> = [<column>];
- <y0> = [<spaced>];
- <y0> = [<row>]';
- <each>
  <y0> = [<named>];
- <y0> = <one>*ones(<n>, 1);
- <y0> = [<column>]/2;
- <y0> = zeros(1, <n>) + 0.5;
  <y0>(1) = <one>;
- <y0> = [<row>];
  <y0>(end) = <y0>(end) + 0.25;
? <y0> = repmat(<one>, <n>, 1);
? <y0> = (1:<n>)/2;
? <y0> = [<row>]; <y0> /= sum(<y0>);
? <y0> = [9 +1 <spaced>]; <y0>(1:2) = [];
? <y0> = fliplr([<row>]);
""",
    "grid": """
- <times> = linspace(<first>, <last>, 101);
- <times> = linspace(<first>, <last>)';
- <times> = <first>:0.1:<last>;
- <times> = [<first>:0.7:<last>];
- <times> = 1:<span>;
- t_end = <last>; dt = 0.25;
  <times> = (<first>:dt:t_end)';
- <times> = [<first> <last>];
- <times> = [<first>, <last>];
- t_start = <first>; t_end = <last>;
  <times> = [t_start t_end];
- <times> = [0 2*<span>]/3;
? <times> = 0:<span>-1;
? <times> = (0:<span>)/2 + 1;
? <times> = logspace(-1, 1, 20);
? <times> = [0 <span> - 1];
? <times> = [-1 +<span>];
? <times> = 0:<span>; <times>(end) = [];
""",
    "options": """
- options = odeset('RelTol', 1e-6, 'AbsTol', 1e-8);
- options = odeset('MaxStep', 0.1);
- options = odeset('NonNegative', 1:<n>);
""",
    "mass": """
- options = odeset('Mass', diag(2:<n> + 1), 'MStateDependence', 'none');
- options = odeset('RelTol', 1e-6);
  options = odeset(options, 'mass', 2*eye(<n>));
- options = odeset();
  options.Mass = 1.5*eye(<n>);
""",
    "loop": """
- for level = [<one> <two>]
    <looped>
    <call>
  end
- tried = [<one>, <two>];
  for i = 1:length(tried)
    level = tried(i);
    <looped>
    <call>
  end
""",
    "surroundings": """
- <call>
- <call>
- <call>
- <call>
- tic
  <call>
  elapsed = toc;
- for repeat = 1:2
    <call>
  end
? try
    <call>
  catch problem
    rethrow(problem);
  end
? unwind_protect
    <call>
  unwind_protect_cleanup
    disp('done');
  end_unwind_protect
""",
    "decoy": """
- old_model = @(t, y) -0.5*y;
- edge = @(x) 4/3;
- testing = false;
  if testing
    [t, y] = ode45(@(t, y) -2*y, [0 2], 7);
  end
""",
    "decoy function": """
- function dy = unused_model(t, y)
    dy = -0.5*y;
  <end>
- function never_called()
    [t, y] = ode45(@(t, y) -y, [0 3], 9);
  <end>
""",
    "litter": """
- % <tuned> = 9.5;
- %% [t, y] = ode45(@old_model, [0 99], [5 5]);
- # <tuned> = 8;
- %{
  <tuned> = 7;
  %}
- label = '<tuned> = 3; ode45(@f, [0 1], 1) % it''s only a title';
- disp("Solving...")
- fprintf('%d species\\n', <n>);
- noise = randn(1, 5)';
- figure(1); hold on
- labels = {'prey', 'predator'};
""",
    "ballast": """
- record_<k> = [<k>, <k> + 1; 0.25, 12.5]';
- summary_<k> = @(rows) sum(rows)/max(numel(rows), <k> + 1);
- % Plot <k> was counted twice, so its total is halved below.
- table_<k> = struct('count', <k>, 'area', sqrt(<k>));
""",
    "plot": """
- plot(<abscissa>, <ordinate>, 'r-', 'LineWidth', 2)
  xlabel('time'); legend('prey', 'Location', 'best')
  grid on
- figure
  subplot(2, 1, 1), plot(<abscissa>, <ordinate>')
  title(['peak = ' num2str(max(<ordinate>))])
- fprintf('peak: %.3f\\n', max(<ordinate>));
""",
}
