cmocka = dependency('cmocka', required: false)
python = import('python').find_installation(modules: ['h5py', 'netCDF4'], required: false)

# Without its packages a part of the suite fails, rather than passing by being absent.
# `make test` installs them, and configures again if it finds this mark.
if not cmocka.found() or not python.found()
  run_command('touch', meson.current_build_dir() / 'incomplete', check: true)
  test('packages', find_program('sh'),
    args: ['-c', 'echo "cmocka, h5py or netCDF4 is missing: run make test"; exit 1'])
  subdir_done()
endif
run_command('rm', '-f', meson.current_build_dir() / 'incomplete', check: true)

# Tests run side by side, so their threads must not spin.
test_environment = {
  'CMOCKA_MESSAGE_OUTPUT': 'TAP',
  'OMP_WAIT_POLICY': 'passive',
  'OMP_NUM_THREADS': '2',
  'PYTHONDONTWRITEBYTECODE': '1',
  'JETBENCH_HAS_MPI': mpi.found() ? '1' : '',
  'JETBENCH_IS_SANITIZED': is_sanitized ? '1' : '',
  'JETBENCH': jetbench.full_path(),
  'UBSAN_OPTIONS': 'halt_on_error=1:print_stacktrace=1:exitcode=99',
  'ASAN_OPTIONS': 'allocator_may_return_null=1:exitcode=99',
}

support = static_library('test_support', 'support.c', 'main.c', dependencies: [static_jetbench, cmocka],
  build_by_default: false)
kill_at = shared_module('kill_at', 'kill_at.c', c_args: ['-fno-sanitize=all', '-U_FILE_OFFSET_BITS'], build_by_default: false)
plugins = []
foreach name, source : {'example': '../examples/plugin.c', 'faulty': 'plugins/faulty.c', 'sound': 'plugins/sound.c'}
  plugins += shared_module(name, source, name_prefix: '', include_directories: includes, dependencies: libm,
    build_by_default: false)
endforeach
# The sources that a test needs beside its own. This registry is linked before the library's.
extra = {'paper': files('../schemes/jet/plain_jet3.c'), 'parts': files('../solver/registry.c')}
foreach name : [
  'abi', 'battery', 'boundaries', 'cgroup', 'conservative', 'maps', 'contest', 'feet', 'formula', 'grid_feet', 'hermite', 'host', 'inputs', 'interpolant',
  'limiter', 'mass', 'paper', 'parts', 'reference', 'rivals', 'series', 'solver', 'stability', 'staggered', 'studies',
  'tableau', 'team', 'threads', 'tracers', 'volume',
]
  test(name, executable('test_' + name, 'test_' + name + '.c', extra.get(name, []), link_with: support,
    c_args: name == 'parts' ? '-DEXTRA_SCHEME_LIST(X)=X(summing)' : [],
    dependencies: [bench, cmocka], build_by_default: false),
    protocol: 'tap', env: test_environment, timeout: 1500)
endforeach

foreach name : [
  'config', 'conservation', 'deferred', 'conventions', 'docs', 'examples', 'feet', 'fields', 'gridded', 'land', 'layouts', 'leaderboard',
  'fortran', 'machines', 'maps', 'mpi', 'plugins', 'race', 'rank', 'records', 'recovery', 'regimes', 'run', 'sweep', 'tracers',
  'tracking', 'trust', 'units',
]
  test('cli_' + name, python, args: [files('cli/harness.py'), 'test_' + name], depends: [jetbench, shared_jetbench, examples, kill_at, plugins],
    priority: name == 'mpi' ? 1 : 0, protocol: 'tap', env: test_environment, timeout: 1500)
endforeach

test('battery_of_example', executable('test_battery_of_example', 'test_battery.c', link_with: support,
  dependencies: [with_example_scheme, cmocka], build_by_default: false),
  args: 'cubic', protocol: 'tap', env: test_environment)

if get_option('fuzz')
  executable('fuzz', 'fuzz.c', dependencies: bench, link_args: '-fsanitize=fuzzer')
endif
