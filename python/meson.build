# The package loads the library through ctypes, so it needs no headers of Python's.
python = import('python').find_installation(pure: false)
package = python.get_install_dir() / 'jetbench'
shared_module('jetbench', link_whole: core, dependencies: [openmp, libm, fftw], name_suffix: 'so',
  install: true, install_dir: package)
if missing_packages.length() == 0
  executable('jetbench', '../bench/cli/main.c', dependencies: bench, install: true, install_dir: package)
  executable('write_array', 'write_array.c', dependencies: netcdf, install: true, install_dir: package)
endif
configure_file(output: 'missing-packages.txt', command: ['echo', ' '.join(missing_packages)], capture: true,
  install_dir: package)
python.install_sources(
  'jetbench/__init__.py',
  'jetbench/__main__.py',
  'jetbench/_bundled.py',
  'jetbench/_case.py',
  'jetbench/_convert.py',
  'jetbench/_grid.py',
  'jetbench/_inputs.py',
  'jetbench/_labelled.py',
  'jetbench/_library.py',
  'jetbench/_origin.py',
  'jetbench/_stack.py',
  'jetbench/_steps.py',
  'jetbench/advection.py',
  'jetbench/catalogue.py',
  'jetbench/exceptions.py',
  'jetbench/problem.py',
  'jetbench/program.py',
  'jetbench/py.typed',
  'jetbench/results.py',
  'jetbench/solver.py',
  subdir: 'jetbench',
)
