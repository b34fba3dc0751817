function run_program(folder)
  % Runs main.m with no variables, globals or functions left from another.
  cd(folder);
  clear -global
  clear -functions
  try
    in_own_workspace();
  catch problem
    file = fopen('fault.txt', 'w');
    fputs(file, problem.message);
    fclose(file);
  end
end

function in_own_workspace()
  main;
end
