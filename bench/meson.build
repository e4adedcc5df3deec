# The Python package does without the program if a library is missing.
is_required = not get_option('python')
netcdf = dependency('netcdf', method: 'pkg-config', include_type: 'system', required: is_required)
netcdf_folder = netcdf.found() ? netcdf.get_variable('libdir', default_value: '/usr/lib') : '/usr/lib'
netcdf_headers = netcdf.found() ? netcdf.get_variable('includedir', default_value: '/usr/include') : '/usr/include'

# If netCDF shares a prefix with an HDF5, as in conda, those headers would hide any other's.
if netcdf_headers != '/usr/include' and import('fs').exists(netcdf_headers / 'hdf5.h')
  hdf5 = declare_dependency(dependencies: [netcdf, cc.find_library('hdf5', dirs: netcdf_folder)])
  hdf5_folders = [netcdf_folder]
else
  # By pkg-config, or else by h5cc: Fedora ships no hdf5.pc.
  hdf5 = dependency('hdf5', language: 'c', include_type: 'system', required: is_required)
  hdf5_folders = []
  if hdf5.found() and hdf5.type_name() == 'pkgconfig'
    foreach flag : run_command('pkg-config', '--libs-only-L', hdf5.name(), check: false).stdout().split()
      hdf5_folders += flag.substring(2)
    endforeach
  endif
endif
udunits = dependency('udunits', required: false) # not every system has its pkg-config file
if not udunits.found()
  udunits = cc.find_library('udunits2', required: is_required)
  udunits_flags = cc.has_header('udunits2.h') ? [] : ['-I/usr/include/udunits2']
  udunits = udunits.found() ? declare_dependency(dependencies: udunits, compile_args: udunits_flags) : udunits
endif
inih = dependency('inih', required: is_required)
jansson = dependency('jansson', required: is_required)

missing_packages = find_program('pkg-config', 'pkgconf', required: false).found() ? [] : ['pkg-config']
foreach name, library : {
  'libhdf5-dev': hdf5, 'libnetcdf-dev': netcdf, 'libudunits2-dev': udunits, 'libinih-dev': inih, 'libjansson-dev': jansson,
}
  missing_packages += library.found() ? [] : [name]
endforeach
if not is_required and missing_packages.length() > 0
  subdir_done()
endif

# Dimension scales are in the high-level library, which hdf5.pc may omit. It must be the one beside libhdf5.
hdf5_scales = cc.has_function('H5DSset_scale', dependencies: hdf5) ? [] : cc.find_library('hdf5_hl', dirs: hdf5_folders)

# Where GNU libiconv is installed beside them, its header hides the C library's.
has_iconv = cc.links('#include <iconv.h>\nint main(void) { return !iconv_open("", ""); }',
  dependencies: [hdf5, netcdf], name: 'iconv without a library')
iconv = has_iconv ? [] : cc.find_library('iconv', dirs: [netcdf_folder] + hdf5_folders)

mpi = dependency('ompi-c', required: get_option('mpi'), include_type: 'system')
bench_dependencies = [
  mpi,
  static_jetbench, hdf5_scales, hdf5, inih, jansson, netcdf, udunits, iconv,
  cc.find_library('dl', required: false),
]

configure_file(output: 'build_facts.h', configuration: {
  'BUILD_HAS_MPI': mpi.found() ? 1 : 0,
  'BUILD_COMPILER': '"@0@ @1@"'.format(cc.get_id(), cc.version()),
  'BUILD_FLAGS': '"@0@"'.format(
    ' '.join([optimisation != [] ? '-O3' : '-O' + get_option('optimization')] + kernel_flags + get_option('c_args'))
    .replace('\\', '\\\\').replace('"', '\\"')),
})
commit = vcs_tag(input: 'commit.h.in', output: 'commit.h', fallback: 'unknown', command: [
  find_program('git', required: false).found() ? 'git' : 'false',
  'describe', '--always', '--dirty', '--abbrev=12', '--exclude=*',
])
builtin_files = custom_target('builtin_files', output: 'builtin_files.c', capture: true,
  input: cases + sweeps + plots + files('report/report.css'),
  command: [find_program('../tools/embed'), meson.project_source_root(), '@INPUT@'])

