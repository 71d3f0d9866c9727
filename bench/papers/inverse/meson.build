executable('hew-bench-inverse', 'table.c', dependencies: [gallery_dep, hew_dep])
