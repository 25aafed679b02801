# As much of Zephyr's build system as the sample uses, for the host.

enable_language(C)
add_executable(app)
target_include_directories(app PRIVATE "${CMAKE_CURRENT_LIST_DIR}/include")

file(STRINGS prj.conf settings REGEX "=y$")
foreach(setting IN LISTS settings)
  string(REPLACE "=y" "" symbol "${setting}")
  set(${symbol} y)
endforeach()

macro(zephyr_library_named name)
  set(library ${name})
  add_library(${library} STATIC)
  target_link_libraries(app PRIVATE ${library})
endmacro()

macro(zephyr_library_sources)
  target_sources(${library} PRIVATE ${ARGN})
endmacro()

macro(zephyr_include_directories)
  target_include_directories(${library} PUBLIC ${ARGN})
endmacro()

add_subdirectory("${EXTRA_ZEPHYR_MODULES}" module)
