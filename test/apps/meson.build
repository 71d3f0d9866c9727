foreach name : ['gallery', 'json']
  test(
    'apps-' + name,
    executable('test-apps-' + name, name + '.c', dependencies: [gallery_dep, test_deps]),
  )
endforeach

# Each of these runs a program as a child process.
runner = static_library('test-apps-run', 'run.c', dependencies: test_deps)
foreach name, program : {
  'bench': hew_bench,
  'command': hew_command,
  'example': solve_example,
  'interrupt': hew_command,
  'outputs': hew_command,
  'questions': hew_command,
  'saved': hew_command,
  'solve': hew_command,
}
  test(
    'apps-' + name,
    executable(
      'test-apps-' + name,
      name + '.c',
      link_with: runner,
      dependencies: [common_dep, test_deps],
    ),
    env: {'PROGRAM': program.full_path()},
    depends: program,
    timeout: 120,
  )
endforeach

test(
  'apps-progress',
  executable('test-apps-progress', 'progress.c', dependencies: [gallery_dep, test_deps]),
)
