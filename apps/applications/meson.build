application_library = static_library(
  'hew-application',
  'application.c',
  'values.c',
  '../command/output.c',
  dependencies: gallery_dep,
)
applications = {}
foreach name : ['layered', 'magnetostatics', 'skin']
  applications += {
    name: executable(
      'hew-' + name,
      name + '.c',
      link_with: application_library,
      dependencies: [gallery_dep, hew_dep],
    ),
  }
endforeach
