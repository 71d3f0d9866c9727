solve_example = executable('example-solve', 'solve.c', dependencies: hew_dep)
