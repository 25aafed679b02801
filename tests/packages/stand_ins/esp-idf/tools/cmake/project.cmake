# As much of ESP-IDF's build system as the example uses, for the host.
# A component is a library that has its folder's name, and sees only the headers of those that it requires.

function(idf_component_register)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "" "SRCS;INCLUDE_DIRS;PRIV_REQUIRES")
  get_filename_component(component "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  add_library(${component} STATIC ${arg_SRCS})
  target_include_directories(${component} PUBLIC ${arg_INCLUDE_DIRS})
  target_link_libraries(${component} PRIVATE ${arg_PRIV_REQUIRES})
endfunction()

macro(project name)
  _project(${name} C)
  add_subdirectory("${EXTRA_COMPONENT_DIRS}" extra)
  add_subdirectory(main)
  add_executable(app "$ENV{IDF_PATH}/start.c")
  target_link_libraries(app PRIVATE main)
endmacro()
