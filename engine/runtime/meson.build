library_sources += files(
  'dag.c',
  'deque.c',
  'meter.c',
  'runtime.c',
  'thread.c',
  'topology.c',
  'workers.c',
)
library_sources += files('../trace/write.c')
