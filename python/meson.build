# The package loads the library through ctypes, so it needs no headers of Python's.
python = import('python').find_installation(pure: false)
shared_module('jetbench', link_whole: core, dependencies: [openmp, libm, fftw], name_suffix: 'so',
  install: true, install_dir: python.get_install_dir() / 'jetbench')
python.install_sources(
  'jetbench/__init__.py',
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
