application_papers = {}
foreach name : ['curlcurl', 'skin']
  application_papers += {
    name: executable('hew-paper-' + name, name + '.c', dependencies: application_dep),
  }
endforeach
