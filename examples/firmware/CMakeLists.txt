# cmake -B build --toolchain cortex-m4.cmake -Dsdfir_DIR="$(sdfir-gen --cmake-dir)"
# cmake --build build
# ctest --test-dir build --verbose
cmake_minimum_required(VERSION 3.21)
project(dac_firmware C)

add_compile_options(-O2 -Wall -Wextra -Wconversion -Werror -ffunction-sections -fdata-sections)

find_package(sdfir CONFIG REQUIRED)
sdfir_add_filter(smoothing SPEC smoothing.toml)

add_executable(firmware main.c board/board.c)
target_include_directories(firmware PRIVATE board)
target_link_libraries(firmware PRIVATE smoothing)
target_link_options(firmware PRIVATE -nostartfiles -T "${PROJECT_SOURCE_DIR}/board/board.ld" -Wl,--gc-sections)

enable_testing()
add_test(NAME runs_in_qemu COMMAND firmware)
set_tests_properties(runs_in_qemu PROPERTIES TIMEOUT 60)
