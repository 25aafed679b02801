# The CMake package of sdfir-gen. Set sdfir_DIR to the output of `sdfir-gen --cmake-dir`, then:
#
#   find_package(sdfir CONFIG REQUIRED)
#   sdfir_add_filter(<library> SPEC <file> [TARGET c|cmsis] [TEMPLATES <folder>] [SET <key=value>...])
#
# <library> is a static library of the generated sources, with their folder on its include path.
# They are compiled as C, or as C++ in a project that has not enabled C.
# SPEC is a spec or a design file. For TARGET cmsis, link CMSIS-DSP to the library as PUBLIC.

if(CMAKE_VERSION VERSION_LESS 3.20)
  message(FATAL_ERROR "The sdfir package needs CMake 3.20 or later.")
endif()
cmake_policy(VERSION 3.20...3.31)

find_program(SDFIR_GEN sdfir-gen DOC "The sdfir-gen command" NO_CMAKE_FIND_ROOT_PATH REQUIRED)

function(sdfir_add_filter library)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "SPEC;TARGET;TEMPLATES" "SET")
  if(DEFINED arg_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "sdfir_add_filter(${library}): unknown arguments: ${arg_UNPARSED_ARGUMENTS}")
  elseif(NOT DEFINED arg_SPEC)
    message(FATAL_ERROR "sdfir_add_filter(${library}): SPEC is required")
  elseif(NOT CMAKE_C_COMPILER_LOADED AND NOT CMAKE_CXX_COMPILER_LOADED)
    message(FATAL_ERROR "sdfir_add_filter(${library}): no compiler is enabled; add C or CXX to project()")
  endif()
  if(NOT DEFINED arg_TARGET)
    set(arg_TARGET c)
  endif()

  cmake_path(ABSOLUTE_PATH arg_SPEC NORMALIZE)
  set(out "${CMAKE_CURRENT_BINARY_DIR}/sdfir/${library}")
  set(command "${SDFIR_GEN}" "${arg_SPEC}" --target "${arg_TARGET}" --out "${out}")
  if(DEFINED arg_TEMPLATES)
    cmake_path(ABSOLUTE_PATH arg_TEMPLATES NORMALIZE)
    list(APPEND command --templates "${arg_TEMPLATES}")
  endif()
  foreach(setting IN LISTS arg_SET)
    list(APPEND command --set "${setting}")
  endforeach()
  if(arg_TARGET STREQUAL "c") # the library is made here, so a package's manifests and example have no use
    list(APPEND command --set target.c.package=none)
  endif()

  # The spec names the files, so a change to it configures the project again.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${arg_SPEC}")
  execute_process(
    COMMAND ${command} --list-outputs
    OUTPUT_VARIABLE outputs OUTPUT_STRIP_TRAILING_WHITESPACE
    ERROR_VARIABLE problem
    RESULT_VARIABLE status
    ENCODING UTF8)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "sdfir_add_filter(${library}): sdfir-gen failed (${status})\n${problem}")
  endif()
  string(REPLACE "\\" "/" outputs "${outputs}")
  string(REPLACE "\n" ";" outputs "${outputs}")
  list(POP_FRONT outputs design_file)
  list(GET outputs 0 first_source)
  cmake_path(GET first_source PARENT_PATH folder)

  # The Makefile generators touch every OUTPUT, which would compile unchanged sources again. So there
  # the sources are BYPRODUCTS, and the time of their folder shows when one has been deleted.
  if(CMAKE_GENERATOR MATCHES "Makefiles")
    add_custom_command(
      OUTPUT "${folder}" COMMAND "${CMAKE_COMMAND}" -E make_directory "${folder}" COMMENT "" VERBATIM)
    set(sources BYPRODUCTS ${outputs} DEPENDS "${folder}")
  else()
    set(sources ${outputs})
  endif()

  # sdfir-gen leaves unchanged files alone, so the design file is touched to serve as the stamp.
  add_custom_command(
    OUTPUT "${design_file}" ${sources}
    COMMAND ${command} --quiet --depfile "${out}/depends.d"
    COMMAND "${CMAKE_COMMAND}" -E touch "${design_file}"
    DEPENDS "${arg_SPEC}" "${SDFIR_GEN}"
    DEPFILE "${out}/depends.d"
    COMMENT "Generating the filter ${library}"
    VERBATIM)
  add_library(${library} STATIC "${design_file}" ${outputs})
  target_include_directories(${library} PUBLIC "${folder}")
  if(CMAKE_C_COMPILER_LOADED)
    target_compile_features(${library} PRIVATE c_std_99)
  else()
    list(FILTER outputs INCLUDE REGEX "\\.c$")
    set_source_files_properties(${outputs} PROPERTIES LANGUAGE CXX)
    target_compile_features(${library} PRIVATE cxx_std_11)
  endif()
endfunction()
