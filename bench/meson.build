bench_sources = files(
  'compare.c',
  'efficiency.c',
  'launch.c',
  'machine.c',
  'main.c',
  'problem.c',
  'replay/report.c',
  'replay/simulate.c',
  'settings.c',
  'shared.c',
  'shares.c',
  'solvers/columns.c',
  'solvers/direct.c',
  'solvers/hew.c',
  'solvers/iterate.c',
  'solvers/table.c',
  'trial.c',
  'worker.c',
)

# A peer is built in if its library is there. Linking OpenBLAS directly makes the peers use it too,
# whichever BLAS the system has as its default.
bench_deps = [gallery_dep, internal_dep]
peer_args = []
foreach name : ['cholmod', 'umfpack']
  peer = cc.find_library(name, has_headers: 'suitesparse' / name + '.h', required: false)
  if peer.found()
    bench_sources += files('solvers' / name + '.c')
    bench_deps += peer
    peer_args += '-DHAVE_' + name.to_upper()
  endif
endforeach

hew_bench = executable('hew-bench', bench_sources, c_args: peer_args, dependencies: bench_deps)

subdir('papers')
