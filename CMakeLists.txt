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
  add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=off -pthread)
  add_link_options(-pthread)
  if(ARMFAST_WERROR)
    add_compile_options(-Werror)
  endif()
  if(ARMFAST_SANITIZE)
    add_compile_options(-fsanitize=${ARMFAST_SANITIZE} -fno-sanitize-recover=all -O1 -g1
                        -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=${ARMFAST_SANITIZE})
  endif()
endif()

include_directories(cpp)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
# nanobind would try out a flag for thread-local variables, while every core waits for the answer.
set(NB_HAS_MTLS_GNU2 OFF)
find_package(nanobind CONFIG REQUIRED)

# Most of the time for one file goes into the standard library's headers and templates. So the files
# of a part are compiled as one, and its names in unnamed namespaces must differ from file to file.
function(add_part name)
  list(TRANSFORM ARGN PREPEND cpp/)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  add_library(${name} OBJECT ${sources})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(_core PRIVATE ${name})
endfunction()

file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
# This file uses the names of cpp/logs unqualified, which no file after it could bear.
list(REMOVE_ITEM binding_sources ${PROJECT_SOURCE_DIR}/cpp/bindings/logs.cpp)
list(APPEND binding_sources cpp/bindings/logs.cpp)
nanobind_add_module(_core NB_DOMAIN armfast NB_SUPPRESS_WARNINGS NOMINSIZE NOSTRIP PROTECT_STACK
                    ${binding_sources})
install(TARGETS _core LIBRARY DESTINATION armfast)

# The bindings and nanobind itself only pass arguments on, so they get little optimisation.
get_target_property(nanobind_library _core LINK_LIBRARIES)
list(FILTER nanobind_library INCLUDE REGEX "^nanobind")
set_target_properties(_core ${nanobind_library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(NOT MSVC)
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-Og>)
  target_compile_options(${nanobind_library} PRIVATE $<$<CONFIG:Release>:-Og> -w)
endif()

add_part(mining *.cpp rows/*.cpp mine/*.cpp rules/*.cpp kernels/*.cpp)
add_part(methods auto/*.cpp classic/*.cpp delimited/*.cpp)

# Every byte of a log passes through the first of these parts, and every event through the second.
# The third runs once a file or once a new feature, so it gets little optimisation.
add_part(log_records logs/framer.cpp logs/rows.cpp logs/translate.cpp logs/base/*.cpp logs/scan/*.cpp
         logs/audit/*.cpp logs/formats/reading.cpp logs/formats/windows.cpp logs/formats/list.cpp)
add_part(log_events logs/reader.cpp logs/processes/*.cpp logs/features/features.cpp
         logs/features/steps.cpp logs/features/masks.cpp logs/features/traits.cpp)
add_part(log_rest logs/archive.cpp logs/version_1.cpp logs/formats/audit_exports.cpp
         logs/formats/tables.cpp logs/features/trait_table.cpp logs/features/terms.cpp)
if(NOT MSVC)
  target_compile_options(log_records PRIVATE $<$<CONFIG:Release>:-O2>)
  target_compile_options(log_events PRIVATE $<$<CONFIG:Release>:-O2>)
  target_compile_options(log_rest PRIVATE $<$<CONFIG:Release>:-O1>)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # In so large a file, GCC would stop inlining before it got to the comparisons of short texts.
  target_compile_options(log_records PRIVATE --param=inline-unit-growth=300)
endif()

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
                              SKIP_UNITY_BUILD_INCLUSION ON)
endforeach()