bench_sources = [
  'cli/arguments.c',
  'cli/check.c',
  'cli/compare.c',
  'cli/export.c',
  'cli/history.c',
  'cli/import.c',
  'cli/inspect.c',
  'cli/list.c',
  'cli/plot.c',
  'cli/race.c',
  'cli/rank.c',
  'cli/roofline.c',
  'cli/run.c',
  'cli/spectrum.c',
  'cli/sweep.c',
  'config/case.c',
  'config/constraints.c',
  'config/data_keys.c',
  'config/ini.c',
  'config/settings.c',
  'config/source.c',
  'config/sweep.c',
  'config/values.c',
  'data/case_data.c',
  'data/cells.c',
  'data/chart.c',
  'data/clock.c',
  'data/component.c',
  'data/conversion.c',
  'data/coordinate.c',
  'data/datafile.c',
  'data/geometry.c',
  'data/gridded.c',
  'data/hdf5_reader.c',
  'data/land.c',
  'data/layout.c',
  'data/mapping.c',
  'data/netcdf_reader.c',
  'data/orientation.c',
  'data/packing.c',
  'data/points.c',
  'data/positions.c',
  'data/region.c',
  'data/ringing.c',
  'data/scan.c',
  'data/seeded.c',
  'data/suggestion.c',
  'data/units.c',
  'data/velocity_names.c',
  'plugin/battery.c',
  'plugin/plugins.c',
  'plugin/trial.c',
  'rank/contest.c',
  'rank/cost.c',
  'rank/entry.c',
  'rank/plan.c',
  'rank/rank.c',
  'rank/rows.c',
  'rank/search.c',
  'report/escape.c',
  'report/figure.c',
  'report/figures.c',
  'report/html.c',
  'report/leaderboard.c',
  'report/mixing.c',
  'report/ranking.c',
  'report/report.c',
  'report/scaling.c',
  'report/table.c',
  'report/tables.c',
  'run/activity.c',
  'run/command.c',
  'run/core_peaks.c',
  'run/error_meter.c',
  'run/execute.c',
  'run/host.c',
  'run/job.c',
  'run/machine.c',
  'run/measure.c',
  'run/record.c',
  'run/scenario.c',
  'run/session.c',
  'run/statistics.c',
  'run/steps.c',
  'run/timing.c',
  'run/tracers.c',
  'store/checkpoint.c',
  'store/fields.c',
  'store/h5.c',
  'store/own_fields.c',
  'store/results.c',
  'store/slabs.c',
  'store/xdmf.c',
  'study/contour.c',
  'study/leaderboard.c',
  'study/mixing.c',
  'study/plan.c',
  'study/runner.c',
  'study/shapes.c',
  'study/spectrum.c',
  'study/studies.c',
  'support/cgroup.c',
  'support/drafts.c',
  'support/files.c',
  'support/json.c',
  'support/launcher.c',
  'support/lock.c',
  'support/memory.c',
  'support/message.c',
  'support/mpi_team.c',
  'support/process.c',
  'support/text.c',
  'track/compare.c',
  'track/contender.c',
  'track/pairing.c',
  'track/race.c',
]
bench_objects = []
if get_option('kernels_from') != '' and not is_required # a finished build lends these too
  foreach source : bench_sources
    bench_objects += files('..' / get_option('kernels_from') / 'bench/libbench.a.p' / source.replace('/', '_') + '.o')
  endforeach
  bench_sources = []
endif
bench_library = static_library('bench', commit, builtin_files, bench_sources, objects: bench_objects,
  dependencies: bench_dependencies)
bench = declare_dependency(link_with: bench_library, dependencies: bench_dependencies)
