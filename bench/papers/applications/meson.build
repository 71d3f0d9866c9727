foreach name : ['curlcurl', 'skin']
  executable('hew-bench-' + name, name + '.c', dependencies: application_dep)
endforeach
