project('jetbench', 'c', version: '0.3.0', meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'])

cc = meson.get_compiler('c')
add_project_arguments('-D_XOPEN_SOURCE=700', language: 'c')
add_project_arguments(cc.get_supported_arguments(
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wformat-security', '-Wno-psabi',
  '-Wno-pass-failed', # Clang's, for a loop that it chose not to vectorise
), language: 'c')
# Without these, an edit that only moves a kernel in memory changes its speed by up to 20% on Skylake.
add_project_arguments(cc.get_supported_arguments('-falign-functions=64'),
  cc.first_supported_argument('-Wa,-mbranches-within-32B-boundaries', '-mbranches-within-32B-boundaries'),
  language: 'c')
openmp = dependency('openmp')
libm = cc.find_library('m', required: false)
fftw = dependency('fftw3', required: get_option('fftw'), include_type: 'system')
includes = include_directories('.', 'include')
# A parent project's build type is debug unless it says otherwise, which makes the library 7 times slower.
is_unoptimised = get_option('optimization') in ['0', 'g'] and get_option('buildtype') != 'plain'
optimisation = get_option('optimise') and is_unoptimised ? ['optimization=3'] : []

# ---- Kernels: each *_kernel.c is compiled once for every variant that it has ----

# name: [lanes, flags]
isas = {'portable': [2, []]}
if host_machine.cpu_family() == 'x86_64'
  isas += {
    'avx2': [4, ['-mavx2', '-mfma']],
    'avx512': [8, ['-mavx512f', '-mavx512dq', '-mfma']],
  }
endif
if get_option('isa') == 'native'
  best = 'portable'
  foreach isa, target : isas
    supported = ['1']
    foreach flag : target[1]
      supported += '__builtin_cpu_supports("@0@")'.format(flag.substring(2))
    endforeach
    if cc.run('int main(void) { return !(@0@); }'.format(' && '.join(supported)), name: isa).returncode() == 0
      best = isa
    endif
  endforeach
  isas = {best: isas[best]}
endif

# The Taylor polynomials that flows are evaluated on: [dimensions, degree, cut].
shapes = [
  [1, 0, 'PARTIAL'], [1, 1, 'PARTIAL'], [1, 2, 'PARTIAL'], [1, 3, 'PARTIAL'],
  [2, 0, 'PARTIAL'], [2, 1, 'PARTIAL'], [2, 2, 'PARTIAL'], [2, 3, 'PARTIAL'],
  [2, 1, 'TOTAL'], [2, 2, 'TOTAL'],
  [3, 0, 'PARTIAL'], [3, 1, 'PARTIAL'], [3, 2, 'PARTIAL'], [3, 1, 'TOTAL'],
]

# Each is [kind, the shape computed on, the degree and cut of the stored jet].
kernels = []
foreach shape : shapes
  kernels += [['blocks', shape, []], ['limiter', shape, []], ['hermite', shape, [shape[1], shape[2]]]]
  if shape[2] == 'TOTAL' # the averaged schemes, and jet5-eps
    kernels += [['hermite', shape, [shape[1], 'PARTIAL']], ['average', shape, [shape[1], 'PARTIAL']]]
  endif
endforeach
kernels += [['hermite', [2, 0, 'PARTIAL'], [1, 'PARTIAL']]] # jet3-eps
kernel_sources = {
  'blocks': 'kernels/taylor/blocks_kernel.c',
  'hermite': 'schemes/jet/hermite_kernel.c',
  'average': 'schemes/jet/average_kernel.c',
  'limiter': 'schemes/jet/limiter_kernel.c',
}

# Those with one variant for each instruction set.
plain_kernels = [
  'kernels/bspline/filter_kernel.c',
  'kernels/grid/interpolant_kernel.c',
  'kernels/grid/means_kernel.c',
  'kernels/gridded/spline_kernel.c',
  'kernels/gridded/spline_rows_kernel.c',
  'kernels/taylor/series_kernel.c',
  'kernels/trace/atlas_kernel.c',
  'kernels/trace/differences_kernel.c',
  'kernels/trace/patch_kernel.c',
  'kernels/trace/slack_kernel.c',
  'schemes/fourier/derivative_kernel.c',
  'schemes/galerkin/element_kernel.c',
  'schemes/spline/bspline_kernel.c',
  'schemes/volume/faces_kernel.c',
  'schemes/volume/mpdata_kernel.c',
  'schemes/volume/remap_kernel.c',
  'weno/stencil_kernel.c',
]

kernel_flags = ['-ffp-contract=fast', '-fno-math-errno']
is_sanitized = get_option('b_sanitize') != 'none'

config = configuration_data()
config.set_quoted('JETBENCH_VERSION', meson.project_version())
config.set10('JETBENCH_HAS_FFTW', fftw.found())
variants = [] # [name, sources, flags, whether another build has it]
lists = {} # for config.h, so that C can name every variant
foreach isa, target : isas
  isa_flags = kernel_flags + target[1] + ['-DTARGET=' + isa, '-DLANES=@0@'.format(target[0])]
  # Sanitized kernels are 30 times slower, so only the portable build of their one source is.
  if is_sanitized
    isa_flags += isa == 'portable' ? ['-DKEEP_LOOPS', '-O1'] : ['-fno-sanitize=all', '-O3']
  endif
  is_borrowed = get_option('kernels_from') != '' and not (is_sanitized and isa == 'portable')
  variants += [[isa, plain_kernels, isa_flags, is_borrowed]]
  lists += {'ISA': lists.get('ISA', '') + ' X(@0@)'.format(isa)}
  foreach kernel : kernels
    shape = kernel[1]
    stored = kernel[2]
    name = '@0@_@1@d_@2@@3@'.format(kernel[0], shape[0], shape[2].to_lower(), shape[1])
    flags = ['-DDIMS=@0@'.format(shape[0]), '-DDEGREE=@0@'.format(shape[1]), '-DCUT=CUT_' + shape[2]]
    if stored != []
      name += '_of_@0@@1@'.format(stored[1].to_lower(), stored[0])
      flags += ['-DCELL_DEGREE=@0@'.format(stored[0]), '-DCELL_CUT=CUT_' + stored[1]]
    endif
    name += '_' + isa
    variants += [[name, [kernel_sources[kernel[0]]], isa_flags + flags + ['-DKERNEL_NAME=' + name], is_borrowed]]
    list = kernel[0].to_upper() + '_KERNEL'
    lists += {list: lists.get(list, '') + ' X(@0@)'.format(name)}
  endforeach
endforeach
if 'portable' not in isas # gridded data are fitted by it, so that they do not depend on the CPU
  variants += [['portable', ['kernels/bspline/filter_kernel.c'], kernel_flags + ['-DTARGET=portable', '-DLANES=2'], get_option('kernels_from') != '']]
endif
lists += {'CONFIGURED_SCHEME': ''}
foreach path : get_option('schemes')
  lists += {'CONFIGURED_SCHEME': lists['CONFIGURED_SCHEME'] + ' X(@0@)'.format(import('fs').stem(path))}
endforeach
foreach list, entries : lists
  config.set(list + '_LIST(X)', entries)
endforeach
configure_file(output: 'config.h', configuration: config)

kernel_objects = []
foreach variant : variants
  if variant[3]
    foreach source : variant[1]
      kernel_objects += files(get_option('kernels_from') / 'lib@0@.a.p'.format(variant[0]) / source.replace('/', '_') + '.o')
    endforeach
    continue
  endif
  kernel_objects += static_library(variant[0], variant[1], c_args: variant[2], pic: true, override_options: optimisation,
    include_directories: includes, gnu_symbol_visibility: 'hidden', build_by_default: false,
  ).extract_all_objects(recursive: false)
endforeach

# ---- The library ----

# Those that depend on the options.
own_sources = ['kernels/simd/isa.c', 'schemes/fourier/transform.c', 'solver/registry.c']
library_sources = [
  'kernels/bspline/filter.c',
  'kernels/bspline/fitter.c',
  'kernels/flow/formula_flow.c',
  'kernels/flow/formula_sampler.c',
  'kernels/flow/formula_tables.c',
  'kernels/flow/singular.c',
  'kernels/formula/enclosure.c',
  'kernels/formula/graph.c',
  'kernels/formula/parse.c',
  'kernels/formula/tape.c',
  'kernels/grid/field.c',
  'kernels/grid/grid.c',
  'kernels/grid/interpolant.c',
  'kernels/grid/lagrange.c',
  'kernels/grid/means.c',
  'kernels/grid/placement.c',
  'kernels/gridded/sides_flow.c',
  'kernels/gridded/spline.c',
  'kernels/gridded/spline_arrays.c',
  'kernels/gridded/spline_fit.c',
  'kernels/gridded/spline_flow.c',
  'kernels/gridded/spline_hold.c',
  'kernels/gridded/spline_nodes.c',
  'kernels/gridded/spline_rows.c',
  'kernels/gridded/spline_table.c',
  'kernels/gridded/spline_time.c',
  'kernels/gridded/uneven_axis.c',
  'kernels/rk/inflow.c',
  'kernels/rk/lines.c',
  'kernels/rk/tableau.c',
  'kernels/simd/isa.c',
  'kernels/support/arena.c',
  'kernels/support/error.c',
  'kernels/support/legendre.c',
  'kernels/taylor/blocks.c',
  'kernels/taylor/flops.c',
  'kernels/taylor/series.c',
  'kernels/trace/atlas.c',
  'kernels/trace/characteristics.c',
  'kernels/trace/coarse_feet.c',
  'kernels/trace/departure.c',
  'kernels/trace/displacement.c',
  'kernels/trace/feet.c',
  'kernels/trace/grid_feet.c',
  'kernels/trace/layers.c',
  'kernels/trace/open_sides.c',
  'kernels/trace/patch.c',
  'kernels/trace/timeline.c',
  'kernels/trace/traced_feet.c',
  'schemes/fourier/derivative.c',
  'schemes/fourier/fourier.c',
  'schemes/fourier/transform.c',
  'schemes/galerkin/cells.c',
  'schemes/galerkin/element.c',
  'schemes/galerkin/galerkin.c',
  'schemes/jet/hermite.c',
  'schemes/jet/inflow.c',
  'schemes/jet/interpolant.c',
  'schemes/jet/jet.c',
  'schemes/jet/limiter.c',
  'schemes/jet/resting.c',
  'schemes/jet/schemes.c',
  'schemes/jet/step.c',
  'schemes/jet/updates.c',
  'schemes/map/map.c',
  'schemes/map/trace.c',
  'schemes/plugin/arrays.c',
  'schemes/plugin/schemes.c',
  'schemes/plugin/step.c',
  'schemes/spline/bspline.c',
  'schemes/spline/lagrange.c',
  'schemes/spline/spline.c',
  'schemes/spline/step.c',
  'schemes/volume/faces.c',
  'schemes/volume/mpdata.c',
  'schemes/volume/pass.c',
  'schemes/volume/planes.c',
  'schemes/volume/remap.c',
  'schemes/volume/schemes.c',
  'schemes/volume/sides.c',
  'schemes/volume/step.c',
  'solver/access.c',
  'solver/advance.c',
  'solver/checkpoint.c',
  'solver/deferred/composition.c',
  'solver/deferred/deferred.c',
  'solver/divergence.c',
  'solver/feet.c',
  'solver/fill.c',
  'solver/fixer.c',
  'solver/functional.c',
  'solver/host/arrays.c',
  'solver/host/callbacks.c',
  'solver/host/inputs.c',
  'solver/host/overshoot.c',
  'solver/interpolate.c',
  'solver/mass.c',
  'solver/means.c',
  'solver/probe.c',
  'solver/problem.c',
  'solver/range/data_range.c',
  'solver/range/limits.c',
  'solver/range/survey.c',
  'solver/range/written_range.c',
  'solver/reference/exact_values.c',
  'solver/reference/follower.c',
  'solver/reference/mass_change.c',
  'solver/reference/nodes.c',
  'solver/reference/reference.c',
  'solver/reference/reliability.c',
  'solver/reference/samples.c',
  'solver/reference/shape.c',
  'solver/reference/step_control.c',
  'solver/reference/tables.c',
  'solver/registry.c',
  'solver/roughness.c',
  'solver/slopes.c',
  'solver/solver.c',
  'solver/speeds/gridded_speeds.c',
  'solver/speeds/nodal_speeds.c',
  'solver/speeds/speeds.c',
  'solver/speeds/stability.c',
  'solver/speeds/step_choice.c',
  'solver/stream.c',
  'solver/threads.c',
  'solver/warnings.c',
  'weno/edges.c',
  'weno/schemes.c',
  'weno/step.c',
]
# A finished build lends the rest too, unless they are to be sanitized or to list fewer kernels.
if get_option('kernels_from') != '' and not is_sanitized and get_option('isa') == 'all'
  foreach source : library_sources
    if source not in own_sources
      kernel_objects += files(get_option('kernels_from') / 'libjetbench_core.a.p' / source.replace('/', '_') + '.o')
    endif
  endforeach
else
  own_sources = library_sources
endif
# The program and the tests link this; its internal names are hidden in what is installed.
core = static_library('jetbench_core', own_sources, get_option('schemes'), objects: kernel_objects,
  include_directories: includes, dependencies: [openmp, libm, fftw], gnu_symbol_visibility: 'hidden', pic: true,
  override_options: optimisation)
static_jetbench = declare_dependency(link_with: core, include_directories: includes,
  dependencies: [openmp, libm, fftw])

if get_option('python')
  subdir('configs')
  subdir('plots')
  subdir('bench')
  subdir('python')
  subdir_done()
endif

shared_jetbench = shared_library('jetbench', link_whole: core, dependencies: [openmp, libm, fftw],
  version: meson.project_version(), install: true)
jetbench_dep = declare_dependency(link_with: shared_jetbench, include_directories: 'include')
meson.override_dependency('jetbench', jetbench_dep)
if meson.is_subproject() # a parent project needs only the library, and none of the program's dependencies
  subdir_done()
endif

custom_target('libjetbench.a', input: core, output: 'libjetbench.a',
  command: [find_program('tools/seal-archive'), '@INPUT@', '@OUTPUT@', cc.cmd_array()],
  build_by_default: true, install: true, install_dir: get_option('libdir'))
install_headers('include/jetbench.h', 'include/jetbench.f90', 'include/jetbench_plugin.h', 'include/jetbench_plugin.f90')
import('pkgconfig').generate(name: 'jetbench', version: meson.project_version(),
  description: 'Jet schemes, WENO and upwind schemes for the advection equation',
  libraries: '-L${libdir} -ljetbench', libraries_private: '-fopenmp -lm',
  requires_private: fftw.found() ? ['fftw3'] : [])

# ---- The program ----

if get_option('program')
  subdir('configs')
  subdir('plots')
  subdir('bench')
  jetbench = executable('jetbench', 'bench/cli/main.c', dependencies: bench, install: true)
  install_man('docs/jetbench.1')
  foreach folder : ['configs', 'plots']
    install_subdir(folder, install_dir: get_option('datadir') / 'jetbench', exclude_files: 'meson.build')
  endforeach
  executable('write_array', 'python/write_array.c', dependencies: netcdf, build_by_default: false)
  executable('flow_speed', 'tools/flow_speed.c', dependencies: static_jetbench)
  shared_module('timed_plugin', 'tools/timed_plugin.c', include_directories: includes, name_prefix: '')
  executable('rank_check', 'tools/rank_check.c', dependencies: bench, build_by_default: false)
  subdir('examples')
  subdir('tests')
endif
