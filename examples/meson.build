examples = []
foreach name : ['level_set', 'reaction', 'staggered']
  examples += executable(name, name + '.c', dependencies: [jetbench_dep, libm], build_by_default: false)
endforeach

if mpi.found()
  examples += executable('mpi_host', 'mpi_host.c', dependencies: [jetbench_dep, libm, mpi], build_by_default: false)
endif

# What -Dschemes=examples/cubic.c gives, without a second build: this registry is linked first.
with_example_scheme = declare_dependency(sources: files('cubic.c', '../solver/registry.c'),
  compile_args: '-DEXTRA_SCHEME_LIST(X)=X(cubic)', dependencies: bench)
examples += executable('jetbench_with_cubic', '../bench/cli/main.c',
  dependencies: with_example_scheme, build_by_default: false)
