library_sources += files('iterate.c', 'options.c', 'parts.c', 'phases.c', 'plan.c', 'prepare.c',
                         'session.c', 'solve.c', 'statistics.c', )
