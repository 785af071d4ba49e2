#!/usr/bin/env bash
# Builds each libFuzzer target in this folder under the address and undefined-behaviour
# sanitizers, and runs it. It needs clang.
#
#   tests/fuzz/run.sh [SECONDS [TARGET...]]     60 seconds for each of all targets by default
#
# NAME.dict and NAME.seeds/ beside a target are used if they exist, and seeding/ makes more seeds
# from the test cases. Each corpus grows in build/fuzz from run to run, and an input that fails is
# left there too.
set -euo pipefail
cd "$(dirname "$0")/../.."

seconds=${1:-60}
targets=("${@:2}")
if ((${#targets[@]} == 0)); then
  for file in tests/fuzz/*.cpp; do targets+=("$(basename "$file" .cpp)"); done
fi

out=build/fuzz
compile=("${FUZZ_CXX:-clang++}" -std=c++20 -O1 -g -Icpp -D_GLIBCXX_ASSERTIONS
  -fsanitize=address,undefined -fno-sanitize-recover=all)

objects=()
stale=()
while read -r source; do
  object=$out/objects/${source%.cpp}.o
  objects+=("$object")
  if [[ -f $object && -z $(find cpp -name '*.hpp' -newer "$object") && $object -nt $source ]]; then
    continue
  fi
  mkdir -p "$(dirname "$object")"
  stale+=("$source" -o "$object")
done < <(find cpp/delimited cpp/logs cpp/runner.cpp -name '*.cpp')
if ((${#stale[@]})); then
  printf '%s\n' "${stale[@]}" | xargs -n 3 -P 2 "${compile[@]}" -fsanitize=fuzzer-no-link -c
fi

python3 tests/fuzz/seeding/logs.py "$out"
"${compile[@]}" tests/fuzz/seeding/states.cpp "${objects[@]}" -o "$out/states"
mkdir -p "$out/log_state_2.seeds"
"$out/states" "$out/log_state_2.seeds" "$out"/log_{audit,json,rows,xml}.seeds/*

for target in "${targets[@]}"; do
  echo "Fuzzing $target for $seconds seconds"
  "${compile[@]}" -fsanitize=fuzzer "tests/fuzz/$target.cpp" "${objects[@]}" -o "$out/$target"
  mkdir -p "$out/$target.corpus"
  arguments=(-max_total_time="$seconds" -timeout=10 -verbosity=0 -print_final_stats=1
    -artifact_prefix="$out/$target-" "$out/$target.corpus")
  if [[ -f tests/fuzz/$target.dict ]]; then arguments+=(-dict="tests/fuzz/$target.dict"); fi
  for seeds in {tests/fuzz,"$out"}/"$target.seeds"; do
    if [[ -d $seeds ]]; then arguments+=("$seeds"); fi
  done
  "$out/$target" "${arguments[@]}"
done
