cmake_minimum_required(VERSION 3.20...4.0)
project(armfast LANGUAGES CXX)

option(ARMFAST_WERROR "Treat compiler warnings as errors" OFF)
set(ARMFAST_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Link-time optimisation could move code of one instruction set into the files of another.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

if(MSVC)
  add_compile_options(/W3 /utf-8 /fp:precise)
else()
  # Fused multiply-adds round differently, and results must not depend on the CPU.
  add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=off)
  if(ARMFAST_WERROR)
    add_compile_options(-Werror)
  endif()
  if(ARMFAST_SANITIZE)
    add_compile_options(-fsanitize=${ARMFAST_SANITIZE} -fno-sanitize-recover=all -O1 -g1
                        -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=${ARMFAST_SANITIZE})
  endif()
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/cpp/bindings/")
add_library(armfast_core STATIC ${core_sources})
target_include_directories(armfast_core PUBLIC cpp)
find_package(Threads REQUIRED)
target_link_libraries(armfast_core PUBLIC Threads::Threads)
target_precompile_headers(armfast_core PRIVATE <algorithm> <chrono> <functional> <memory> <span>
                          <stdexcept> <string> <thread> <vector>)

# Only these files may use wider instructions, and kernels.cpp calls them only where the CPU has
# them. On other architectures they compile to nothing.
if(MSVC)
  if(CMAKE_CXX_COMPILER_ARCHITECTURE_ID STREQUAL "x64")
    set(avx2 /arch:AVX2)
    set(avx512bw /arch:AVX512)
    set(avx512 /arch:AVX512)
  endif()
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(avx2 -mavx2 -mbmi -mpopcnt)
  set(avx512bw ${avx2} -mavx512f -mavx512bw)
  set(avx512 ${avx512bw} -mavx512vpopcntdq)
endif()
foreach(kernel avx2 avx512bw avx512)
  set_source_files_properties(cpp/kernels/${kernel}.cpp PROPERTIES COMPILE_OPTIONS "${${kernel}}"
                              SKIP_PRECOMPILE_HEADERS ON)
endforeach()

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
pybind11_add_module(_core ${binding_sources})
target_link_libraries(_core PRIVATE armfast_core)
# Most of the time for a file of bindings goes into pybind11 itself, so they are compiled together.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 5)
install(TARGETS _core LIBRARY DESTINATION armfast)
